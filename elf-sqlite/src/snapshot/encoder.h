// Turns the values of one column into a dictionary and a code for each row.

#ifndef ENCODER_H
#define ENCODER_H

#include "base/buffer.h"
#include "snapshot/snapshot.h"

// Starts as zeros and a key. Until `encoder_finish`, values are numbered as they arrive, after
// null, so nothing that is stored depends on the key.
typedef struct encoder {
    // What the snapshot stores.
    stretch numerals;
    buffer values, strings, likenesses;

    // For each row, in 32 bits.
    buffer codes;
    // For each value, its `likeness`.
    buffer notes;
    // A hash table of the values' numbers, at most half full. 0 is a free slot.
    uint32_t *slots;
    size_t slot_count;
    hash_key key;
} encoder;

// Adds a row. `value` was read from `original`.
int encoder_add(table *vtab, encoder *to, sqlite3_value *original, const datum *value);

// Sorts the dictionary and recodes the rows. `codes` describes those to the library.
int encoder_finish(encoder *from, collation order, elfidx_column *codes);

void encoder_free(encoder *used);

#endif
