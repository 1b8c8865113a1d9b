// Advice for several images, without a table or an allocator.

#include "check.h"

enum { ROWS = 100000, COLUMNS = 6 };

int main(void) {
    static uint16_t values[COLUMNS][ROWS];
    elfidx_column columns[COLUMNS];
    for (size_t c = 0; c < COLUMNS; c++) {
        for (size_t row = 0; row < ROWS; row++) values[c][row] = (uint16_t)random_bits();
        columns[c] = elfidx_column_new(ELFIDX_U16, values[c], ROWS);
    }
    static uint64_t words[1 << 14];
    size_t length = elfidx_statistics_scratch_words(ROWS), count, order;
    uint64_t *scratch = allocate(length, 8);
    elfidx_statistics statistics;
    OK(elfidx_statistics_collect, columns, COLUMNS, words, LENGTH(words), scratch, length,
       &statistics);
    free(scratch);

    const elfidx_predicate first = elfidx_some_equality(0), last = elfidx_some_equality(5);
    size_t read = 2;
    const elfidx_request workload[] = {elfidx_request_new(1, &first, 1, NULL, 0),
                                       elfidx_request_new(1, &last, 1, &read, 1)};
    elfidx_advisor advisor;
    elfidx_orders orders;
    elfidx_order list[ELFIDX_MAX_ORDERS];
    OK(elfidx_advisor_new, &statistics, NULL, &advisor);
    OK(elfidx_advisor_orders_words, &advisor, workload, 2, &length);
    scratch = allocate(length, 8);
    OK(elfidx_advisor_advise_orders, &advisor, workload, 2, scratch, length, &orders);
    OK(elfidx_orders_orders, &orders, list, LENGTH(list), &count);
    OK(elfidx_orders_route, &orders, 1 << 5, 1 << 2, &order);
    CHECK(order < count && (list[order].columns & 0x24) == 0x24 && list[order].gain > 1);
    CHECK(list[order].shape.levels[0].column == 5 && list[order].image_bytes > 4 * ROWS);
    OK(elfidx_orders_route, &orders, 1 << 3, 0, &order);
    CHECK(order == ELFIDX_NO_ORDER);

    // An order spares a count nearly all its work, but the ids of half the rows must be copied.
    const elfidx_predicate half = elfidx_selectivity(5, 0.5);
    const elfidx_request listing = elfidx_request_new(1, &half, 1, NULL, 0);
    const elfidx_request counting = elfidx_request_count(1, &half, 1);
    OK(elfidx_advisor_advise_orders, &advisor, &listing, 1, scratch, length, &orders);
    OK(elfidx_orders_orders, &orders, list, LENGTH(list), &count);
    const double gain_of_listing = count ? list[0].gain : 1;
    OK(elfidx_advisor_advise_orders, &advisor, &counting, 1, scratch, length, &orders);
    OK(elfidx_orders_orders, &orders, list, LENGTH(list), &count);
    CHECK(count == 1 && list[0].gain > 1.5 * gain_of_listing);

    OK(elfidx_advisor_with_max_bytes, &advisor, ROWS, &advisor);
    OK(elfidx_advisor_advise_orders, &advisor, workload, 2, scratch, length, &orders);
    OK(elfidx_orders_orders, &orders, NULL, 0, &count);
    CHECK(count == 0);

    read = COLUMNS;
    REFUSED(ELFIDX_NO_SUCH_COLUMN, "6", elfidx_advisor_advise_orders, &advisor, workload, 2,
            scratch, length, &orders);
    REFUSED(ELFIDX_UNINITIALIZED, "`orders`", elfidx_orders_route, &orders, 1, 0, &order);
    free(scratch);
    return 0;
}
