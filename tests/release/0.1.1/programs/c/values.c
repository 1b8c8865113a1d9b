#include <elfidx.h>
#include <stdio.h>
#include <stdlib.h>

static elfidx_error error;

static void check(elfidx_status status) {
    if (status == ELFIDX_OK) return;
    fprintf(stderr, "%s\n", error.message);
    exit(1);
}

int main(void) {
    const int16_t delay[] = {75, 12, 90, -3, 61};
    const uint16_t miles[] = {2475, 733, 1069, 187, 719};
    elfidx_column columns[] = {
        elfidx_column_new(ELFIDX_I16, delay, 5),
        elfidx_column_carried(elfidx_column_new(ELFIDX_U16, miles, 5)),
    };
    elfidx_predicate late = elfidx_ge(0, elfidx_int(60));
    static uint64_t image[1024], scratch[8192], heap[64];
    elfidx_index index;
    elfidx_window window;
    check(elfidx_index_build(columns, 2, NULL, image, 1024, scratch, 8192, &index, &error));
    check(elfidx_index_window(&index, &late, 1, scratch, 8192, &window, &error));

    elfidx_aggregate total;
    int64_t sum;
    check(elfidx_window_aggregate(&window, 1, NULL, 0, &total, &error));
    if (elfidx_sum_to_i64(total.sum, &sum)) printf("%lld miles\n", (long long)sum);

    uint32_t ids[256];
    uint16_t flown[256];
    elfidx_output outputs[] = {
        elfidx_output_ids32(ids, 256),
        elfidx_output_new(1, ELFIDX_U16, flown, 256),
    };
    elfidx_reader reader;
    size_t rows;
    check(elfidx_window_top(&window, elfidx_sort_descending(0), 2, heap, 64, &reader, &error));
    do {
        check(elfidx_reader_read(&reader, outputs, 2, &rows, &error));
        for (size_t i = 0; i < rows; i++) printf("row %u: %d\n", ids[i], flown[i]);
    } while (rows > 0);
    return 0;
}
