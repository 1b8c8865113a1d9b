// Brings the layers up to the rows that the source has now. `follow.c` says why that is right.

#ifndef FOLLOW_H
#define FOLLOW_H

#include "base/table.h"

// After a success, `vtab->top` has the rows that this connection now sees in the source.
int follow(table *vtab);

#endif
