#include "snapshot/build.h"

#include <stdlib.h>

#include "snapshot/encoder.h"
#include "source/scan.h"
#include "source/source.h"

// A byte for each row, up to 256 KiB. Each connection has to load them, and SQLite rounds estimates
// anyway.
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

static int add_row(void *context, sqlite3_stmt *row, const datum *values) {
    builder *to = context;
    if (++to->header.rows > MAX_ROWS) {
        return fail(to->vtab, SQLITE_TOOBIG, "\"%w\" has more than %u rows", to->vtab->source,
                    MAX_ROWS);
    }
    int64_t rowid = sqlite3_column_int64(row, 0);
    for (int c = 0; c < to->vtab->column_count; c++) {
        sqlite3_value *original = sqlite3_column_value(row, c + 1);
        TRY(encoder_add(to->vtab, &to->encoders[c], original, &values[c]));
    }
    return add_rowid(&to->rowids, rowid);
}

static int add_section(buffer *to, const void *bytes, size_t length) {
    uint64_t prefix = length, padding = 0;
    TRY(buffer_append(to, &prefix, sizeof prefix));
    TRY(buffer_append(to, bytes, length));
    return buffer_append(to, &padding, -length % 8);
}

// Starts a section that the library writes. `end_section` takes where it starts.
static int begin_section(buffer *to, size_t *start) {
    *start = to->length + 8;
    return buffer_extend(to, 8) ? SQLITE_OK : SQLITE_NOMEM;
}

static void end_section(buffer *to, size_t start) {
    ((uint64_t *)to->bytes)[start / 8 - 1] = to->length - start;
}

static bool add_piece(void *to, const void *bytes, size_t length) {
    return buffer_append(to, bytes, length) == SQLITE_OK;
}

static int add_saved(builder *to, const elfidx_table *index) {
    size_t start;
    TRY(begin_section(to->result, &start));
    elfidx_error error;
    elfidx_saved saved;
    if (elfidx_table_save(index, &saved, &error)) return refuse(to->vtab, &error);
    elfidx_status status = elfidx_saved_stream(&saved, add_piece, to->result, NULL);
    elfidx_saved_free(&saved);
    end_section(to->result, start);
    return status ? SQLITE_NOMEM : SQLITE_OK;
}

// The codes of the old rows are those of other dictionaries, so none of them can stay.
static int refill(builder *to, elfidx_table *tuned) {
    enum { STEP = 1024 };
    elfidx_error error;
    uint64_t rows, end, ids[STEP];
    if (elfidx_table_rows(tuned, &rows, &error) || elfidx_table_next_id(tuned, &end, &error)) {
        return refuse(to->vtab, &error);
    }
    for (uint64_t id = end - rows; id < end;) {
        size_t count = 0;
        while (count < STEP && id < end) ids[count++] = id++;
        if (elfidx_table_delete(tuned, ids, count, NULL, &error)) return refuse(to->vtab, &error);
    }
    if (elfidx_table_compact(tuned, &error) ||
        elfidx_table_append(tuned, to->columns, (size_t)to->vtab->column_count,
                            &to->header.first_id, &error)) {
        return refuse(to->vtab, &error);
    }
    return SQLITE_OK;
}

static int add_index(builder *to, elfidx_table *tuned) {
    if (tuned) {
        TRY(refill(to, tuned));
        return add_saved(to, tuned);
    }
    elfidx_error error;
    elfidx_table *index;
    if (elfidx_table_new(to->columns, (size_t)to->vtab->column_count, elfidx_malloc(), &index,
                         &error)) {
        return refuse(to->vtab, &error);
    }
    int code = add_saved(to, index);
    elfidx_table_free(index);
    return code;
}

// A table's own statistics do not take the unknown bounds that SQLite plans with.
static int add_statistics(builder *to) {
    size_t count = (size_t)to->vtab->column_count, rows = (size_t)to->header.rows, start;
    size_t budget = (rows / 8 < STATISTICS_WORDS ? rows / 8 : STATISTICS_WORDS) +
                    4 * elfidx_statistics_min_words(count);
    size_t scratch_words = elfidx_statistics_scratch_words(rows);
    TRY(begin_section(to->result, &start));
    uint64_t *words = buffer_extend(to->result, 8 * budget);
    if (!words || scratch_words >= SIZE_MAX / 8 ||
        !buffer_extend(&to->scratch, 8 * scratch_words)) {
        return SQLITE_NOMEM;
    }
    elfidx_error error;
    elfidx_statistics statistics;
    elfidx_table_statistics info;
    if (elfidx_statistics_collect(to->columns, count, words, budget, to->scratch.bytes,
                                  scratch_words, &statistics, &error) ||
        elfidx_statistics_info(&statistics, &info, &error)) {
        return refuse(to->vtab, &error);
    }
    to->result->length = start + 8 * info.word_count;
    end_section(to->result, start);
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
    return add_section(to, from->likenesses.bytes, from->likenesses.length);
}

static int assemble(builder *to, const buffer *rowids, elfidx_table *tuned) {
    table *vtab = to->vtab;
    TRY(rowids ? scan_listed(vtab, rowids, add_row, to) : scan_all(vtab, true, add_row, to));
    for (int c = 0; c < vtab->column_count; c++) {
        TRY(encoder_finish(&to->encoders[c], collation_of_dictionary(vtab, c), &to->columns[c]));
    }
    if (!buffer_extend(to->result, sizeof to->header)) return SQLITE_NOMEM;
    TRY(add_index(to, tuned));
    TRY(add_statistics(to));
    TRY(add_rowids(to));
    for (int c = 0; c < vtab->column_count; c++) TRY(add_dictionary(to->result, &to->encoders[c]));

    snapshot_header *header = to->result->bytes;
    *header = to->header;
    header->checksum = snapshot_checksum(header, to->result->length);
    return SQLITE_OK;
}

int build(table *vtab, const buffer *rowids, elfidx_table *tuned, buffer *result) {
    builder *state = calloc(1, sizeof *state);
    if (!state) return SQLITE_NOMEM;
    state->vtab = vtab;
    state->result = result;
    state->header.magic = SNAPSHOT_MAGIC;
    state->header.columns = (uint64_t)vtab->column_count;
    state->header.fingerprint = source_hash_declaration(vtab);
    for (int c = 0; c < vtab->column_count; c++) state->encoders[c].key = vtab->key;
    int code = assemble(state, rowids, tuned);
    for (int c = 0; c < vtab->column_count; c++) encoder_free(&state->encoders[c]);
    free(state->rowids.bytes);
    free(state->scratch.bytes);
    free(state);
    return code;
}
