#include <elfidx.h>
#include <stdio.h>
#include <stdlib.h>

enum { PARTITIONS = 4, ROWS = 1000 };

static elfidx_error error;

static void check(elfidx_status status) {
    if (status == ELFIDX_OK) return;
    fprintf(stderr, "%s\n", error.message);
    exit(1);
}

static void *allocate(void *context, size_t bytes) {
    (void)context;
    return malloc(bytes);
}

static void deallocate(void *context, void *memory, size_t bytes) {
    (void)context, (void)bytes;
    free(memory);
}

int main(void) {
    static int32_t price[PARTITIONS * ROWS];
    for (int row = 0; row < PARTITIONS * ROWS; row++) price[row] = row % 1500;

    elfidx_allocator heap = {sizeof heap, NULL, allocate, deallocate};
    elfidx_owned_index partitions[PARTITIONS];
    for (int p = 0; p < PARTITIONS; p++) {
        elfidx_column column = elfidx_column_new(ELFIDX_I32, price + p * ROWS, ROWS);
        check(elfidx_owned_index_build(&column, 1, NULL, &heap, &partitions[p], &error));
    }

    elfidx_predicate query = elfidx_eq(0, elfidx_int(42));
    for (int p = 0; p < PARTITIONS; p++) {
        elfidx_index index;
        elfidx_window window;
        elfidx_cursor cursor;
        uint64_t scratch[64];
        uint32_t ids[256];
        size_t count;
        check(elfidx_owned_index_index(&partitions[p], &index, &error));
        check(elfidx_index_window(&index, &query, 1, scratch, 64, &window, &error));
        check(elfidx_window_cursor(&window, &cursor, &error));
        do {
            check(elfidx_cursor_next_batch(&cursor, ids, 256, &count, &error));
            for (size_t i = 0; i < count; i++) printf("row %u\n", p * ROWS + ids[i]);
        } while (count == 256);
    }
    for (int p = 0; p < PARTITIONS; p++) elfidx_owned_index_free(&partitions[p]);
    return 0;
}
