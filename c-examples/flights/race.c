#include "race.h"

#include <stdlib.h>
#include <string.h>

#include "support.h"

typedef struct runner {
    const elfidx_index *index;
    const scanner *store;
    const query *question;
    uint32_t *ids;
    size_t count;
} runner;

static void with_index(void *context) {
    runner *run = context;
    uint64_t scratch[256];
    elfidx_window window;
    elfidx_cursor cursor;
    elfidx_error error;
    check(elfidx_index_window(run->index, run->question->predicates, run->question->count, scratch,
                              LENGTH(scratch), &window, &error),
          &error);
    check(elfidx_window_cursor(&window, &cursor, &error), &error);
    size_t room = run->store->flights->rows;
    check(elfidx_cursor_next_batch(&cursor, run->ids, room, &run->count, &error), &error);
}

static void with_scan(void *context) {
    runner *run = context;
    run->count = scan(run->store, run->question, run->ids);
}

static int ascending(const void *left, const void *right) {
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

outcome race(const elfidx_index *index, const scanner *store, const query *question) {
    size_t rows = store->flights->rows;
    runner elf = {index, store, question, allocate(rows, sizeof(uint32_t)), 0};
    runner plain = {index, store, question, allocate(rows, sizeof(uint32_t)), 0};
    double index_time = time_of(with_index, &elf), scan_time = time_of(with_scan, &plain);

    qsort(elf.ids, elf.count, sizeof(uint32_t), ascending);
    if (elf.count != plain.count || memcmp(elf.ids, plain.ids, elf.count * sizeof(uint32_t)) != 0) {
        fail("the index and the scan disagree on: %s", question->text);
    }
    free(elf.ids);
    free(plain.ids);
    return (outcome){elf.count, index_time, scan_time};
}

typedef struct adder {
    const elfidx_index *index;
    const scanner *store;
    const query *question;
    uint32_t column;
    int64_t sum;
} adder;

static void sum_with_index(void *context) {
    adder *run = context;
    uint64_t scratch[256];
    elfidx_window window;
    elfidx_aggregate aggregate;
    elfidx_error error;
    check(elfidx_index_window(run->index, run->question->predicates, run->question->count, scratch,
                              LENGTH(scratch), &window, &error),
          &error);
    check(elfidx_window_aggregate(&window, run->column, NULL, 0, &aggregate, &error), &error);
    // Without a value there is no sum, where the scan says 0.
    if (!elfidx_sum_to_i64(aggregate.sum, &run->sum)) run->sum = 0;
}

static void sum_with_scan(void *context) {
    adder *run = context;
    run->sum = scan_sum(run->store, run->question, run->column);
}

total race_sum(const elfidx_index *index, const scanner *store, const query *question, uint32_t c) {
    adder elf = {index, store, question, c, 0}, plain = elf;
    double index_time = time_of(sum_with_index, &elf), scan_time = time_of(sum_with_scan, &plain);
    if (elf.sum != plain.sum) fail("the index and the scan sum differently: %s", question->text);
    return (total){elf.sum, index_time, scan_time};
}
