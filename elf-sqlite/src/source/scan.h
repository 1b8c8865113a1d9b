// Reads the rows of the source.

#ifndef SCAN_H
#define SCAN_H

#include "base/buffer.h"
#include "base/datum.h"

// Receives a row: `row` stands on its rowid, followed by the indexed columns, which `values` has.
typedef int (*row_visitor)(void *context, sqlite3_stmt *row, const datum *values);

// Visits all rows in the order of their rowids. Without `has_values`, it reads only those.
int scan_all(table *vtab, bool has_values, row_visitor visit, void *context);

// Visits the row of each of `rowids` that has one.
int scan_listed(table *vtab, const buffer *rowids, row_visitor visit, void *context);

// Visits the row whose rowid equals `value`, if there is one.
int scan_equal(table *vtab, sqlite3_value *value, row_visitor visit, void *context);

// Appends the `count` highest rowids.
int scan_last_rowids(table *vtab, int64_t count, buffer *rowids);

int scan_count(table *vtab, int64_t *rows);

// The hash of the declaration and all rows that the first release stored.
int scan_fingerprint(table *vtab, uint64_t *result);

#endif
