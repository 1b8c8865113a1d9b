// Seeded random values and tables.

#ifndef SAMPLES_H
#define SAMPLES_H

#include "check.h"

#define PICK(array) (array)[below(LENGTH(array))]

enum { COLUMNS = 4 };

// A set of the kinds of value. The index plans differently for a column that lacks some.
enum { INTEGERS = 1, REALS = 2, WORDS = 4, NUMERALS = 8, BLOBS = 16, NULLS = 32, ANY = 63 };

// Clauses for the three built-in collations and a custom one.
extern const char *const collations[4];

unsigned below(size_t limit);

// The SQL for a value of one of `kinds`.
const char *value(unsigned kinds);

// Registers the custom collation.
void add_collation(sqlite3 *db);

// Runs one statement that changes `t`, its schema or a transaction, on either connection. `plain`
// lacks the extension. The database is in WAL mode, and a transaction may be left open.
void write_randomly(sqlite3 *loaded, sqlite3 *plain);

// `t` and its index `v`, with the columns `c0` to `c3`, and a small `o(i, r, s, n, x)` to join.
void create_tables(sqlite3 *db, int rows);

#endif
