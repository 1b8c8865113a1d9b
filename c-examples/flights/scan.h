// The scan that the index is compared with, as a column store runs it: over 16-bit codes, strings
// in a dictionary, the queried columns only, in branch-free loops that the compiler vectorises.

#ifndef SCAN_H
#define SCAN_H

#include "queries.h"
#include "table.h"

typedef struct scanner {
    const table *flights;
    int16_t *codes[COLUMNS];
    // For each code of a column of strings, a row that has its string.
    uint32_t *dictionary[COLUMNS];
    int dictionary_size[COLUMNS];
} scanner;

// Encodes `flights`, which must outlive the result.
scanner scanner_new(const table *flights);

// Writes the ids of the matching rows in rising order, and returns their number. `ids` has room
// for every row. Knows the comparisons and `IS NULL`, and on strings only equality.
size_t scan(const scanner *store, const query *question, uint32_t *ids);

// The sum of a column of numbers over the matching rows, without its nulls.
int64_t scan_sum(const scanner *store, const query *question, uint32_t c);

// What a grouping finds for one value of its key.
typedef struct tally {
    uint64_t rows;
    int64_t sum;
} tally;

// Counts the matching rows and sums column `c`, for each string of column `key`. `tallies` has one
// entry for each code of `key`, and a last one for null.
void scan_groups(const scanner *store, const query *question, uint32_t key, uint32_t c,
                 tally *tallies);

// The entry of those tallies for `string`, which is a value of column `key` or none.
int scan_tally_of(const scanner *store, uint32_t key, elfidx_value string);

void scanner_free(scanner *store);

#endif
