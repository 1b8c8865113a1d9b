// Answers one query with the index and with the scan, and times both.

#ifndef RACE_H
#define RACE_H

#include "scan.h"

typedef struct outcome {
    size_t rows;
    // In microseconds, from the predicates to a list of all matching row ids.
    double index_time, scan_time;
} outcome;

// Ends the program unless both find the same rows.
outcome race(const elfidx_table *index, const scanner *store, const query *question);

typedef struct total {
    int64_t sum;
    // In microseconds, from the predicates to the sum.
    double index_time, scan_time;
} total;

// Sums column `c` over the matching rows. Ends the program unless both find the same sum.
total race_sum(const elfidx_table *index, const scanner *store, const query *question, uint32_t c);

#endif
