// Makes the bytes of a snapshot from the rows of the source.

#ifndef BUILD_H
#define BUILD_H

#include "base/buffer.h"
#include "snapshot/snapshot.h"

// Takes the rows of `rowids`, which ascend, or all rows if that is NULL. If there is a `model`, the
// new index gets its tuning. `result` starts empty, and is the caller's to free even after a
// failure.
int build(table *vtab, const buffer *rowids, const elfidx_table *model, buffer *result);

#endif
