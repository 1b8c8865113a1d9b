#include <elfidx.h>
#include <stdio.h>

int main(void) {
    const uint8_t month[] = {1, 6, 7, 7, 12};
    const int16_t delay[] = {75, 12, 90, -3, 61};
    elfidx_column columns[] = {
        elfidx_column_new(ELFIDX_U8, month, 5),
        elfidx_column_new(ELFIDX_I16, delay, 5),
    };
    elfidx_predicate query[] = {
        elfidx_between(0, elfidx_int(6), elfidx_int(8)),
        elfidx_ge(1, elfidx_int(60)),
    };

    static uint64_t image[1024], scratch[8192]; // elfidx_index_sizes says what a table needs
    elfidx_index index;
    elfidx_window window;
    elfidx_cursor cursor;
    elfidx_error error;
    uint32_t ids[256];
    size_t count;
    if (elfidx_index_build(columns, 2, NULL, image, 1024, scratch, 8192, &index, &error) ||
        elfidx_index_window(&index, query, 2, scratch, 8192, &window, &error) ||
        elfidx_window_cursor(&window, &cursor, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    do {
        if (elfidx_cursor_next_batch(&cursor, ids, 256, &count, &error)) return 1;
        for (size_t i = 0; i < count; i++) printf("row %u\n", ids[i]);
    } while (count == 256);
    return 0;
}
