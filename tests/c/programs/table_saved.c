// A saved table opens from its stream and from its parts, and each loan is released once.

#include "ledger.h"

enum { ROWS = 3000 };

static uint64_t stream[ROWS];
static size_t stream_bytes, loans;
static struct {
    uint64_t name;
    elfidx_byte_slice bytes;
} parts[8];
static size_t part_count;

static bool write_stream(void *room, const void *data, size_t bytes) {
    if (stream_bytes + bytes > *(size_t *)room) return false;
    memcpy((char *)stream + stream_bytes, data, bytes);
    stream_bytes += bytes;
    return true;
}

static bool note_part(void *context, uint64_t name, const void *data, size_t bytes) {
    CHECK(!context && part_count < LENGTH(parts));
    parts[part_count].name = name;
    parts[part_count++].bytes = (elfidx_byte_slice){data, bytes};
    return true;
}

static void take_back(void *context, const void *data, size_t bytes) {
    CHECK(context == data && bytes > 0 && loans-- > 0);
    free(context);
}

static elfidx_loan lend(const void *data, size_t bytes) {
    void *copy = memcpy(allocate(bytes, 1), data, bytes);
    loans++;
    return (elfidx_loan){copy, bytes, copy, take_back};
}

static bool find_part(void *count, uint64_t name, elfidx_loan *part) {
    size_t i = 0;
    while (i < *(size_t *)count && parts[i].name != name) i++;
    if (i < *(size_t *)count) *part = lend(parts[i].bytes.data, parts[i].bytes.length);
    return part->data;
}

// The loans last as long as a snapshot does.
static void expect_and_free(elfidx_table *table) {
    const elfidx_predicate query = elfidx_eq(0, elfidx_int(5));
    elfidx_table *snapshot;
    elfidx_selection selection;
    uint64_t ids[ROWS];
    size_t count;
    OK(elfidx_table_verify, table);
    OK(elfidx_table_snapshot, table, &snapshot);
    elfidx_table_free(table);
    OK(elfidx_table_select, snapshot, &query, 1, &selection);
    OK(elfidx_selection_sorted_ids, &selection, ids, ROWS, &count);
    CHECK(loans > 0 && count == ROWS / 100 - 1);
    for (size_t i = 0; i < count; i++) CHECK(ids[i] == 105 + 100 * i);
    elfidx_selection_free(&selection);
    elfidx_table_free(snapshot);
    CHECK(loans == 0);
}

int main(void) {
    uint16_t values[ROWS];
    for (size_t row = 0; row < ROWS; row++) values[row] = row % 100;
    const elfidx_column most = elfidx_column_new(ELFIDX_U16, values, ROWS - 100);
    const elfidx_column rest = elfidx_column_new(ELFIDX_U16, values, 100);
    const uint64_t deleted = 5;
    elfidx_table *table, *opened;
    elfidx_saved saved;
    OK(elfidx_table_new, &most, 1, &counted, &table);
    OK(elfidx_table_append, table, &rest, 1, NULL);
    OK(elfidx_table_delete, table, &deleted, 1, NULL);
    STARVED(, elfidx_table_save, table, &saved)

    size_t room = 0;
    REFUSED(ELFIDX_CALLBACK, "`sink`", elfidx_saved_stream, &saved, write_stream, &room);
    REFUSED(ELFIDX_NULL_POINTER, "`sink`", elfidx_saved_stream, &saved, NULL, NULL);
    room = sizeof stream;
    OK(elfidx_saved_stream, &saved, write_stream, &room);
    STARVED(CHECK(!loans), elfidx_table_open, lend(stream, stream_bytes), &counted, &opened)
    expect_and_free(opened);
    REFUSED(ELFIDX_DAMAGED, "short", elfidx_table_open, lend(stream, 1024), &counted, &opened);
    REFUSED(ELFIDX_NULL_POINTER, "`table`", elfidx_table_open, lend(stream, 8), &counted, NULL);
    stream[stream_bytes / 16] ^= 1;
    OK(elfidx_table_open, elfidx_loan_new(stream, stream_bytes), &counted, &opened);
    REFUSED(ELFIDX_DAMAGED, "checksum", elfidx_table_verify, opened);
    elfidx_table_free(opened);

    elfidx_byte_slice manifest;
    OK(elfidx_saved_manifest, &saved, &manifest);
    OK(elfidx_saved_parts, &saved, note_part, NULL);
    CHECK(part_count == 3);
    STARVED(CHECK(!loans), elfidx_table_open_parts, manifest.data, manifest.length, find_part,
            &part_count, &counted, &opened)
    expect_and_free(opened);
    part_count--;
    REFUSED(ELFIDX_MISSING_PART, "part", elfidx_table_open_parts, manifest.data, manifest.length,
            find_part, &part_count, &counted, &opened);

    elfidx_saved_free(&saved);
    elfidx_table_free(table);
    CHECK(loans == 0 && ledger.bytes == 0);
    return 0;
}
