// The objects of releases 0.1.0 and 0.1.1, whose names have no tag.
//
// Both have the ordinary table NAME_state, with the build and the name of the guard. In 0.1.0 three
// triggers clear the build. In 0.1.1 six triggers fill NAME_elfidx_log, which nothing trims.

#ifndef LEGACY_H
#define LEGACY_H

#include "base/table.h"

// How the triggers of 0.1.0 end.
#define FLAGGING_BODY "SET build = NULL WHERE build NOTNULL; END"

// Sets the table's layout to that of one of those releases, if it has all of its objects.
int legacy_inspect(table *vtab);

// Leaves the tables that there are without a build or entries. A command cannot drop them.
int legacy_retire(table *vtab);

int legacy_rename(table *vtab, const char *name);
int legacy_drop(table *vtab);

#endif
