// Batches keep their rows through a push that fails, and through the building of a segment.

#include "check.h"

enum { WIDTH = 1 << 20, BATCHES = 150 };

int main(void) {
    char *text = memset(allocate(WIDTH, 1), 'x', WIDTH);
    uint8_t number = 0;
    int32_t offsets[] = {0, WIDTH};
    const elfidx_column columns[] = {elfidx_column_new(ELFIDX_U8, &number, 1),
                                     elfidx_column_offsets32(offsets, 1, text, WIDTH)};
    elfidx_table *table;
    elfidx_batches batches;
    OK(elfidx_table_new, columns, 2, elfidx_malloc(), &table);
    OK(elfidx_table_batches, table, &batches);
    for (int batch = 1; batch <= BATCHES; batch++) {
        number = 255, offsets[1] = WIDTH + 1;
        REFUSED(ELFIDX_BAD_ROW, "column 1", elfidx_batches_push, &batches, columns, 2);
        number = (uint8_t)batch, offsets[1] = WIDTH;
        OK(elfidx_batches_push, &batches, columns, 2);
    }

    // The ids are given out at the end.
    uint64_t first, ids[BATCHES];
    size_t count;
    number = 0;
    OK(elfidx_table_append, table, columns, 2, NULL);
    OK(elfidx_table_append_batches, table, &batches, &first);
    OK(elfidx_table_segments, table, &count);
    CHECK(first == 2 && count == 4);
    for (int batch = 1; batch <= BATCHES; batch++) {
        const elfidx_predicate query[] = {elfidx_eq(0, elfidx_int(batch)),
                                          elfidx_prefix(1, elfidx_str("xx"))};
        elfidx_selection selection;
        OK(elfidx_table_select, table, query, 2, &selection);
        OK(elfidx_selection_sorted_ids, &selection, ids, BATCHES, &count);
        CHECK(count == 1 && ids[0] == first + batch - 1);
        elfidx_selection_free(&selection);
    }

    const char *const names[] = {"number", "text"};
    REFUSED(ELFIDX_UNINITIALIZED, "`batches`", elfidx_batches_push, &batches, columns, 2);
    OK(elfidx_table_batches, table, &batches);
    OK(elfidx_table_set_names, table, names, 2);
    CHECK(elfidx_table_append_batches(table, &batches, NULL, NULL) == ELFIDX_INVALID);
    elfidx_table_free(table);
    free(text);
    return 0;
}
