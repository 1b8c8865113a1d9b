// Makes a table of a year of flights from New York, tunes it for some queries, and races a scan.

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "groups.h"
#include "race.h"
#include "statistics.h"
#include "support.h"

static void print_indented(char *text) {
    for (char *line = strtok(text, "\n"); line; line = strtok(NULL, "\n")) printf("  %s\n", line);
}

static elfidx_table *build(const elfidx_column *columns) {
    elfidx_table *index;
    elfidx_error error;
    uint64_t bytes;
    double start = microseconds();
    check(elfidx_table_new(columns, COLUMNS, elfidx_malloc(), &index, &error), &error);
    double elapsed = microseconds() - start;
    check(elfidx_table_set_names(index, column_names, COLUMNS, &error), &error);
    check(elfidx_table_bytes(index, &bytes, &error), &error);
    printf("\nTABLE built in %.0f ms, searched with the %s kernel\n", elapsed / 1e3,
           elfidx_kernel_name(elfidx_kernel_best()));
    printf("  %.2f MB, or %.1f bytes a row\n", (double)bytes / 1e6,
           (double)bytes / (double)columns[0].rows);
    return index;
}

// Lets the table grow to three times its size.
static void tune(elfidx_table *index, const query *queries) {
    static const size_t summed = ARR_DELAY;
    elfidx_request workload[QUERIES + 1];
    for (int q = 0; q < QUERIES; q++) {
        workload[q] = elfidx_request_new(1, queries[q].predicates, queries[q].count, &summed, 1);
    }
    workload[QUERIES] = groups_request();
    elfidx_error error;
    uint64_t bytes;
    char text[4096];
    size_t length;
    check(elfidx_table_bytes(index, &bytes, &error), &error);
    double start = microseconds();
    check(elfidx_table_tune(index, workload, LENGTH(workload), 3 * bytes, &error), &error);
    printf("\nTUNED for the queries below in %.0f ms, within %.2f MB\n",
           (microseconds() - start) / 1e3, 3 * (double)bytes / 1e6);
    check(elfidx_table_report(index, text, sizeof text, &length, &error), &error);
    print_indented(text);
}

static void answer(const table *flights, const elfidx_table *index, const query *queries) {
    scanner store = scanner_new(flights);
    printf("\n%-55s %13s %15s\n", "QUERIES", "--- rows ---", "microseconds");
    printf("%55s %6s %6s %8s %6s %6s\n", "", "pred.", "real", "index", "scan", "gain");
    for (const query *question = queries; question < queries + QUERIES; question++) {
        elfidx_error error;
        double predicted;
        check(elfidx_table_estimate_rows(index, question->predicates, question->count, &predicted,
                                         &error),
              &error);
        outcome real = race(index, &store, question);
        printf("  %-53s %6.0f %6zu %8.2f %6.1f %5.1fx\n", question->text, predicted, real.rows,
               real.index_time, real.scan_time, real.scan_time / real.index_time);
    }
    puts("  Index and scan list every row id, and agree. Times are medians of one query repeated,\n"
         "  which warms the cache.");

    printf("\n%-55s %13s %8s %6s %6s\n", "WHOLE QUERIES: SELECT sum(arr_delay) WHERE", "sum",
           "index", "scan", "gain");
    for (const query *question = queries; question < queries + QUERIES; question++) {
        total real = race_sum(index, &store, question, ARR_DELAY);
        printf("  %-53s %13" PRId64 " %8.2f %6.1f %5.1fx\n", question->text, real.sum,
               real.index_time, real.scan_time, real.scan_time / real.index_time);
    }
    puts("  The index sums its own copy of the column, and fetches no row by id.");
    groups_print(index, &store);
    scanner_free(&store);
}

static void explain(const elfidx_table *index, const query *question) {
    elfidx_error error;
    char text[4096];
    size_t length;
    check(elfidx_table_explain(index, question->predicates, question->count, NULL, 0, text,
                               sizeof text, &length, &error),
          &error);
    printf("\nEXPLAIN %s\n", question->text);
    print_indented(text);
}

int main(int argc, char **argv) {
    if (argc != 2) fail("usage: flights FLIGHTS.csv");
    table flights = table_read(argv[1]);
    elfidx_column columns[COLUMNS];
    table_describe(&flights, columns);
    query queries[QUERIES];
    queries_list(queries);

    statistics_print(columns);
    elfidx_table *index = build(columns);
    tune(index, queries);
    answer(&flights, index, queries);
    explain(index, &queries[0]);
    elfidx_table_free(index);
    table_free(&flights);
    return 0;
}
