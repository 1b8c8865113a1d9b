// The triggers on the source, which fill and trim the log. They are plain SQL, so they also work in
// a connection without the extension.

#ifndef TRIGGERS_H
#define TRIGGERS_H

#include "base/table.h"

// Creates them for the index `name`, under the table's tag.
int triggers_create(table *vtab, const char *name);

// Drops those of every tag but `kept_tag`, which is empty to keep none.
int triggers_drop(table *vtab, const char *kept_tag);

// Whether the source has the six triggers that fill the log, whose names start with NAME`prefix`.
int triggers_are_in_place(table *vtab, const char *prefix, bool *result);

// Whether a trigger that is not of an index may run.
int triggers_has_others(table *vtab, bool *result);

// Whether a trigger of the user's may give an index a command.
int triggers_may_command(table *vtab, bool *result);

// Whether this connection's writes fire triggers.
bool triggers_are_on(const table *vtab);

#endif
