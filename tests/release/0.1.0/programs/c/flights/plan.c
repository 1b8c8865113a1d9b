#include "plan.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "support.h"
#include "table.h"

// Prints the column that says most about `c`, if it rules out at least a third of the values.
static void print_correlation(const elfidx_statistics *statistics, size_t c, double cardinality) {
    elfidx_error error;
    double fewest = cardinality / 1.5, values;
    const char *cause = NULL;
    for (size_t given = 0; given < COLUMNS; given++) {
        if (given == c) continue;
        check(elfidx_statistics_correlated_cardinality(statistics, c, &given, 1, &values, &error),
              &error);
        if (values < fewest) fewest = values, cause = column_names[given];
    }
    if (cause) printf("   %5.1f values for each %s", fewest, cause);
}

static void collect(plan *forecast, const elfidx_column *columns) {
    elfidx_error error;
    size_t budget = ELFIDX_STATISTICS_DEFAULT_WORDS;
    size_t scratch_words = elfidx_statistics_scratch_words(columns[0].rows);
    uint64_t *scratch = allocate(scratch_words, sizeof *scratch);
    forecast->words = allocate(budget, sizeof(uint64_t));
    double start = microseconds();
    check(elfidx_statistics_collect(columns, COLUMNS, forecast->words, budget, scratch,
                                    scratch_words, &forecast->statistics, &error),
          &error);
    double elapsed = microseconds() - start;
    free(scratch);

    elfidx_table_statistics info;
    check(elfidx_statistics_info(&forecast->statistics, &info, &error), &error);
    printf("STATISTICS of %" PRIu64 " flights: %.2f MB, collected in %.0f ms\n", info.rows,
           8 * (double)info.word_count / 1e6, elapsed / 1e3);
    printf("  %-10s %6s %6s %10s   %s\n", "column", "values", "nulls", "top value", "correlation");
    for (size_t c = 0; c < COLUMNS; c++) {
        elfidx_column_statistics counts;
        check(elfidx_statistics_column(&forecast->statistics, c, &counts, &error), &error);
        printf("  %-10s %6" PRIu64 " %6" PRIu64 " %9.1f%%", column_names[c], counts.cardinality,
               counts.nulls, 100 * (double)counts.top_rows / (double)info.rows);
        print_correlation(&forecast->statistics, c, (double)counts.cardinality);
        putchar('\n');
    }
}

static void advise(plan *forecast, const query queries[QUERIES]) {
    elfidx_weighted_query workload[QUERIES];
    for (int q = 0; q < QUERIES; q++) {
        workload[q] = (elfidx_weighted_query){1, queries[q].predicates, queries[q].count};
    }
    elfidx_error error;
    elfidx_advisor advisor;
    size_t words;
    check(elfidx_advisor_new(&forecast->statistics, NULL, &advisor, &error), &error);
    check(elfidx_advisor_scratch_words(&advisor, workload, QUERIES, &words, &error), &error);
    uint64_t *scratch = allocate(words, sizeof *scratch);
    double start = microseconds();
    check(elfidx_advisor_advise(&advisor, workload, QUERIES, scratch, words, &forecast->advice,
                                &error),
          &error);
    double elapsed = microseconds() - start;
    free(scratch);

    const elfidx_shape *shape = &forecast->advice.shape;
    printf("\nADVICE for the queries below, in %.0f ms: predicted %.1fx as fast as the default "
           "shape\n",
           elapsed / 1e3, forecast->advice.gain);
    printf("  %-10s", "level");
    for (uint32_t l = 0; l < shape->level_count; l++) {
        printf(" %10s", column_names[shape->levels[l].column]);
    }
    printf(" %10s\n  %-10s", "(leaf)", "grain");
    for (uint32_t l = 0; l < shape->level_count; l++) printf(" %10" PRIu32, shape->levels[l].grain);
    printf(" %10" PRIu32 "\n", shape->leaf_size);
}

plan plan_new(const elfidx_column *columns, const query queries[QUERIES]) {
    plan forecast;
    collect(&forecast, columns);
    advise(&forecast, queries);

    elfidx_error error;
    size_t words;
    const elfidx_shape *shape = &forecast.advice.shape;
    check(elfidx_estimator_words(&forecast.statistics, shape, &words, &error), &error);
    forecast.memory = allocate(words, sizeof(uint64_t));
    check(elfidx_estimator_new(&forecast.statistics, shape, NULL, forecast.memory, words,
                               &forecast.estimator, &error),
          &error);
    return forecast;
}

elfidx_estimate plan_estimate(const plan *forecast, const query *question) {
    elfidx_error error;
    elfidx_estimate estimate;
    size_t words;
    check(elfidx_statistics_estimate_words(&forecast->statistics, question->predicates,
                                           question->count, &words, &error),
          &error);
    uint64_t *scratch = allocate(words, sizeof *scratch);
    check(elfidx_estimator_estimate(&forecast->estimator, question->predicates, question->count,
                                    scratch, words, &estimate, &error),
          &error);
    free(scratch);
    return estimate;
}

void plan_free(plan *forecast) {
    free(forecast->words);
    free(forecast->memory);
}
