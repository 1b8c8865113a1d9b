#include "snapshot/build.h"

#include <stdlib.h>

#include "snapshot/encoder.h"
#include "source/scan.h"
#include "source/source.h"

// Null takes a code, and the end of a stretch lies past the last one.
#define MAX_ROWS (UINT32_MAX - 1)

typedef struct builder {
    table *vtab;
    snapshot_header header;
    buffer rowids, *result;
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

static bool add_piece(void *to, const void *bytes, size_t length) {
    return buffer_append(to, bytes, length) == SQLITE_OK;
}

static int add_saved(builder *to, const elfidx_table *index) {
    // The section's length comes first, and is known last.
    size_t start = to->result->length + 8;
    if (!buffer_extend(to->result, 8)) return SQLITE_NOMEM;
    elfidx_error error;
    elfidx_saved saved;
    if (elfidx_table_save(index, &saved, &error)) return refuse(to->vtab, &error);
    elfidx_status status = elfidx_saved_stream(&saved, add_piece, to->result, NULL);
    elfidx_saved_free(&saved);
    ((uint64_t *)to->result->bytes)[start / 8 - 1] = to->result->length - start;
    return status ? SQLITE_NOMEM : SQLITE_OK;
}

// The codes of the model's rows are those of other dictionaries, so only its tuning is of use.
static elfidx_status make_index(const builder *from, const elfidx_table *model,
                                elfidx_table **index, elfidx_error *error) {
    size_t count = (size_t)from->vtab->column_count;
    if (!model) return elfidx_table_new(from->columns, count, elfidx_malloc(), index, error);
    elfidx_status status = elfidx_table_empty_like(model, index, error);
    return status ? status : elfidx_table_append(*index, from->columns, count, NULL, error);
}

// SQLite plans before it knows the values of parameters and joins, and only statistics can price
// those. So every index is analyzed, however small it is.
static int add_index(builder *to, const elfidx_table *model) {
    elfidx_error error;
    elfidx_table *index;
    bool has_failed = make_index(to, model, &index, &error) || elfidx_table_analyze(index, &error);
    int code = has_failed ? refuse(to->vtab, &error) : add_saved(to, index);
    elfidx_table_free(index);
    return code;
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

static int assemble(builder *to, const buffer *rowids, const elfidx_table *model) {
    table *vtab = to->vtab;
    TRY(rowids ? scan_listed(vtab, rowids, add_row, to) : scan_all(vtab, true, add_row, to));
    for (int c = 0; c < vtab->column_count; c++) {
        TRY(encoder_finish(&to->encoders[c], collation_of_dictionary(vtab, c), &to->columns[c]));
    }
    if (!buffer_extend(to->result, sizeof to->header)) return SQLITE_NOMEM;
    TRY(add_index(to, model));
    // The index has its own statistics, so their section is empty.
    TRY(add_section(to->result, NULL, 0));
    TRY(add_rowids(to));
    for (int c = 0; c < vtab->column_count; c++) TRY(add_dictionary(to->result, &to->encoders[c]));

    snapshot_header *header = to->result->bytes;
    *header = to->header;
    header->checksum = snapshot_checksum(header, to->result->length);
    return SQLITE_OK;
}

int build(table *vtab, const buffer *rowids, const elfidx_table *model, buffer *result) {
    builder *state = calloc(1, sizeof *state);
    if (!state) return SQLITE_NOMEM;
    state->vtab = vtab;
    state->result = result;
    state->header.magic = SNAPSHOT_MAGIC;
    state->header.columns = (uint64_t)vtab->column_count;
    state->header.fingerprint = source_hash_declaration(vtab);
    for (int c = 0; c < vtab->column_count; c++) state->encoders[c].key = vtab->key;
    int code = assemble(state, rowids, model);
    for (int c = 0; c < vtab->column_count; c++) encoder_free(&state->encoders[c]);
    free(state->rowids.bytes);
    free(state);
    return code;
}
