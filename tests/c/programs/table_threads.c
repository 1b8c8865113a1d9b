// Threads with small stacks race for the map that a shared table makes on first use.

#define _POSIX_C_SOURCE 200809L

#include <pthread.h>

#include "check.h"

enum { ROWS = 50000, THREADS = 4, ROUNDS = 5, STACK_BYTES = 128 << 10 };

static uint16_t values[ROWS];
static pthread_barrier_t start;

static void *ask(void *table) {
    const elfidx_predicate query = elfidx_lt(0, elfidx_int(50));
    const uint64_t ids[] = {3, 70, ROWS - 99};
    elfidx_selection selection;
    uint64_t count;
    OK(elfidx_table_select, table, &query, 1, &selection);
    pthread_barrier_wait(&start);
    for (uint64_t id = 0; id < ROWS; id += 97) {
        bool matches;
        OK(elfidx_selection_matches, &selection, id, &matches);
        CHECK(matches == (values[id] < 50));
    }
    OK(elfidx_selection_within, &selection, elfidx_id_set_sorted(ids, LENGTH(ids)));
    OK(elfidx_selection_count, &selection, &count);
    CHECK(count == 2);
    elfidx_selection_free(&selection);

    const size_t column = 0;
    uint16_t found[LENGTH(ids)];
    const elfidx_output output = elfidx_output_new(column, ELFIDX_U16, found, LENGTH(found));
    elfidx_rows rows;
    size_t read;
    OK(elfidx_table_get, table, ids, LENGTH(ids), &column, 1, &rows);
    OK(elfidx_rows_read, &rows, &output, 1, &read);
    CHECK(read == LENGTH(ids));
    for (size_t i = 0; i < read; i++) CHECK(found[i] == values[ids[i]]);
    elfidx_rows_free(&rows);
    return NULL;
}

int main(void) {
    for (size_t row = 0; row < ROWS; row++) values[row] = row % 100;
    const elfidx_column column = elfidx_column_new(ELFIDX_U16, values, ROWS);
    pthread_attr_t small;
    CHECK(!pthread_attr_init(&small) && !pthread_attr_setstacksize(&small, STACK_BYTES));
    CHECK(!pthread_barrier_init(&start, NULL, THREADS));
    for (int round = 0; round < ROUNDS; round++) {
        elfidx_table *table;
        pthread_t threads[THREADS];
        OK(elfidx_table_new, &column, 1, elfidx_malloc(), &table);
        for (int i = 0; i < THREADS; i++) CHECK(!pthread_create(&threads[i], &small, ask, table));
        for (int i = 0; i < THREADS; i++) CHECK(!pthread_join(threads[i], NULL));
        elfidx_table_free(table);
    }
    CHECK(!pthread_barrier_destroy(&start) && !pthread_attr_destroy(&small));
    return 0;
}
