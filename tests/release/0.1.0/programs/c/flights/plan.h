// What the planner says of the table and the queries, before any index exists.

#ifndef PLAN_H
#define PLAN_H

#include "queries.h"

typedef struct plan {
    elfidx_statistics statistics;
    elfidx_advice advice;
    elfidx_estimator estimator;
    // What the statistics and the estimator borrow.
    uint64_t *words, *memory;
} plan;

// Collects statistics, asks for the shape that suits `queries`, and prints both.
plan plan_new(const elfidx_column *columns, const query queries[QUERIES]);

elfidx_estimate plan_estimate(const plan *forecast, const query *question);

void plan_free(plan *forecast);

#endif
