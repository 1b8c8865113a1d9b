#include "race.h"

#include <stdlib.h>

#include "support.h"

typedef struct runner {
    const elfidx_table *index;
    const scanner *store;
    const query *question;
    // Of 64 bits from the index, and of 32 from the scan.
    void *ids;
    size_t count;
} runner;

static void select_rows(const elfidx_table *index, const query *question, elfidx_selection *rows) {
    elfidx_error error;
    check(elfidx_table_select(index, question->predicates, question->count, rows, &error), &error);
}

static void with_index(void *context) {
    runner *run = context;
    elfidx_selection rows;
    elfidx_ids ids;
    elfidx_error error;
    select_rows(run->index, run->question, &rows);
    check(elfidx_selection_ids(&rows, &ids, &error), &error);
    size_t room = run->store->flights->rows;
    check(elfidx_ids_next_batch(&ids, run->ids, room, &run->count, &error), &error);
    elfidx_selection_free(&rows);
}

static void with_scan(void *context) {
    runner *run = context;
    run->count = scan(run->store, run->question, run->ids);
}

static int ascending(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

outcome race(const elfidx_table *index, const scanner *store, const query *question) {
    size_t rows = store->flights->rows;
    runner elf = {index, store, question, allocate(rows, sizeof(uint64_t)), 0};
    runner plain = {index, store, question, allocate(rows, sizeof(uint32_t)), 0};
    double index_time = time_of(with_index, &elf), scan_time = time_of(with_scan, &plain);

    qsort(elf.ids, elf.count, sizeof(uint64_t), ascending);
    const uint64_t *found = elf.ids;
    const uint32_t *scanned = plain.ids;
    bool agree = elf.count == plain.count;
    for (size_t i = 0; agree && i < elf.count; i++) agree = found[i] == scanned[i];
    if (!agree) fail("the index and the scan disagree on: %s", question->text);
    free(elf.ids);
    free(plain.ids);
    return (outcome){elf.count, index_time, scan_time};
}

typedef struct adder {
    const elfidx_table *index;
    const scanner *store;
    const query *question;
    uint32_t column;
    int64_t sum;
} adder;

static void sum_with_index(void *context) {
    adder *run = context;
    elfidx_selection rows;
    elfidx_aggregate aggregate;
    elfidx_error error;
    select_rows(run->index, run->question, &rows);
    check(elfidx_selection_aggregate(&rows, run->column, NULL, 0, &aggregate, &error), &error);
    elfidx_selection_free(&rows);
    // Without a value there is no sum, where the scan says 0.
    if (!elfidx_sum_to_i64(aggregate.sum, &run->sum)) run->sum = 0;
}

static void sum_with_scan(void *context) {
    adder *run = context;
    run->sum = scan_sum(run->store, run->question, run->column);
}

total race_sum(const elfidx_table *index, const scanner *store, const query *question, uint32_t c) {
    adder elf = {index, store, question, c, 0}, plain = elf;
    double index_time = time_of(sum_with_index, &elf), scan_time = time_of(sum_with_scan, &plain);
    if (elf.sum != plain.sum) fail("the index and the scan sum differently: %s", question->text);
    return (total){elf.sum, index_time, scan_time};
}
