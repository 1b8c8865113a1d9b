// The table that is indexed: its columns and its rows.

#ifndef SOURCE_H
#define SOURCE_H

#include "datum.h"

extern const char *const collation_names[CUSTOM];

// The collation that SQLite knows by this name.
collation collation_named(const char *name);

// The order of a column's dictionary: its own collation, if the extension can follow that.
collation collation_of_dictionary(const table *vtab, int c);

// Refuses a source that cannot be indexed. Otherwise sets the affinities and collations in
// `columns`, and `*declaration` to their definitions in SQL, for `sqlite3_free`.
int source_describe(table *vtab, column *columns, char **declaration);

// Whether an indexed column is computed from others each time that it is read.
int source_has_computed_column(table *vtab, bool *result);

// Receives a row: `row` stands on its rowid, followed by the indexed columns, which `values` has
// with their `hashes`.
typedef int (*row_visitor)(void *context, sqlite3_stmt *row, const datum *values,
                           const uint64_t *hashes);

// Reads all rows in the order of their rowids, and hashes them together with the declaration.
// `visit` may be NULL.
int source_scan(table *vtab, row_visitor visit, void *context, uint64_t *fingerprint);

#endif
