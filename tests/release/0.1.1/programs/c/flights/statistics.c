#include "statistics.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "support.h"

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

void statistics_print(const elfidx_column columns[COLUMNS]) {
    elfidx_statistics statistics;
    elfidx_error error;
    size_t budget = ELFIDX_STATISTICS_DEFAULT_WORDS;
    size_t scratch_words = elfidx_statistics_scratch_words(columns[0].rows);
    uint64_t *scratch = allocate(scratch_words, sizeof *scratch);
    uint64_t *words = allocate(budget, sizeof *words);
    double start = microseconds();
    check(elfidx_statistics_collect(columns, COLUMNS, words, budget, scratch, scratch_words,
                                    &statistics, &error),
          &error);
    double elapsed = microseconds() - start;
    free(scratch);

    elfidx_table_statistics info;
    check(elfidx_statistics_info(&statistics, &info, &error), &error);
    printf("STATISTICS of %" PRIu64 " flights: %.2f MB, collected in %.0f ms\n", info.rows,
           8 * (double)info.word_count / 1e6, elapsed / 1e3);
    printf("  %-10s %6s %6s %10s   %s\n", "column", "values", "nulls", "top value", "correlation");
    for (size_t c = 0; c < COLUMNS; c++) {
        elfidx_column_statistics counts;
        check(elfidx_statistics_column(&statistics, c, &counts, &error), &error);
        printf("  %-10s %6" PRIu64 " %6" PRIu64 " %9.1f%%", column_names[c], counts.cardinality,
               counts.nulls, 100 * (double)counts.top_rows / (double)info.rows);
        print_correlation(&statistics, c, (double)counts.cardinality);
        putchar('\n');
    }
    free(words);
}
