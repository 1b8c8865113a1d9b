#include "scan.h"

#include <stdlib.h>
#include <string.h>

#include "support.h"

// A block's flags stay in the first-level cache from one predicate to the next.
enum { BLOCK = 2048, NULL_CODE = INT16_MIN };

typedef struct range {
    int16_t low, high;
} range;

static elfidx_value string_at(const column *strings, size_t row) {
    int32_t start = strings->offsets[row], end = strings->offsets[row + 1];
    return elfidx_bytes(strings->text + start, (size_t)(end - start));
}

// The code of `string`, which is not empty, or the first unused code.
static int16_t code_of(const scanner *store, uint32_t c, elfidx_value string) {
    int16_t code = 0;
    for (; code < store->dictionary_size[c]; code++) {
        elfidx_value known = string_at(&store->flights->columns[c], store->dictionary[c][code]);
        const char *a = known.as.bytes, *b = string.as.bytes;
        if (known.length == string.length && *a == *b && memcmp(a, b, known.length) == 0) break;
    }
    return code;
}

static int16_t encode(scanner *store, uint32_t c, size_t row) {
    const column *from = &store->flights->columns[c];
    if (!(from->validity[row / 8] >> row % 8 & 1)) return NULL_CODE;
    if (from->numbers) return from->numbers[row];
    int16_t code = code_of(store, c, string_at(from, row));
    if (code == INT16_MAX) fail("%s has more than %d values", column_names[c], INT16_MAX);
    if (code == store->dictionary_size[c]) {
        store->dictionary[c][store->dictionary_size[c]++] = (uint32_t)row;
    }
    return code;
}

scanner scanner_new(const table *flights) {
    scanner store = {.flights = flights};
    for (uint32_t c = 0; c < COLUMNS; c++) {
        // The padding lets the last block be filtered whole.
        store.codes[c] = allocate(flights->rows + BLOCK, sizeof(int16_t));
        store.dictionary[c] = allocate(INT16_MAX, sizeof(uint32_t));
        for (size_t row = 0; row < flights->rows; row++) {
            store.codes[c][row] = encode(&store, c, row);
        }
    }
    return store;
}

static range range_of(const scanner *store, const elfidx_predicate *predicate) {
    int16_t value = predicate->value.kind == ELFIDX_VALUE_BYTES
                        ? code_of(store, predicate->column, predicate->value)
                        : (int16_t)predicate->value.as.i64;
    switch (predicate->op) {
    case ELFIDX_EQ: return (range){value, value};
    case ELFIDX_LT: return (range){NULL_CODE + 1, (int16_t)(value - 1)};
    case ELFIDX_LE: return (range){NULL_CODE + 1, value};
    case ELFIDX_GT: return (range){(int16_t)(value + 1), INT16_MAX};
    case ELFIDX_GE: return (range){value, INT16_MAX};
    case ELFIDX_BETWEEN: return (range){value, (int16_t)predicate->high.as.i64};
    case ELFIDX_IS_NULL: return (range){NULL_CODE, NULL_CODE};
    default: fail("the scan does not know operator %d", predicate->op); return (range){0, 0};
    }
}

// Keeps the rows that lie in `wanted`, or that `spared` flags.
static void filter(const int16_t *restrict codes, range wanted, const uint8_t *restrict spared,
                   uint8_t *restrict keep) {
    for (int i = 0; i < BLOCK; i++) {
        keep[i] &= ((codes[i] >= wanted.low) & (codes[i] <= wanted.high)) | spared[i];
    }
}

// Lists the rows that `keep` flags, 64 at a time, so that a stretch without any costs one branch.
static size_t list(const uint8_t *keep, uint32_t first, uint32_t *ids) {
    size_t count = 0;
    for (uint32_t start = 0; start < BLOCK; start += 64) {
        uint64_t flags[8], any = 0, mask = 0;
        memcpy(flags, keep + start, sizeof flags);
        for (int i = 0; i < 8; i++) any |= flags[i];
        if (!any) continue;
        // The product gathers the lowest bit of each byte in the highest byte.
        for (int i = 0; i < 8; i++) mask |= flags[i] * 0x0102040810204080u >> 56 << 8 * i;
        for (; mask; mask &= mask - 1) ids[count++] = first + start + __builtin_ctzll(mask);
    }
    return count;
}

// Flags the matching rows of the block that starts at row `first`.
static void select_block(const scanner *store, const query *question, const range *ranges,
                         size_t first, uint8_t *restrict keep) {
    const elfidx_predicate *predicates = question->predicates;
    size_t rest = store->flights->rows - first, present = rest < BLOCK ? rest : BLOCK;
    // Clear between blocks, as each alternative has a predicate that it extends.
    static uint8_t spared[BLOCK];
    memset(keep, 1, present);
    memset(keep + present, 0, BLOCK - present);
    // From the last to the first, so that alternatives come before the predicate they extend.
    for (size_t p = question->count, alternatives = 0; p-- > 0;) {
        const int16_t *codes = store->codes[predicates[p].column] + first;
        if (predicates[p].flags & ELFIDX_OR_PREVIOUS) {
            range also = ranges[p];
            for (int i = 0; i < BLOCK; i++) {
                spared[i] |= (codes[i] >= also.low) & (codes[i] <= also.high);
            }
            alternatives++;
            continue;
        }
        filter(codes, ranges[p], spared, keep);
        if (alternatives > 0) memset(spared, 0, BLOCK);
        alternatives = 0;
    }
}

static void ranges_of(const scanner *store, const query *question, range *ranges) {
    for (size_t p = 0; p < question->count; p++) {
        ranges[p] = range_of(store, &question->predicates[p]);
    }
}

size_t scan(const scanner *store, const query *question, uint32_t *ids) {
    range ranges[MAX_PREDICATES];
    ranges_of(store, question, ranges);
    uint8_t keep[BLOCK];
    size_t count = 0;
    for (size_t first = 0; first < store->flights->rows; first += BLOCK) {
        select_block(store, question, ranges, first, keep);
        count += list(keep, (uint32_t)first, ids + count);
    }
    return count;
}

int64_t scan_sum(const scanner *store, const query *question, uint32_t c) {
    range ranges[MAX_PREDICATES];
    ranges_of(store, question, ranges);
    uint8_t keep[BLOCK];
    int64_t sum = 0;
    for (size_t first = 0; first < store->flights->rows; first += BLOCK) {
        select_block(store, question, ranges, first, keep);
        const int16_t *values = store->codes[c] + first;
        int32_t part = 0;
        for (int i = 0; i < BLOCK; i++) {
            part += (int16_t)(values[i] & -(keep[i] & (values[i] != NULL_CODE)));
        }
        sum += part;
    }
    return sum;
}

void scan_groups(const scanner *store, const query *question, uint32_t key, uint32_t c,
                 tally *tallies) {
    range ranges[MAX_PREDICATES];
    ranges_of(store, question, ranges);
    uint8_t keep[BLOCK];
    uint32_t ids[BLOCK];
    int of_null = store->dictionary_size[key];
    memset(tallies, 0, (size_t)(of_null + 1) * sizeof *tallies);
    for (size_t first = 0; first < store->flights->rows; first += BLOCK) {
        select_block(store, question, ranges, first, keep);
        size_t count = list(keep, (uint32_t)first, ids);
        for (size_t i = 0; i < count; i++) {
            int16_t code = store->codes[key][ids[i]];
            int16_t value = store->codes[c][ids[i]];
            tally *group = &tallies[code == NULL_CODE ? of_null : code];
            group->rows++;
            group->sum += value == NULL_CODE ? 0 : value;
        }
    }
}

int scan_tally_of(const scanner *store, uint32_t key, elfidx_value string) {
    if (string.kind == ELFIDX_VALUE_NONE) return store->dictionary_size[key];
    return code_of(store, key, string);
}

void scanner_free(scanner *store) {
    for (int c = 0; c < COLUMNS; c++) {
        free(store->codes[c]);
        free(store->dictionary[c]);
    }
}
