#include "build.h"

#include <stdlib.h>

#include "encoder.h"
#include "source.h"

// 256 KiB. Each connection has to load them, and SQLite rounds estimates anyway.
#define STATISTICS_WORDS (ELFIDX_STATISTICS_DEFAULT_WORDS / 4)

// Null takes a code, and the end of a stretch lies past the last one.
#define MAX_ROWS (UINT32_MAX - 1)

typedef struct builder {
    table *vtab;
    snapshot_header header;
    buffer rowids, scratch, *result;
    encoder encoders[ELFIDX_MAX_COLUMNS];
    elfidx_column columns[ELFIDX_MAX_COLUMNS];
} builder;

static int add_row(void *context, sqlite3_stmt *row, const datum *values, const uint64_t *hashes) {
    builder *to = context;
    if (++to->header.rows > MAX_ROWS) {
        return fail(to->vtab, SQLITE_TOOBIG, "\"%w\" has more than %u rows", to->vtab->source,
                    MAX_ROWS);
    }
    int64_t rowid = sqlite3_column_int64(row, 0);
    for (int c = 0; c < to->vtab->column_count; c++) {
        sqlite3_value *original = sqlite3_column_value(row, c + 1);
        TRY(encoder_add(to->vtab, &to->encoders[c], original, &values[c], hashes[c]));
    }
    return buffer_append(&to->rowids, &rowid, sizeof rowid);
}

static int add_section(buffer *to, const void *bytes, size_t length) {
    uint64_t prefix = length, padding = 0;
    TRY(buffer_append(to, &prefix, sizeof prefix));
    TRY(buffer_append(to, bytes, length));
    return buffer_append(to, &padding, -length % 8);
}

// Starts a section that the library writes, in at most `words` words, with fresh scratch.
static uint64_t *begin_section(builder *to, size_t words, size_t scratch_words) {
    to->scratch.length = 0;
    if (words >= SIZE_MAX / 8 || scratch_words >= SIZE_MAX / 8) return NULL;
    if (!buffer_extend(&to->scratch, 8 * scratch_words)) return NULL;
    uint64_t *prefix = buffer_extend(to->result, 8 + 8 * words);
    return prefix ? prefix + 1 : NULL;
}

static void end_section(builder *to, uint64_t *start, size_t words) {
    start[-1] = 8 * (uint64_t)words;
    to->result->length = (size_t)((char *)(start + words) - (char *)to->result->bytes);
}

static int add_image(builder *to) {
    size_t count = (size_t)to->vtab->column_count;
    elfidx_error error;
    elfidx_sizes sizes;
    elfidx_index index;
    elfidx_info info;
    if (elfidx_index_sizes(to->columns, count, NULL, &sizes, &error))
        return refuse(to->vtab, &error);
    uint64_t *image = begin_section(to, sizes.image_words, sizes.scratch_words);
    if (!image) return SQLITE_NOMEM;
    if (elfidx_index_build(to->columns, count, NULL, image, sizes.image_words, to->scratch.bytes,
                           sizes.scratch_words, &index, &error) ||
        elfidx_index_info(&index, &info, &error)) {
        return refuse(to->vtab, &error);
    }
    end_section(to, image, info.word_count);
    return SQLITE_OK;
}

static int add_statistics(builder *to) {
    size_t count = (size_t)to->vtab->column_count;
    size_t budget = STATISTICS_WORDS + elfidx_statistics_min_words(count);
    size_t scratch_words = elfidx_statistics_scratch_words((size_t)to->header.rows);
    uint64_t *words = begin_section(to, budget, scratch_words);
    if (!words) return SQLITE_NOMEM;
    elfidx_error error;
    elfidx_statistics statistics;
    elfidx_table_statistics info;
    if (elfidx_statistics_collect(to->columns, count, words, budget, to->scratch.bytes,
                                  scratch_words, &statistics, &error) ||
        elfidx_statistics_info(&statistics, &info, &error)) {
        return refuse(to->vtab, &error);
    }
    end_section(to, words, info.word_count);
    return SQLITE_OK;
}

static int add_rowids(builder *to) {
    const int64_t *rowids = to->rowids.bytes;
    size_t rows = (size_t)to->header.rows;
    if (rows > 0) to->header.first_rowid = rowids[0];
    bool has_gaps = rows > 0 && (uint64_t)rowids[rows - 1] - (uint64_t)rowids[0] != rows - 1;
    return add_section(to->result, rowids, has_gaps ? to->rowids.length : 0);
}

static int add_dictionary(buffer *to, const encoder *from) {
    TRY(add_section(to, &from->numerals, sizeof from->numerals));
    TRY(add_section(to, from->values.bytes, from->values.length));
    TRY(add_section(to, from->strings.bytes, from->strings.length));
    TRY(add_section(to, from->likenesses.bytes, from->likenesses.length));
    return add_section(to, from->codes.bytes, from->codes.length);
}

static int assemble(builder *to) {
    table *vtab = to->vtab;
    TRY(source_scan(vtab, add_row, to, &to->header.fingerprint));
    for (int c = 0; c < vtab->column_count; c++) {
        TRY(encoder_finish(&to->encoders[c], collation_of_dictionary(vtab, c), &to->columns[c]));
    }
    if (!buffer_extend(to->result, sizeof to->header)) return SQLITE_NOMEM;
    TRY(add_image(to));
    TRY(add_statistics(to));
    TRY(add_rowids(to));
    for (int c = 0; c < vtab->column_count; c++) TRY(add_dictionary(to->result, &to->encoders[c]));

    snapshot_header *header = to->result->bytes;
    *header = to->header;
    header->checksum = snapshot_checksum(header, to->result->length);
    return SQLITE_OK;
}

int build(table *vtab, buffer *result) {
    builder *state = calloc(1, sizeof *state);
    if (!state) return SQLITE_NOMEM;
    state->vtab = vtab;
    state->result = result;
    state->header.magic = SNAPSHOT_MAGIC;
    state->header.columns = (uint64_t)vtab->column_count;
    int code = assemble(state);
    for (int c = 0; c < vtab->column_count; c++) encoder_free(&state->encoders[c]);
    free(state->rowids.bytes);
    free(state->scratch.bytes);
    free(state);
    return code;
}
