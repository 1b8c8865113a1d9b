// How far SQLite's account of a constraint can be trusted, on the version that is running.
//
// `match.h` takes a constraint at its word. But SQLite also offers some that do not hold for every
// row that the query needs, and hides the collation of others.

#ifndef TRUST_H
#define TRUST_H

#include "layers/layer.h"
#include "query/match.h"

// Lowers the precision of `term`, which is constraint `i`, to what is safe. `constant` is as for
// `match_precision`. `top` has the rows of the moment, or is NULL.
int trust_limit(table *vtab, const layer *top, sqlite3_index_info *info, int i,
                sqlite3_value *constant, constraint *term);

// Whether a running statement may compare an `IN` under a custom collation that SQLite has not
// reported. The text of a statement is not to be had until it runs.
bool trust_may_hide_collation(const table *vtab);

// Refuses a `FIELD` that is no longer exact, if a running statement may have `(a, b) IN (...)`.
int trust_check_field(table *vtab, const snapshot *contents, constraint term);

#endif
