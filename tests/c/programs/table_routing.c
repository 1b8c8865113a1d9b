// Workloads that only count, tuning without rows, and the aids that a table of version 1 lacks.

#include <stdio.h>

#include "ledger.h"

enum { ROWS = 100000, COLUMNS = 4, LAST = COLUMNS - 1 };

static uint16_t values[COLUMNS][ROWS];

static const elfidx_column *columns(size_t rows) {
    static elfidx_column made[COLUMNS];
    for (size_t c = 0; c < COLUMNS; c++) made[c] = elfidx_column_new(ELFIDX_U16, values[c], rows);
    return made;
}

static uint64_t count_of(const elfidx_table *table, const elfidx_predicate *query) {
    elfidx_selection selection;
    uint64_t count;
    OK(elfidx_table_select, table, query, 1, &selection);
    OK(elfidx_selection_count, &selection, &count);
    elfidx_selection_free(&selection);
    return count;
}

static void expect_below(const elfidx_table *table, int bound) {
    const elfidx_predicate query = elfidx_lt(LAST, elfidx_int(bound));
    uint64_t expected = 0;
    for (size_t row = 0; row < ROWS; row++) expected += values[LAST][row] < bound;
    CHECK(count_of(table, &query) == expected);
}

// The gain of the one order that `request` gets, or 1 if it gets none.
static double gain_of(elfidx_table *table, elfidx_request request) {
    elfidx_orders orders;
    elfidx_order order;
    size_t count;
    OK(elfidx_table_tune, table, &request, 1, UINT64_MAX);
    OK(elfidx_table_orders, table, &orders);
    OK(elfidx_orders_orders, &orders, &order, 1, &count);
    return count ? order.gain : 1;
}

// An order spares a count nearly all its work, but the ids of half the rows must still be copied.
static void a_count_gains_more(void) {
    const elfidx_predicate half = elfidx_lt(LAST, elfidx_int(500));
    elfidx_request counting = elfidx_request_count(1, &half, 1);
    elfidx_table *table;
    OK(elfidx_table_new, columns(ROWS), COLUMNS, &counted, &table);
    const double listing = gain_of(table, elfidx_request_new(1, &half, 1, NULL, 0));
    CHECK(gain_of(table, counting) > 1.5 * listing);
    expect_below(table, 500);

    const size_t read = 0;
    counting.reads = &read, counting.read_count = 1;
    REFUSED(ELFIDX_INVALID, "no columns", elfidx_table_tune, table, &counting, 1, UINT64_MAX);
    counting.read_count = 0, counting.reserved[1] = 1;
    REFUSED(ELFIDX_INVALID, "reserved", elfidx_table_tune, table, &counting, 1, UINT64_MAX);
    counting.reserved[0] = 2, counting.reserved[1] = 0;
    REFUSED(ELFIDX_INVALID, "reserved", elfidx_table_tune, table, &counting, 1, UINT64_MAX);
    elfidx_table_free(table);
}

static void a_table_without_rows_is_tuned(void) {
    const elfidx_predicate point = elfidx_eq(LAST, elfidx_int(7));
    elfidx_table *table;
    elfidx_selection selection;
    size_t order;
    OK(elfidx_table_new, columns(0), COLUMNS, &counted, &table);
    CHECK(gain_of(table, elfidx_request_count(1, &point, 1)) > 1);
    OK(elfidx_table_append, table, columns(ROWS), COLUMNS, NULL);
    OK(elfidx_table_select, table, &point, 1, &selection);
    OK(elfidx_selection_order, &selection, NULL, 0, &order);
    CHECK(order == 0);
    expect_below(table, 7);
    elfidx_selection_free(&selection);
    elfidx_table_free(table);
}

// The first search makes the aids. It gives the same answer whichever request is refused.
static void version_1_makes_its_aids(void) {
    FILE *file = fopen("tests/release/0.1.1/stored/flights/compacted.elftab", "rb");
    CHECK(file && fseek(file, 0, SEEK_END) == 0);
    const size_t bytes = (size_t)ftell(file);
    void *data = allocate(bytes, 1);
    rewind(file);
    CHECK(fread(data, 1, bytes, file) == bytes && fclose(file) == 0);

    const elfidx_predicate query = elfidx_is_not_null(0);
    uint64_t expected = 0;
    for (size_t turn = 0, requests = 0; turn <= requests; turn++) {
        elfidx_table *table;
        OK(elfidx_table_open, elfidx_loan_new(data, bytes), &counted, &table);
        size_t before = ledger.requests;
        ledger.refused = turn ? before + turn : 0;
        const uint64_t count = count_of(table, &query);
        if (turn == 0) expected = count, requests = ledger.requests - before;
        CHECK(requests > 0 && count > 0 && count == expected);
        before = ledger.requests;
        CHECK(count_of(table, &query) == expected && ledger.requests == before);
        ledger.refused = 0;
        elfidx_table_free(table);
    }
    free(data);
}

int main(void) {
    for (size_t c = 0; c < COLUMNS; c++) {
        for (size_t row = 0; row < ROWS; row++) values[c][row] = (uint16_t)(random_bits() % 1000);
    }
    a_count_gains_more();
    a_table_without_rows_is_tuned();
    version_1_makes_its_aids();
    CHECK(ledger.bytes == 0);
    return 0;
}
