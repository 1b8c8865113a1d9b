// Keeps a table's layers the same as its source, or says why it cannot.

#ifndef FRESH_H
#define FRESH_H

#include "watch.h"

// After a success, `vtab->top` has the rows that this connection now sees in the source.
int fresh_load(table *vtab);

// After a success, the bottom of `vtab->top` is the stored build.
int fresh_load_build(table *vtab);

// Refuses a table whose source is no longer the one that it was created on.
int fresh_check_schema(table *vtab, watch_form *form);

#endif
