// Plans an index of a year of flights from New York, builds it, and holds the predictions against
// what the queries really take, beside a scan.

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "plan.h"
#include "race.h"
#include "support.h"

// Builds `index`, and returns the memory of its image.
static uint64_t *build(const elfidx_column *columns, const elfidx_advice *advice,
                       elfidx_index *index) {
    const elfidx_shape *shape = &advice->shape;
    elfidx_error error;
    elfidx_sizes sizes;
    elfidx_info info;
    double start = microseconds();
    check(elfidx_index_sizes(columns, COLUMNS, shape, &sizes, &error), &error);
    uint64_t *image = allocate(sizes.image_words, sizeof *image);
    uint64_t *scratch = allocate(sizes.scratch_words, sizeof *scratch);
    check(elfidx_index_build(columns, COLUMNS, shape, image, sizes.image_words, scratch,
                             sizes.scratch_words, index, &error),
          &error);
    free(scratch);
    double elapsed = microseconds() - start;

    check(elfidx_index_info(index, &info, &error), &error);
    double bytes = (double)info.word_count * sizeof *image;
    printf("\nINDEX built in %.0f ms, searched with the %s kernel\n", elapsed / 1e3,
           elfidx_kernel_name(info.kernel));
    printf("  predicted %.2f MB, real %.2f MB, or %.1f bytes a row\n",
           (double)advice->image_bytes / 1e6, bytes / 1e6, bytes / (double)info.rows);
    return image;
}

static void answer(const table *flights, const elfidx_index *index, const plan *forecast,
                   const query *queries) {
    scanner store = scanner_new(flights);
    printf("\n%-55s %13s %22s\n", "QUERIES", "--- rows ---", "--- microseconds ---");
    printf("%55s %6s %6s %8s %6s %6s %6s\n", "", "pred.", "real", "pred.", "real", "scan", "gain");
    for (const query *question = queries; question < queries + QUERIES; question++) {
        elfidx_estimate predicted = plan_estimate(forecast, question);
        outcome real = race(index, &store, question);
        printf("  %-53s %6.0f %6zu %8.2f %6.2f %6.1f %5.1fx\n", question->text, predicted.matches,
               real.rows, predicted.nanoseconds / 1e3, real.index_time, real.scan_time,
               real.scan_time / real.index_time);
    }
    puts("  Index and scan list every row id, and agree. Real times are medians of one query "
         "repeated,\n"
         "  which warms the cache. Predictions use the default costs, which are for varied "
         "queries.");

    printf("\n%-55s %13s %8s %6s %6s %6s\n", "WHOLE QUERIES: SELECT sum(arr_delay) WHERE", "sum", "",
           "real", "scan", "gain");
    for (const query *question = queries; question < queries + QUERIES; question++) {
        total real = race_sum(index, &store, question, ARR_DELAY);
        printf("  %-53s %13" PRId64 " %15.2f %6.1f %5.1fx\n", question->text, real.sum,
               real.index_time, real.scan_time, real.scan_time / real.index_time);
    }
    puts("  The index sums its own copy of the column, and fetches no row by id.");
    scanner_free(&store);
}

static void explain(const elfidx_index *index, const plan *forecast, const query *question) {
    elfidx_estimate predicted = plan_estimate(forecast, question);
    uint64_t scratch[256];
    elfidx_window window;
    elfidx_error error;
    char text[4096];
    size_t length;
    check(elfidx_index_window(index, question->predicates, question->count, scratch,
                              LENGTH(scratch), &window, &error),
          &error);
    check(elfidx_estimate_explain(&predicted, &window, text, sizeof text, &length, &error), &error);
    printf("\nEXPLAIN %s\n", question->text);
    for (char *line = strtok(text, "\n"); line; line = strtok(NULL, "\n")) printf("  %s\n", line);
}

int main(int argc, char **argv) {
    if (argc != 2) fail("usage: flights FLIGHTS.csv");
    table flights = table_read(argv[1]);
    elfidx_column columns[COLUMNS];
    table_describe(&flights, columns);
    query queries[QUERIES];
    queries_list(queries);

    plan forecast = plan_new(columns, queries);
    elfidx_index index;
    uint64_t *image = build(columns, &forecast.advice, &index);
    answer(&flights, &index, &forecast, queries);
    explain(&index, &forecast, &queries[0]);
    plan_free(&forecast);
    free(image);
    table_free(&flights);
    return 0;
}
