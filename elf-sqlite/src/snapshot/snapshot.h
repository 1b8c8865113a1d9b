// Rows of the source with their index, in memory as they are stored.
//
// A column of SQLite mixes types, so the index holds codes: the positions of the values in the
// column's dictionary, which is in SQLite's order. Any comparison is then a stretch of codes.

#ifndef SNAPSHOT_H
#define SNAPSHOT_H

#include "base/datum.h"

// Changes with the layout. It also reads differently in the other byte order.
#define SNAPSHOT_MAGIC UINT64_C(0x0002717378666c65)
#define FIRST_SNAPSHOT_MAGIC UINT64_C(0x0001717378666c65)

// The stored bytes are this header and then sections: the saved `elfidx_table`, an empty one, the
// rowids unless they are consecutive, and for each column its numerals, values, strings and
// likenesses. A section is a 64-bit length and that many bytes, padded to a multiple of 8.
//
// Releases 0.1.0 and 0.1.1 have statistics in the second section, since their index may have none.
// The first release had an image in place of the table, and after each column's likenesses the code
// of each row, in as few of 1, 2 or 4 bytes as hold all.
typedef struct snapshot_header {
    // Of all the bytes after it. It also tells one build from another.
    uint64_t checksum;
    uint64_t magic;
    // The hash of the declaration. In the first release, `scan_fingerprint`.
    uint64_t fingerprint;
    uint64_t rows, columns;
    int64_t first_rowid;
    // The id of row 0 in the index. It is 0 unless release 0.1.1 tuned the index.
    uint64_t first_id;
} snapshot_header;

// The codes from `start` up to `end`.
typedef struct stretch {
    uint32_t start, end;
} stretch;

typedef struct dictionary {
    // Code 0 is null, whether or not a row has it.
    const datum *values;
    uint32_t count;
    const char *strings;
    collation order;
    // Covers all text that can equal a number.
    stretch numerals;
    // For each text, the hash of its likeness above its code, ascending.
    const uint64_t *likenesses;
    size_t text_count;
} dictionary;

typedef struct snapshot {
    const snapshot_header *header;
    elfidx_table *index;
    // Those that an earlier release stored beside the index.
    bool has_legacy_statistics;
    elfidx_statistics legacy_statistics;
    // Ascending, or NULL if they are consecutive.
    const int64_t *rowids;
    dictionary dictionaries[];
} snapshot;

static inline bool snapshot_is_old(const snapshot_header *header) {
    return header->magic == FIRST_SNAPSHOT_MAGIC;
}

static inline datum dictionary_value(const dictionary *from, uint32_t code) {
    datum value = from->values[code];
    if (is_string((int)value.type)) value.as.bytes = from->strings + value.as.offset;
    return value;
}

static inline int64_t snapshot_rowid(const snapshot *from, uint64_t row) {
    return from->rowids ? from->rowids[row] : (int64_t)((uint64_t)from->header->first_rowid + row);
}

// Whether a row has this rowid, and if so, which.
bool snapshot_find(const snapshot *in, int64_t rowid, uint64_t *row);

// What the header's `checksum` should be.
uint64_t snapshot_checksum(const void *bytes, size_t length);

// Checks stored bytes, which are from `malloc`, and takes them over even if that fails.
int snapshot_open(table *vtab, void *bytes, size_t length, snapshot **result);

// Lets the index keep a sample of the queries that it is asked, for `tune`.
int snapshot_record_queries(table *vtab, snapshot *asked);

// The rows that are expected to satisfy `count` predicates, whose bounds may be unknown.
int snapshot_estimate_rows(table *vtab, const snapshot *of, const elfidx_predicate *predicates,
                           size_t count, double *rows);

// `used` may be NULL.
void snapshot_free(snapshot *used);

// Says that the stored bytes are damaged, and how to rebuild them.
int report_damage(table *vtab);

#endif
