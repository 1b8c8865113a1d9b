#include "groups.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "support.h"

enum { KEY = ORIGIN, SUMMED = DISTANCE };

// The grouped query. A request points to it, so it lasts.
static query summer;
static elfidx_by by;
static elfidx_measure miles;
static const elfidx_grouping grouping = {&by, 1, &miles, 1};

static void describe(void) {
    summer = (query){"month 6 to 8", 1, {elfidx_between(MONTH, elfidx_int(6), elfidx_int(8))}};
    by = elfidx_by_column(KEY);
    miles = elfidx_measure_sum(SUMMED);
}

elfidx_request groups_request(void) {
    describe();
    return elfidx_request_groups(1, summer.predicates, summer.count, &grouping);
}

typedef struct grouper {
    const elfidx_table *index;
    const scanner *store;
    // The last answer of the index, and that of the scan.
    elfidx_groups *groups;
    tally *tallies;
} grouper;

static void with_index(void *context) {
    grouper *run = context;
    elfidx_selection rows;
    elfidx_error error;
    elfidx_groups_free(run->groups);
    check(elfidx_table_select(run->index, summer.predicates, summer.count, &rows, &error), &error);
    check(elfidx_selection_group(&rows, &by, 1, &miles, 1, &run->groups, &error), &error);
    elfidx_selection_free(&rows);
}

static void with_scan(void *context) {
    grouper *run = context;
    scan_groups(run->store, &summer, KEY, SUMMED, run->tallies);
}

// Prints one group of the index, and takes its rows out of the scan's tally.
static void print_and_compare(grouper *run, size_t group) {
    elfidx_error error;
    elfidx_value key;
    elfidx_sum sum;
    tally found;
    check(elfidx_group_key(run->groups, group, 0, NULL, &key, &error), &error);
    check(elfidx_group_count(run->groups, group, &found.rows, &error), &error);
    check(elfidx_group_sum(run->groups, group, 0, &sum, &error), &error);
    // Without a value there is no sum, where the scan says 0.
    if (!elfidx_sum_to_i64(sum, &found.sum)) found.sum = 0;

    elfidx_value name = key.kind == ELFIDX_VALUE_NONE ? elfidx_str("null") : key;
    printf("  %-8.*s %10" PRIu64 " %13" PRId64 "\n", (int)name.length, (const char *)name.as.bytes,
           found.rows, found.sum);
    tally *scanned = &run->tallies[scan_tally_of(run->store, KEY, key)];
    if (scanned->rows != found.rows || scanned->sum != found.sum) {
        fail("the index and the scan disagree on group %zu", group);
    }
    scanned->rows = 0;
}

void groups_print(const elfidx_table *index, const scanner *store) {
    describe();
    size_t tallies = (size_t)store->dictionary_size[KEY] + 1;
    grouper run = {index, store, NULL, allocate(tallies, sizeof(tally))};
    double index_time = time_of(with_index, &run);
    double scan_time = time_of(with_scan, &run);

    printf("\nGROUPS: SELECT origin, count(*), sum(distance) WHERE %s GROUP BY origin\n",
           summer.text);
    elfidx_error error;
    size_t groups;
    check(elfidx_groups_len(run.groups, &groups, &error), &error);
    for (size_t group = 0; group < groups; group++) print_and_compare(&run, group);
    for (size_t i = 0; i < tallies; i++) {
        if (run.tallies[i].rows > 0) fail("the index lacks a group that the scan has");
    }
    printf("  The index takes %.2f microseconds and the scan %.1f, a gain of %.1fx. They agree.\n",
           index_time, scan_time, scan_time / index_time);
    elfidx_groups_free(run.groups);
    free(run.tallies);
}
