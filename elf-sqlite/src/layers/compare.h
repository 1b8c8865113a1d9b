// Finds the changes that are not in the log, by reading the whole source.

#ifndef COMPARE_H
#define COMPARE_H

#include "layers/layer.h"

// Appends each rowid that only the source or only the stack has. With `has_values`, also each whose
// row hashes differently in the two.
int compare(table *vtab, const layer *top, bool has_values, buffer *rowids);

#endif
