// Brings the layers up to the end of the log, and makes up for what triggers cannot report.

#ifndef FOLLOW_H
#define FOLLOW_H

#include "table.h"

// After a success, `vtab->top` has the rows that this connection now sees in the source.
int follow(table *vtab);

#endif
