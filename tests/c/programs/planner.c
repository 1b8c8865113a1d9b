// From statistics to advice, and estimates that hold against the index built on it.

#define _POSIX_C_SOURCE 200809L

#include <time.h>

#include "check.h"

enum { CITY, ZIP, DAY, COLUMNS, ROWS = 20000, SCRATCH = 1 << 19 };

static uint16_t values[COLUMNS][ROWS];
static elfidx_column columns[COLUMNS];
static uint64_t *scratch;

static bool is_near(double found, double expected, double factor) {
    return found <= expected * factor && expected <= found * factor;
}

static elfidx_statistics collect(uint64_t *words) {
    for (int row = 0; row < ROWS; row++) {
        values[CITY][row] = (uint16_t)(row / 1000);
        values[ZIP][row] = (uint16_t)(row / 100);
        values[DAY][row] = (uint16_t)(random_bits() % 365);
    }
    for (int c = 0; c < COLUMNS; c++) columns[c] = elfidx_column_new(ELFIDX_U16, values[c], ROWS);
    elfidx_statistics statistics;
    OK(elfidx_statistics_collect, columns, COLUMNS, words, ELFIDX_STATISTICS_DEFAULT_WORDS, scratch,
       elfidx_statistics_scratch_words(ROWS), &statistics);
    return statistics;
}

static double rows_of(const elfidx_statistics *statistics, elfidx_predicate a, elfidx_predicate b) {
    elfidx_predicate query[] = {a, b};
    size_t words;
    double rows;
    OK(elfidx_statistics_estimate_words, statistics, query, 2, &words);
    uint64_t *exact = allocate(words, 8);
    OK(elfidx_statistics_estimate_rows, statistics, query, 2, exact, words, &rows);
    free(exact);
    return rows;
}

static void check_statistics(const elfidx_statistics *collected) {
    elfidx_table_statistics info;
    elfidx_statistics stored, doubled;
    OK(elfidx_statistics_info, collected, &info);
    CHECK(info.rows == ROWS && info.columns == COLUMNS && info.sample_rows == ROWS);
    OK(elfidx_statistics_open, info.words, info.word_count, &stored);
    OK(elfidx_statistics_open_bytes, info.words, 8 * info.word_count, &stored);

    elfidx_column_statistics zip;
    OK(elfidx_statistics_column, &stored, ZIP, &zip);
    CHECK(zip.column_type == ELFIDX_U16 && zip.cardinality == 200);
    CHECK(zip.nulls == 0 && zip.top_rows == 100);
    size_t city = CITY;
    double zips;
    OK(elfidx_statistics_correlated_cardinality, &stored, ZIP, &city, 1, &zips);
    CHECK(is_near(zips, 10, 1.2));

    elfidx_predicate third = elfidx_eq(CITY, elfidx_int(3));
    CHECK(is_near(rows_of(&stored, third, elfidx_eq(ZIP, elfidx_int(35))), 100, 1.2));
    CHECK(rows_of(&stored, third, elfidx_eq(ZIP, elfidx_int(45))) < 10);
    CHECK(is_near(rows_of(&stored, third, elfidx_selectivity(DAY, 0.25)), 250, 1.05));
    CHECK(
        is_near(rows_of(&stored, elfidx_some_equality(CITY), elfidx_some_equality(ZIP)), 100, 1.2));
    OK(elfidx_statistics_with_rows, &stored, 2 * ROWS, &doubled);
    CHECK(is_near(rows_of(&doubled, third, third), 2000, 1.01));
}

static void check_parts(const elfidx_statistics *whole) {
    elfidx_statistics parts[] = {*whole, *whole}, narrow;
    size_t words;
    uint64_t *merged = allocate(ELFIDX_STATISTICS_DEFAULT_WORDS, 8);
    OK(elfidx_statistics_merge_words, parts, 2, &words);
    uint64_t *exact = allocate(words, 8);
    OK(elfidx_statistics_merge, parts, 2, merged, ELFIDX_STATISTICS_DEFAULT_WORDS, exact, words,
       &parts[0]);
    elfidx_predicate third = elfidx_eq(CITY, elfidx_int(3));
    CHECK(is_near(rows_of(&parts[0], third, elfidx_eq(ZIP, elfidx_int(35))), 200, 1.2));
    // The first part now lies in the buffer that would be written.
    CHECK(elfidx_statistics_merge(parts, 2, merged, ELFIDX_STATISTICS_DEFAULT_WORDS, scratch,
                                  SCRATCH, &narrow, NULL) != ELFIDX_OK);

    const size_t held[] = {CITY};
    double rows;
    elfidx_predicate day = elfidx_some_equality(DAY);
    OK(elfidx_statistics_with_columns, &parts[0], held, 1, &narrow);
    CHECK(is_near(rows_of(&narrow, third, third), 2000, 1.01));
    CHECK(elfidx_statistics_estimate_rows(&narrow, &day, 1, scratch, SCRATCH, &rows, NULL) !=
          ELFIDX_OK);
    free(exact);
    free(merged);
}

static elfidx_advice advise(const elfidx_advisor *advisor, size_t queries) {
    elfidx_predicate day = elfidx_some_equality(DAY), cities = elfidx_selectivity(CITY, 0.1);
    elfidx_weighted_query workload[] = {{999, &day, 1}, {1, &cities, 1}};
    size_t words;
    elfidx_advice advice;
    OK(elfidx_advisor_scratch_words, advisor, workload, queries, &words);
    uint64_t *exact = allocate(words, 8);
    OK(elfidx_advisor_advise, advisor, workload, queries, exact, words, &advice);
    free(exact);
    return advice;
}

static void check_advice(const elfidx_statistics *statistics) {
    elfidx_advisor advisor, bound;
    OK(elfidx_advisor_new, statistics, NULL, &advisor);
    CHECK(advise(&advisor, 0).gain == 1);
    elfidx_advice best = advise(&advisor, 2);
    CHECK(best.shape.levels[0].column == DAY && best.gain > 1 && best.nanoseconds > 0);

    OK(elfidx_advisor_with_max_bytes, &advisor, best.image_bytes - 1, &bound);
    CHECK(advise(&bound, 2).image_bytes < best.image_bytes);
    const size_t order[] = {ZIP, DAY};
    OK(elfidx_advisor_with_order, &advisor, order, 2, &advisor);
    CHECK(advise(&advisor, 2).shape.levels[0].column == ZIP);
}

static void check_explain(const elfidx_estimate *estimate, const elfidx_window *window) {
    size_t length, again;
    OK(elfidx_estimate_explain, estimate, window, NULL, 0, &length);
    char *whole = allocate(length + 1, 1), *cut = allocate(length, 1);
    OK(elfidx_estimate_explain, estimate, window, whole, length + 1, &again);
    CHECK(again == length && strlen(whole) == length && strstr(whole, "predicted"));
    CHECK((strstr(whole, "actual") != NULL) == (window != NULL));
    OK(elfidx_estimate_explain, estimate, window, cut, length, &again);
    CHECK(again == length && strlen(cut) == length - 1 && strncmp(cut, whole, length - 1) == 0);
    free(whole);
    free(cut);
}

static void check_estimates(const elfidx_statistics *statistics, const elfidx_costs *costs) {
    const size_t order[] = {CITY, ZIP, DAY};
    elfidx_shape shape;
    OK(elfidx_shape_textbook, order, COLUMNS, &shape);
    elfidx_index index = build(columns, COLUMNS, &shape);

    size_t words;
    uint64_t bytes;
    elfidx_estimator estimator;
    elfidx_statistics own;
    OK(elfidx_estimator_words, statistics, &shape, &words);
    uint64_t *memory = allocate(words, 8);
    OK(elfidx_estimator_new, statistics, &shape, costs, memory, words, &estimator);
    OK(elfidx_estimator_image_bytes, &estimator, &bytes);
    CHECK(is_near((double)bytes, 8.0 * (double)info_of(&index).word_count, 1.1));
    OK(elfidx_estimator_statistics, &estimator, &own);
    check_statistics(&own);

    elfidx_predicate query[] = {elfidx_lt(CITY, elfidx_int(5)), elfidx_lt(DAY, elfidx_int(100))};
    elfidx_estimate estimate;
    elfidx_window window;
    elfidx_trace trace;
    OK(elfidx_estimator_without_cutoffs, &estimator, &estimator);
    OK(elfidx_estimator_estimate, &estimator, query, 2, scratch, SCRATCH, &estimate);
    OK(elfidx_index_window, &index, query, 2, scratch, SCRATCH, &window);
    OK(elfidx_window_without_cutoffs, &window, &window);
    OK(elfidx_window_trace, &window, &trace);
    CHECK(is_near(estimate.matches, (double)trace.matches, 1.2) && estimate.depths == trace.depths);
    for (size_t depth = 0; depth < trace.depths; depth++) {
        CHECK(is_near(estimate.visits[depth], (double)trace.visits[depth], 1.3));
    }
    CHECK(estimate.visits[trace.depths] == 0);
    check_explain(&estimate, &window);
    check_explain(&estimate, NULL);

    elfidx_verdict verdict;
    OK(elfidx_estimate_verdict, &estimate, 1e6, 0, &verdict);
    CHECK(verdict.use_index && verdict.scan_nanoseconds == 1e6 * ROWS);
    CHECK(verdict.index_nanoseconds == estimate.nanoseconds && estimate.nanoseconds > 0);
    OK(elfidx_estimate_verdict, &estimate, 1, 1e6, &verdict);
    CHECK(!verdict.use_index);

    elfidx_query twice[] = {{query, 2}, {query, 2}};
    elfidx_estimate both, reading;
    OK(elfidx_statistics_estimate_union_words, statistics, twice, 2, &words);
    OK(elfidx_estimator_estimate_union, &estimator, twice, 2, scratch, words, &both);
    CHECK(is_near(both.matches, estimate.matches, 1.01) && both.spans == 2 * estimate.spans);

    OK(elfidx_estimator_with_reading, &estimator, order, COLUMNS, &estimator);
    OK(elfidx_estimator_estimate, &estimator, query, 2, scratch, SCRATCH, &reading);
    CHECK(reading.matches == estimate.matches);
    CHECK(costs || reading.nanoseconds > estimate.nanoseconds);
    free(memory);
    release(&index);
}

static uint64_t counted_clock(void *calls) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    ++*(size_t *)calls;
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

int main(void) {
    uint64_t *words = allocate(ELFIDX_STATISTICS_DEFAULT_WORDS, 8);
    scratch = allocate(SCRATCH, 8);
    CHECK(elfidx_statistics_scratch_words(ROWS) <= SCRATCH);
    elfidx_statistics statistics = collect(words);
    check_parts(&statistics);
    check_advice(&statistics);
    check_estimates(&statistics, NULL);

    size_t calls = 0;
    elfidx_costs costs = elfidx_costs_default();
    CHECK(strcmp(elfidx_work_name(0), "query") == 0 && !elfidx_work_name(ELFIDX_COSTS_SLOTS));
    for (size_t slot = 0; slot < ELFIDX_COSTS_SLOTS; slot++) {
        CHECK(elfidx_work_name(slot) || costs.cached[slot] == 0);
    }
    OK(elfidx_costs_calibrate, counted_clock, &calls, scratch, ELFIDX_COSTS_MIN_CALIBRATION_WORDS,
       &costs);
    CHECK(calls > 0);
    check_estimates(&statistics, &costs);
    free(scratch);
    free(words);
    return 0;
}
