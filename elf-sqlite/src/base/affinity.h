// What a comparison may take a value for, once SQLite has converted between text and numbers.

#ifndef AFFINITY_H
#define AFFINITY_H

#include "base/datum.h"

// Turns `*result`, which was read from `value`, into a number if numeric affinity would. `value`
// stays as it is.
int affinity_make_numeric(table *vtab, sqlite3_value *value, datum *result);

// What a comparison with an operand of unknown affinity and collation may take a value for.
typedef struct likeness {
    // Shared by text and numbers that are equal under any affinity and any built-in collation,
    // but for the rounding of a number's last digit. It is stored, so it must not change.
    uint32_t hash;
    // Whether it is a number, or text that can equal one.
    bool is_numeral;
} likeness;

likeness likeness_of_number(double number);

// `text` was read from `value`.
int likeness_of_text(table *vtab, sqlite3_value *value, datum text, likeness *result);

#endif
