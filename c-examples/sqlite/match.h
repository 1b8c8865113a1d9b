// From SQLite's constraints to predicates on codes.
//
// SQLite shows a virtual table the value of a constraint, but not its affinity, and not always its
// collation. Where those could matter, the predicates keep every row that might match, and SQLite
// has the last word.

#ifndef MATCH_H
#define MATCH_H

#include "buffer.h"
#include "snapshot.h"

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

// `PATTERN` is a superset for one end of a range that may stand for a LIKE or GLOB. It keeps all
// numbers and blobs, which those match as text.
typedef enum precision { USELESS, PATTERN, SUPERSET, EXACT } precision;

typedef struct constraint {
    int column;
    comparison op;
    precision precision;
} constraint;

static inline bool is_equality(comparison op) { return op == EQ || op == IS || op == IN; }

// How well the index decides a constraint under the collation that SQLite reports. `constant` is
// its value if the statement spells that out. With a NULL `contents`, the result holds for any
// rows.
precision match_precision(const table *vtab, const snapshot *contents, constraint term,
                          collation reported, sqlite3_value *constant);

// Appends the `elfidx_predicate`s of `term`. For `IN`, `value` is the whole list.
int match(table *vtab, const snapshot *contents, constraint term, sqlite3_value *value,
          buffer *predicates);

#endif
