// What makes every change to the source show, in plain SQL that works without the extension:
//
// - NAME_state has one row. Its `build` is the checksum of the snapshot. Its rowid is minus the
//   schema's version at the time of the build. That is never 1, so whatever renumbers rows spoils
//   it.
// - Six triggers on the source write to the log. In a database of the first release, there is no
//   log, and three triggers clear `build`.
// - The guard is an empty index on the same columns. It makes SQLite refuse `sqlite3_blob_write`
//   on them, which fires no trigger. An index cannot be renamed, so the state has its name.
// - If one of the columns is computed from others, a second guard does that for all columns.

#ifndef WATCH_H
#define WATCH_H

#include "table.h"

#define STATE "\"%w\".\"%w_state\""

// What the triggers do. `BROKEN` if some of them, or the guard or the log, are missing.
typedef enum watch_form { BROKEN, FLAGGED, LOGGED } watch_form;

// Creates the state and the guard. `watch_install` adds the rest.
int watch_create(table *vtab);

// Puts in new triggers, and the log unless the table has one, which its `form` tells.
int watch_install(table *vtab, watch_form form);

int watch_inspect(table *vtab, watch_form *result);

// Whether a trigger that is not of an index may run.
int watch_has_other_triggers(table *vtab, bool *result);

// How many statements of the connection are in the middle of a write.
int watch_count_writers(const table *vtab);

// Whether a build may now come between a trigger and the change that it announces.
int watch_may_be_early(table *vtab, bool *result);

// Whether this connection's writes fire triggers.
bool watch_is_on(const table *vtab);

// Declares the source unchanged since `build`, or if that `is_early`, that readers must compare the
// rows.
int watch_reset(table *vtab, uint64_t build, bool is_early);

// What the state's rowid is if the schema has not changed since the build.
int watch_stamp(table *vtab, int64_t *stamp);

int watch_rename(table *vtab, watch_form form, const char *name);
int watch_drop(table *vtab);

#endif
