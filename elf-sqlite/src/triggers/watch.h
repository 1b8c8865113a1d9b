// The objects that make every change to the source show: the state, the log, the triggers and the
// guard. This puts them in place, checks them, and takes them away.
//
// The state is the shadow table NAME_elfstate, with one row. It has the tag of the other objects,
// and as its `build` the checksum of the stored snapshot. Its rowid is the stamp: minus the
// schema's version at the time of the build. That is never 1, so whatever renumbers rows spoils it.

#ifndef WATCH_H
#define WATCH_H

#include "base/table.h"

// The state's name, after NAME_.
#define STATE_SHADOW "elfstate"

// Creates the state, and draws a tag. `watch_install` adds the rest.
int watch_create(table *vtab);

// Sets the table's layout to what the schema now has.
int watch_inspect(table *vtab);

// Replaces the triggers, and creates whatever else is missing.
int watch_install(table *vtab);

// Declares that the source has the `rows` of `build`, or if that `is_early`, that readers must
// compare them. Whatever an earlier layout or a loaded dump has left is put out of use.
int watch_reset(table *vtab, uint64_t build, uint64_t rows, bool is_early);

// What the state's rowid is if the schema has not changed since the build.
int watch_stamp(table *vtab, int64_t *stamp);

// The table must have the current layout.
int watch_rename(table *vtab, const char *name);

int watch_drop(table *vtab);

#endif
