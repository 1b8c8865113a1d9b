// From SQLite's constraints to predicates on codes.
//
// SQLite shows a virtual table the value of a constraint, but not its affinity, and not always its
// collation. Where those could matter, the predicates keep every row that might match, and SQLite
// has the last word.

#ifndef MATCH_H
#define MATCH_H

#include "base/buffer.h"
#include "snapshot/snapshot.h"

typedef enum comparison {
    EQ,
    IS,
    IN,
    NE,
    LT,
    LE,
    GT,
    GE,
    IS_NULL,
    NOT_NULL,
    COMPARISONS
} comparison;

// How well the index decides a constraint. A statement outlives the rows that it was planned for,
// so this holds for any rows, and SQLite checks them unless it is `EXACT`.
typedef enum precision {
    USELESS,
    // A superset for one end of a range that may stand for a LIKE or GLOB. It keeps all numbers and
    // blobs, which those match as text.
    PATTERN,
    // Exact among rows without text.
    SUPERSET,
    // Exact among rows without text like '5'.
    UNLESS_NUMERALS,
    // The same, but it may be one field of `(a, b) IN (...)`, for which a superset will not do.
    FIELD,
    EXACT,
    PRECISIONS
} precision;

typedef struct constraint {
    int column;
    comparison op;
    precision precision;
} constraint;

static inline bool is_equality(comparison op) { return op == EQ || op == IS || op == IN; }

// Under the collation that SQLite reports. `constant` is the value if the statement spells it out.
precision match_precision(const table *vtab, constraint term, collation reported,
                          sqlite3_value *constant);

// Whether `term` is decided exactly among the rows of one snapshot.
bool match_is_exact(const snapshot *contents, constraint term);

// Appends the `elfidx_predicate`s of `term`. For `IN`, `value` is the whole list.
int match(table *vtab, const snapshot *contents, constraint term, sqlite3_value *value,
          buffer *predicates);

#endif
