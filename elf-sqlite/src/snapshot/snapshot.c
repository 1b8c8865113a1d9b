#include "snapshot/snapshot.h"

#include <stdlib.h>

#include "base/buffer.h"
#include "source/source.h"

// A connection keeps a sample of this many queries for `tune`.
enum { RECORDED_QUERIES = 256 };

// Stored bytes that have not been read yet. Once a section is missing, all later ones are empty.
typedef struct reader {
    const char *next;
    size_t left;
    bool is_damaged;
} reader;

// The next section, which holds `*count` items of `size` bytes.
static const void *section(reader *from, size_t size, size_t *count) {
    *count = 0;
    uint64_t length = from->left >= 8 ? *(const uint64_t *)from->next : UINT64_MAX;
    from->is_damaged |= length >= from->left || length > from->left - 8 || length % size != 0;
    if (from->is_damaged) return NULL;
    const char *start = from->next + 8;
    size_t taken = 8 + ((size_t)length + 7) / 8 * 8;
    from->next += taken;
    from->left -= taken;
    *count = (size_t)length / size;
    return start;
}

// The checksum catches accidents. These checks keep every read in bounds whatever the file holds.
static bool open_dictionary(reader *from, dictionary *to) {
    size_t stretches, count, string_bytes;
    const stretch *numerals = section(from, sizeof *numerals, &stretches);
    to->values = section(from, sizeof(datum), &count);
    to->strings = section(from, 1, &string_bytes);
    to->likenesses = section(from, sizeof(uint64_t), &to->text_count);
    if (from->is_damaged || stretches != 1 || count == 0 || count > UINT32_MAX) return false;
    to->count = (uint32_t)count;
    to->numerals = *numerals;
    for (const datum *value = to->values; value < to->values + count; value++) {
        if (value->type < SQLITE_INTEGER || value->type > SQLITE_NULL) return false;
        if (!is_string((int)value->type)) continue;
        if (value->as.offset > string_bytes || value->length > string_bytes - value->as.offset) {
            return false;
        }
    }
    return true;
}

// The codes of a column, as the first release stored them.
typedef struct old_codes {
    const void *bytes;
    size_t width;
} old_codes;

static bool open_sections(const table *vtab, reader *from, snapshot *to, old_codes *codes) {
    size_t count;
    const uint64_t *words = section(from, 8, &count);
    to->has_legacy_statistics = count > 0;
    if (count > 0 && elfidx_statistics_open(words, count, &to->legacy_statistics, NULL)) {
        return false;
    }
    to->rowids = section(from, 8, &count);
    if (count == 0) to->rowids = NULL;
    else if (count != to->header->rows) return false;
    for (int c = 0; c < vtab->column_count; c++) {
        dictionary *values = &to->dictionaries[c];
        values->order = collation_of_dictionary(vtab, c);
        if (!open_dictionary(from, values)) return false;
        if (!snapshot_is_old(to->header)) continue;
        codes[c].width = values->count <= 256 ? 1 : values->count <= 65536 ? 2 : 4;
        codes[c].bytes = section(from, codes[c].width, &count);
        if (from->is_damaged || count != to->header->rows) return false;
    }
    return true;
}

// An image of the first release is no table, so one is made from the codes beside it.
static elfidx_status index_old_codes(const table *vtab, const old_codes *codes, snapshot *to) {
    size_t rows = (size_t)to->header->rows, count = (size_t)vtab->column_count;
    elfidx_column columns[ELFIDX_MAX_COLUMNS];
    uint32_t *wide = calloc(rows + 1, count * sizeof *wide);
    if (!wide) return ELFIDX_OUT_OF_MEMORY;
    for (size_t c = 0; c < count; c++) {
        const void *bytes = codes[c].bytes;
        for (size_t row = 0; row < rows; row++) {
            wide[c * rows + row] = codes[c].width == 1   ? ((const uint8_t *)bytes)[row]
                                   : codes[c].width == 2 ? ((const uint16_t *)bytes)[row]
                                                         : ((const uint32_t *)bytes)[row];
        }
        columns[c] = elfidx_column_new(ELFIDX_U32, wide + c * rows, rows);
    }
    elfidx_status status = elfidx_table_new(columns, count, elfidx_malloc(), &to->index, NULL);
    free(wide);
    return status;
}

static elfidx_status open_bytes(const table *vtab, size_t length, snapshot *to) {
    const snapshot_header *header = to->header;
    if (length < sizeof *header || length % 8 != 0 ||
        header->checksum != snapshot_checksum(header, length) ||
        (header->magic != SNAPSHOT_MAGIC && !snapshot_is_old(header)) ||
        header->columns != (uint64_t)vtab->column_count) {
        return ELFIDX_DAMAGED;
    }
    reader from = {(const char *)(header + 1), length - sizeof *header, false};
    size_t bytes;
    const void *saved = section(&from, 1, &bytes);
    old_codes codes[ELFIDX_MAX_COLUMNS];
    if (!open_sections(vtab, &from, to, codes)) return ELFIDX_DAMAGED;
    elfidx_status status =
        snapshot_is_old(header)
            ? index_old_codes(vtab, codes, to)
            : elfidx_table_open(elfidx_loan_new(saved, bytes), elfidx_malloc(), &to->index, NULL);
    uint64_t rows = 0;
    if (!status) status = elfidx_table_rows(to->index, &rows, NULL);
    return !status && rows != header->rows ? ELFIDX_DAMAGED : status;
}

bool snapshot_find(const snapshot *in, int64_t rowid, uint64_t *row) {
    uint64_t low = 0, rows = in->header->rows;
    for (uint64_t high = rows; low < high;) {
        uint64_t middle = low + (high - low) / 2;
        if (snapshot_rowid(in, middle) < rowid) low = middle + 1;
        else high = middle;
    }
    *row = low;
    return low < rows && snapshot_rowid(in, low) == rowid;
}

uint64_t snapshot_checksum(const void *bytes, size_t length) {
    return hash_bytes(0, (const char *)bytes + 8, length - 8);
}

int snapshot_open(table *vtab, void *bytes, size_t length, snapshot **result) {
    snapshot *opened = calloc(1, sizeof *opened + (size_t)vtab->column_count * sizeof(dictionary));
    if (!opened) {
        free(bytes);
        return SQLITE_NOMEM;
    }
    opened->header = bytes;
    elfidx_status status = open_bytes(vtab, length, opened);
    if (status) snapshot_free(opened);
    else *result = opened;
    return !status                          ? SQLITE_OK
           : status == ELFIDX_OUT_OF_MEMORY ? SQLITE_NOMEM
                                            : report_damage(vtab);
}

int snapshot_record_queries(table *vtab, snapshot *asked) {
    elfidx_error error;
    if (elfidx_table_record_queries(asked->index, RECORDED_QUERIES, &error)) {
        return refuse(vtab, &error);
    }
    return SQLITE_OK;
}

// Analyzing the index of an earlier release would cost each connection about as much as a build.
static int estimate_legacy(table *vtab, const elfidx_statistics *statistics,
                           const elfidx_predicate *predicates, size_t count, double *rows) {
    elfidx_error error;
    size_t words;
    if (elfidx_statistics_estimate_words(statistics, predicates, count, &words, &error)) {
        return refuse(vtab, &error);
    }
    uint64_t *scratch = calloc(words, sizeof *scratch);
    if (!scratch) return SQLITE_NOMEM;
    elfidx_status status = elfidx_statistics_estimate_rows(statistics, predicates, count, scratch,
                                                           words, rows, &error);
    free(scratch);
    return status ? refuse(vtab, &error) : SQLITE_OK;
}

int snapshot_estimate_rows(table *vtab, const snapshot *of, const elfidx_predicate *predicates,
                           size_t count, double *rows) {
    if (of->has_legacy_statistics) {
        return estimate_legacy(vtab, &of->legacy_statistics, predicates, count, rows);
    }
    elfidx_error error;
    if (elfidx_table_estimate_rows(of->index, predicates, count, rows, &error)) {
        return refuse(vtab, &error);
    }
    return SQLITE_OK;
}

void snapshot_free(snapshot *used) {
    if (!used) return;
    elfidx_table_free(used->index);
    free((void *)used->header);
    free(used);
}

int report_damage(table *vtab) {
    return advise_rebuild(vtab, SQLITE_CORRUPT_VTAB,
                          "is damaged, or was stored by another release");
}
