// Chooses the constraints that go to the index, and prices them with the estimator.
//
// A plan is text, which EXPLAIN QUERY PLAN shows: for each argument of `xFilter` a column's number
// and a comparison, then `?` or `*` if SQLite checks the rows again, and a space. An empty plan
// reads all rows.

#ifndef PLAN_H
#define PLAN_H

#include "match.h"

// The plan that finds one rowid.
#define PLAN_ROWID "rowid"

int plan_best_index(sqlite3_vtab *base, sqlite3_index_info *info);

// Takes the next constraint off the front of a plan.
constraint plan_next(const char **plan);

// A plan that rests on what a snapshot holds has this number. One that holds for any has 0.
static inline int plan_number(const snapshot *contents) {
    return (int)(contents->header->checksum % 999999) + 1;
}

#endif
