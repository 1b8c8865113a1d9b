// What the calls that answer with values refuse, and that a refusal loses no row.

#include "check.h"

static uint64_t scratch[512], room[64];

#define BAD_READ(status, text, ...)                                                                \
    do {                                                                                           \
        const elfidx_output outputs_[] = {__VA_ARGS__};                                            \
        REFUSED(status, text, elfidx_reader_read, &reader, outputs_, LENGTH(outputs_), &rows);     \
        CHECK(rows == 0);                                                                          \
    } while (0)

static void reads(const elfidx_window *window, void *image) {
    elfidx_reader reader = {{0}};
    size_t rows;
    int32_t offsets[4];
    const elfidx_output ids = elfidx_output_ids64(room, 8);
    BAD_READ(ELFIDX_UNINITIALIZED, "`reader`", ids);
    OK(elfidx_window_reader, window, &reader);
    BAD_READ(ELFIDX_WRONG_TYPE, "column 0", elfidx_output_new(0, ELFIDX_U32, room, 8));
    BAD_READ(ELFIDX_NO_SUCH_COLUMN, "7", elfidx_output_new(7, ELFIDX_I32, room, 8));
    BAD_READ(ELFIDX_INVALID, "`column_type`", elfidx_output_new(0, 99, room, 8));
    BAD_READ(ELFIDX_INVALID, "validity", elfidx_output_new(0, ELFIDX_I32, room, 8));
    BAD_READ(ELFIDX_INVALID, "`kind`", {0});
    BAD_READ(ELFIDX_NULL_POINTER, "`data`", elfidx_output_ids32(NULL, 8));
    BAD_READ(ELFIDX_MISALIGNED, "`data`", elfidx_output_new(0, ELFIDX_I32, (char *)room + 2, 8));
    BAD_READ(ELFIDX_LENGTH, "column 1", elfidx_output_offsets32(1, offsets, 3, room, 2));
    BAD_READ(ELFIDX_OVERLAP, "`data` overlaps `data`", ids, elfidx_output_ids64(room + 7, 8));
    BAD_READ(ELFIDX_OVERLAP, "`offsets`", elfidx_output_offsets32(1, offsets, 3, offsets, 16));
    BAD_READ(ELFIDX_OVERLAP, "`validity`", elfidx_output_with_validity(ids, (uint8_t *)room, 1));
    BAD_READ(ELFIDX_OVERLAP, "`image`", elfidx_output_ids64(image, 8));
    BAD_READ(ELFIDX_OVERLAP, "`scratch`", elfidx_output_ids64(scratch, 8));
    BAD_READ(ELFIDX_OVERLAP, "`reader`", elfidx_output_ids64(reader.opaque, 8));
    elfidx_output many[ELFIDX_MAX_OUTPUTS + 1] = {ids};
    REFUSED(ELFIDX_LIMIT, "outputs", elfidx_reader_read, &reader, many, LENGTH(many), &rows);
    REFUSED(ELFIDX_INVALID, "one output", elfidx_reader_read, &reader, NULL, 0, &rows);
    OK(elfidx_reader_read, &reader, &ids, 1, &rows);
    CHECK(rows == 3);
}

int main(void) {
    const int32_t numbers[] = {5, 6, 7};
    const uint8_t valid = 5;
    const elfidx_column columns[] = {
        elfidx_column_with_validity(elfidx_column_new(ELFIDX_I32, numbers, 3), &valid, 1, 0),
        elfidx_column_fixed_bytes("ashelmoak", 9, 3, 3, 3),
    };
    elfidx_index index = build(columns, 2, NULL);
    void *image = (void *)info_of(&index).words;
    elfidx_window window;
    OK(elfidx_index_window, &index, NULL, 0, scratch, 512, &window);
    reads(&window, image);

    elfidx_reader reader;
    elfidx_sort sort = elfidx_sort_ascending(0), unknown = {0, 4};
    REFUSED(ELFIDX_INVALID, "`flags`", elfidx_window_top, &window, unknown, 2, room, 64, &reader);
    REFUSED(ELFIDX_OVERLAP, "`scratch`", elfidx_window_top, &window, sort, 2, scratch, 64, &reader);
    REFUSED(ELFIDX_BUFFER_TOO_SMALL, "", elfidx_window_top, &window, sort, 2, room, 1, &reader);
    OK(elfidx_window_top, &window, sort, 2, room, refusal.needed, &reader);

    elfidx_aggregate found;
    size_t count;
    uint32_t *ids = (void *)room;
    REFUSED(ELFIDX_LENGTH, "column 1", elfidx_window_aggregate, &window, 1, room, 5, &found);
    REFUSED(ELFIDX_OVERLAP, "`text`", elfidx_window_aggregate, &window, 1, image, 6, &found);
    REFUSED(ELFIDX_BUFFER_TOO_SMALL, "ids", elfidx_window_sorted_ids, &window, ids, 2, NULL, 0,
            &count);
    REFUSED(ELFIDX_OVERLAP, "`ids`", elfidx_window_sorted_ids, &window, ids, 3, room, 1, &count);
    REFUSED(ELFIDX_LENGTH, "column 1", elfidx_index_string, &index, 1, 0, room, 2, &count);
    REFUSED(ELFIDX_INVALID, "no string", elfidx_index_string, &index, 1, 3, room, 8, &count);

    elfidx_predicate bad = elfidx_compare(0, 99, elfidx_int(1));
    elfidx_query queries[257] = {{NULL, 0}, {NULL, 1}};
    REFUSED(ELFIDX_NULL_POINTER, "`predicates`", elfidx_index_union, &index, queries, 2, scratch,
            512, &window);
    queries[1].predicates = &bad;
    REFUSED(ELFIDX_INVALID, "`op`", elfidx_index_union, &index, queries, 2, scratch, 512, &window);
    queries[1].predicate_count = 0;
    REFUSED(ELFIDX_LIMIT, "256", elfidx_index_union, &index, queries, 257, scratch, 512, &window);
    REFUSED(ELFIDX_UNINITIALIZED, "`window`", elfidx_window_reader, &window, &reader);
    release(&index);
    return 0;
}
