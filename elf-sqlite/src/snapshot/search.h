// A search in one snapshot, which gives rows and their codes in batches.

#ifndef SEARCH_H
#define SEARCH_H

#include "base/buffer.h"
#include "snapshot/snapshot.h"

enum { BATCH = 256 };

// Too large for the stack, and never moved.
typedef struct search {
    const snapshot *contents;
    // The batch: `count` rows of the snapshot, and the codes of each column that is read.
    size_t count;
    uint64_t rows[BATCH];
    // Nothing comes after this batch.
    bool is_over;

    size_t output_count;
    elfidx_output outputs[1 + ELFIDX_MAX_COLUMNS];
    elfidx_selection selection;
    elfidx_rows reader;
    uint32_t codes[][BATCH];
} search;

// For `free`. NULL if there is no memory.
search *search_new(const table *vtab);

// Starts over, with an empty batch. `columns` has a bit for each that is to be read. `search_end`
// must follow before `contents` is freed.
int search_start(table *vtab, search *scan, const snapshot *contents, const buffer *predicates,
                 uint64_t columns);

// Reads the next batch. Its rows are in bounds, but its codes have yet to be checked.
int search_next(table *vtab, search *scan);

void search_end(search *scan);

#endif
