// Arrow streams from one table to another: each struct is released once, whatever fails.

#include <errno.h>

#include "ledger.h"

// The structs of the Arrow C interfaces, as their specification lays them out.
struct ArrowSchema {
    const char *format, *name, *metadata;
    int64_t flags, n_children;
    struct ArrowSchema **children, *dictionary;
    void (*release)(struct ArrowSchema *);
    void *private_data;
};

struct ArrowArray {
    int64_t length, null_count, offset, n_buffers, n_children;
    const void **buffers;
    struct ArrowArray **children, *dictionary;
    void (*release)(struct ArrowArray *);
    void *private_data;
};

struct ArrowArrayStream {
    int (*get_schema)(struct ArrowArrayStream *, struct ArrowSchema *);
    int (*get_next)(struct ArrowArrayStream *, struct ArrowArray *);
    const char *(*get_last_error)(struct ArrowArrayStream *);
    void (*release)(struct ArrowArrayStream *);
    void *private_data;
};

enum { ROWS = 200, COLUMNS = 2 };

static const char text[] = "a string that is too long to lie in its view";
static elfidx_byte_slice strings[ROWS];
static int64_t cents[ROWS];
static elfidx_table *source;

// Table `into` has the rows of `source`, `copies` times.
static void expect(const elfidx_table *into, uint64_t copies) {
    uint64_t count;
    OK(elfidx_table_next_id, into, &count);
    CHECK(count == copies * ROWS);
    for (size_t row = 0; row < ROWS; row++) {
        const elfidx_predicate query[] = {
            elfidx_eq(0, elfidx_bytes(strings[row].data, strings[row].length)),
            elfidx_eq(1, elfidx_int(cents[row]))};
        elfidx_selection selection;
        OK(elfidx_table_select, into, query, 2, &selection);
        OK(elfidx_selection_count, &selection, &count);
        CHECK(count == copies);
        elfidx_selection_free(&selection);
    }
}

static elfidx_status open_stream(struct ArrowArrayStream *stream, elfidx_error *error) {
    const elfidx_query all = {NULL, 0};
    const elfidx_arrow_options options = {.size = sizeof options, .batch_rows = 64};
    return elfidx_table_to_arrow_stream(source, &all, 1, &options, stream, error);
}

// Appends `source` to `*into`, or makes that. Both ends of the stream use the same allocator.
static elfidx_status copy(elfidx_table **into, elfidx_error *error) {
    struct ArrowArrayStream stream;
    elfidx_status status = open_stream(&stream, error);
    if (!status && *into) status = elfidx_table_append_arrow_stream(*into, &stream, NULL, error);
    else if (!status) status = elfidx_table_from_arrow_stream(&stream, &counted, into, error);
    CHECK(!stream.release);
    if (status == ELFIDX_CALLBACK && error && strstr(error->message, "code 12: ")) {
        status = error->status = ELFIDX_OUT_OF_MEMORY;
    }
    return status;
}

static void a_child_outlives_its_batch_stream_and_table(void) {
    struct ArrowArrayStream stream;
    struct ArrowArray batch;
    OK(open_stream, &stream);
    elfidx_table_free(source);
    CHECK(stream.get_next(&stream, &batch) == 0 && batch.length == 64 && batch.n_children == 2);
    stream.release(&stream);
    struct ArrowArray child = *batch.children[1];
    batch.children[1]->release = NULL;
    batch.release(&batch);
    const int64_t *halves = child.buffers[1];
    for (int row = 0; row < 64; row++) {
        CHECK(halves[2 * row] % 25 == 0 && halves[2 * row + 1] == -(halves[2 * row] < 0));
    }
    child.release(&child);
    CHECK(!stream.release && !batch.release && !child.release);
}

static elfidx_status append_decimals(elfidx_table *from, elfidx_table *into, elfidx_error *error) {
    elfidx_table *const usual = source;
    source = from;
    elfidx_status status = copy(&into, error);
    source = usual;
    return status;
}

static void expect_decimals(const elfidx_table *table, uint32_t column_type, uint64_t rows) {
    elfidx_field field;
    size_t columns;
    uint64_t next_id;
    OK(elfidx_table_fields, table, &field, 1, &columns);
    OK(elfidx_table_next_id, table, &next_id);
    CHECK(field.column_type == column_type && next_id == rows);
}

static void a_column_is_widened_only_if_all_rows_arrive(void) {
    static elfidx_int128 large[ROWS];
    large[ROWS - 1].high = 1;
    const elfidx_column columns[] = {elfidx_column_new(ELFIDX_I64, cents, ROWS),
                                     elfidx_column_new(ELFIDX_I128, large, ROWS)};
    const char *const format = "d:38,0";
    elfidx_table *narrow, *wide;
    OK(elfidx_table_new, &columns[0], 1, &counted, &narrow);
    OK(elfidx_table_set_formats, narrow, &format, 1);
    OK(elfidx_table_new, &columns[1], 1, &counted, &wide);
    STARVED(expect_decimals(narrow, ELFIDX_I64, ROWS), append_decimals, wide, narrow)
    expect_decimals(narrow, ELFIDX_I128, 2 * ROWS);
    elfidx_table_free(narrow);
    elfidx_table_free(wide);
}

int main(void) {
    for (int row = 0; row < ROWS; row++) {
        strings[row] = (elfidx_byte_slice){text, row % sizeof text};
        cents[row] = 25 * (row - ROWS / 2);
    }
    const elfidx_column columns[] = {elfidx_column_byte_slices(strings, ROWS),
                                     elfidx_column_new(ELFIDX_I64, cents, ROWS)};
    const char *formats[] = {"vu", "d:9,2"};
    elfidx_table *into = NULL;
    OK(elfidx_table_new, columns, COLUMNS, &counted, &source);
    OK(elfidx_table_set_formats, source, formats, COLUMNS);
    size_t bytes = ledger.bytes, segments;
    STARVED(CHECK(!into && ledger.bytes == bytes), copy, &into)
    STARVED(expect(into, 1), copy, &into)
    OK(elfidx_table_segments, into, &segments);
    CHECK(ENOMEM == 12 && segments == 2);

    formats[1] = "d:9,3";
    OK(elfidx_table_set_formats, source, formats, COLUMNS);
    REFUSED(ELFIDX_INVALID, "column 1: it has another type", copy, &into);
    formats[1] = "tdD";
    OK(elfidx_table_set_formats, source, formats, COLUMNS);
    REFUSED(ELFIDX_INVALID, "column 1: its format", copy, &into);
    formats[0] = "U", formats[1] = "d:9,2,128";
    OK(elfidx_table_set_formats, source, formats, COLUMNS);
    OK(copy, &into);
    expect(into, 3);

    // The stream fails in its last batch.
    const elfidx_byte_slice garbled = {"\xff", 1};
    const elfidx_column last[] = {elfidx_column_byte_slices(&garbled, 1),
                                  elfidx_column_new(ELFIDX_I64, cents, 1)};
    OK(elfidx_table_append, source, last, COLUMNS, NULL);
    REFUSED(ELFIDX_CALLBACK, "not UTF-8", copy, &into);
    expect(into, 3);

    struct ArrowArrayStream released = {0};
    REFUSED(ELFIDX_INVALID, "released", elfidx_table_append_arrow_stream, into, &released, NULL);
    REFUSED(ELFIDX_NULL_POINTER, "`stream`", elfidx_table_append_arrow_stream, into, NULL, NULL);
    elfidx_table_free(into);
    a_column_is_widened_only_if_all_rows_arrive();
    a_child_outlives_its_batch_stream_and_table();
    CHECK(ledger.bytes == 0);
    return 0;
}
