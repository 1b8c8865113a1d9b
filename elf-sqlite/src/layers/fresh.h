// Keeps a table's layers the same as its source, or says why it cannot. This part watches for what
// the log does not report: another build, another schema, and triggers that are turned off.

#ifndef FRESH_H
#define FRESH_H

#include "base/table.h"

// After a success, `vtab->top` has the rows that this connection now sees in the source.
int fresh_load(table *vtab);

// The same, but it also notices a pragma such as `read_uncommitted`, which changes what the
// connection sees without a commit. That expires all statements, so each is planned before it runs.
int fresh_load_for_plan(table *vtab);

// Refuses a table whose source no longer has the columns that SQLite was told of. Otherwise sets
// its layout, which may be broken.
int fresh_inspect(table *vtab);

// For a build that has just been stored. No earlier write is missing from it, so the next query
// need not suspect one because statements have expired.
int fresh_forget_expiry(table *vtab);

// After a success, the bottom of `vtab->top` is the stored build. The layout must be up to date.
int fresh_load_build(table *vtab);

#endif
