#include "queries.h"

#include "table.h"

void queries_list(query queries[QUERIES]) {
    queries[0] = (query){"origin JFK, carrier B6, month 6 to 8, dep_delay >= 60", 4, {
        elfidx_eq(ORIGIN, elfidx_str("JFK")),
        elfidx_eq(CARRIER, elfidx_str("B6")),
        elfidx_between(MONTH, elfidx_int(6), elfidx_int(8)),
        elfidx_ge(DEP_DELAY, elfidx_int(60)),
    }};
    queries[1] = (query){"dest SFO or LAX, month 12, arr_delay < 0", 4, {
        elfidx_eq(DEST, elfidx_str("SFO")),
        elfidx_or_previous(elfidx_eq(DEST, elfidx_str("LAX"))),
        elfidx_eq(MONTH, elfidx_int(12)),
        elfidx_lt(ARR_DELAY, elfidx_int(0)),
    }};
    queries[2] = (query){"origin EWR, carrier UA, dest ORD, month 7, day 4", 5, {
        elfidx_eq(ORIGIN, elfidx_str("EWR")),
        elfidx_eq(CARRIER, elfidx_str("UA")),
        elfidx_eq(DEST, elfidx_str("ORD")),
        elfidx_eq(MONTH, elfidx_int(7)),
        elfidx_eq(DAY, elfidx_int(4)),
    }};
    queries[3] = (query){"origin LGA, carrier DL, distance >= 1000", 3, {
        elfidx_eq(ORIGIN, elfidx_str("LGA")),
        elfidx_eq(CARRIER, elfidx_str("DL")),
        elfidx_ge(DISTANCE, elfidx_int(1000)),
    }};
    queries[4] = (query){"dep_delay is null", 1, {
        elfidx_is_null(DEP_DELAY),
    }};
}
