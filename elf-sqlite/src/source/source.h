// The table that is indexed: its definition.

#ifndef SOURCE_H
#define SOURCE_H

#include "base/datum.h"

extern const char *const collation_names[CUSTOM];

// The collation that SQLite knows by this name.
collation collation_named(const char *name);

// The order of a column's dictionary: its own collation, if the extension can follow that.
collation collation_of_dictionary(const table *vtab, int c);

// Refuses a source that cannot be indexed. Otherwise sets the affinities and collations in
// `columns`, and `*declaration` to their definitions in SQL, for `sqlite3_free`.
int source_describe(table *vtab, column *columns, char **declaration);

// The same from the schema as this connection last read it, which another may have changed since.
// It refuses only a missing table or column, and leaves the rest to the first query.
int source_describe_unchecked(table *vtab, column *columns, char **declaration);

// Whether the source is missing from a database that has no rows yet. A dump of the schema may then
// be loading, and list it after the index. Otherwise a missing source is taken for a mistake.
int source_may_come_later(table *vtab, bool *result);

// A `VIRTUAL` generated column is computed each time that it is read.
typedef enum generated { VIRTUAL_GENERATED, ANY_GENERATED } generated;

// Whether an indexed column is computed from others.
int source_has_generated_column(table *vtab, generated kind, bool *result);

// Whether REPLACE can delete a row other than the one whose rowid it takes.
int source_has_unique_index(table *vtab, bool *result);

// A name of the rowid that no column has taken.
int source_name_rowid(table *vtab, const char **name);

uint64_t source_hash_declaration(const table *vtab);

#endif
