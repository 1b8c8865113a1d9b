// A value of SQLite, and the order that SQLite gives values.

#ifndef DATUM_H
#define DATUM_H

#include "base/table.h"

typedef struct datum {
    // `SQLITE_NULL`, `SQLITE_INTEGER`, `SQLITE_FLOAT`, `SQLITE_TEXT` or `SQLITE_BLOB`.
    uint32_t type;
    // The bytes of a string. Text is in the database's encoding, which decides its order.
    uint32_t length;
    union {
        int64_t integer;
        double real;
        const char *bytes;
        // In place of `bytes` in a dictionary.
        uint64_t offset;
    } as;
} datum;

static inline bool is_number(int type) { return type == SQLITE_INTEGER || type == SQLITE_FLOAT; }
static inline bool is_string(int type) { return type == SQLITE_TEXT || type == SQLITE_BLOB; }

static inline double datum_real(datum number) {
    return number.type == SQLITE_FLOAT ? number.as.real : (double)number.as.integer;
}

// Borrows the bytes of `value`.
int datum_read(sqlite3_value *value, int encoding, datum *result);

// `value` as text, to which it is converted in place if it is a number.
int datum_read_text(sqlite3_value *value, int encoding, datum *result);

void datum_return(sqlite3_context *context, datum value, int encoding);

// Negative, zero or positive. Nulls come first, then numbers, text and blobs.
int datum_compare(const datum *a, const datum *b, collation order);

// Whether nothing tells the two apart. 1 and 1.0 compare as equal, but are not the same.
bool datum_is_same(const datum *a, const datum *b);

// Equal for values that are the same.
uint64_t datum_hash(const datum *value, hash_key key);

// The length of `text` without the spaces at its end.
uint32_t trimmed_length(const char *text, uint32_t length);

#endif
