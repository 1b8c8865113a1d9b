// Chooses the constraints that go to the index, and prices them with the estimator.
//
// A plan is text, which EXPLAIN QUERY PLAN shows: for each argument of `xFilter` a column's number
// and a comparison, a mark of its precision unless it is exact, and a space. An empty plan reads
// all rows. The plan's number has the columns that the statement reads.

#ifndef PLAN_H
#define PLAN_H

#include "query/match.h"

// The plan that finds one rowid.
#define PLAN_ROWID "rowid"

int plan_best_index(sqlite3_vtab *base, sqlite3_index_info *info);

// Takes the next constraint off the front of a plan.
constraint plan_next(const char **plan);

// A bit for each of the first 30 columns, and one for all the rest.
static inline int plan_number(uint64_t columns) {
    return (int)(columns & 0x3fffffff) | (columns >> 30 != 0) << 30;
}

static inline uint64_t plan_columns(int number) {
    return (uint64_t)number | (number >> 30 ? UINT64_MAX << 30 : 0);
}

#endif
