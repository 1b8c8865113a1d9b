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
outcome race(const elfidx_index *index, const scanner *store, const query *question);

#endif
