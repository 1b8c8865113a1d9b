// The guard is an empty index on the indexed columns. It makes SQLite refuse `sqlite3_blob_write`
// on them, which fires no trigger. If one of them is computed from others, a second guard does that
// for all columns.
//
// A command can neither drop nor rename an index. So guards are known by their tag alone, and one
// that no longer fits stays beside its successor.

#ifndef GUARD_H
#define GUARD_H

#include "base/table.h"

// Whether an index of the source that meets a condition on its `name` has all the indexed columns.
int guard_covers(table *vtab, bool *result, const char *format, ...);

int guard_is_in_place(table *vtab, bool *result);

// Creates the guards that are missing.
int guard_install(table *vtab);

// Drops those of the table's tag, and of the tag of each log that it has.
int guard_drop(table *vtab);

#endif
