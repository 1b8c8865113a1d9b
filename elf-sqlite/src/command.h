// What stores a new build: CREATE, and INSERT INTO v(elfidx) VALUES('command').

#ifndef COMMAND_H
#define COMMAND_H

#include "base/table.h"

// Creates all that a table keeps in the database.
int command_create(table *vtab);

// Rebuilds a table that does not have the current layout.
int command_upgrade(table *vtab);

// `text` is NULL for any other write.
int command_run(table *vtab, const char *text);

#endif
