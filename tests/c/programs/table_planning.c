// What a host's planner takes from a table, with each request to the allocator refused in turn.

#include "ledger.h"

enum { ROWS = 3000, SHOPS = 30, WORDS = 1024 };

static uint16_t shops[ROWS];

static bool is_near(double estimate, double rows) {
    return estimate > 0.99 * rows && estimate < 1.01 * rows;
}

static void estimates(elfidx_table *table) {
    const elfidx_predicate some_shop = elfidx_some_equality(0), beyond = elfidx_some_equality(1);
    uint64_t before, after;
    double rows;
    STARVED((void)0, elfidx_table_estimate_rows, table, &some_shop, 1, &rows);
    CHECK(is_near(rows, ROWS / SHOPS));
    OK(elfidx_table_bytes, table, &before);
    STARVED((void)0, elfidx_table_analyze, table);
    OK(elfidx_table_bytes, table, &after);
    OK(elfidx_table_estimate_rows, table, &some_shop, 1, &rows);
    CHECK(after > before && is_near(rows, ROWS / SHOPS));
    REFUSED(ELFIDX_NO_SUCH_COLUMN, "1", elfidx_table_estimate_rows, table, &beyond, 1, &rows);
    REFUSED(ELFIDX_NULL_POINTER, "`table`", elfidx_table_analyze, NULL);
}

static void statistics(const elfidx_table *table) {
    uint64_t *words = allocate(WORDS, sizeof *words);
    elfidx_statistics found;
    elfidx_column_statistics counts;
    STARVED((void)0, elfidx_table_collect_statistics, table, words, WORDS, &found);
    OK(elfidx_statistics_column, &found, 0, &counts);
    CHECK(counts.cardinality == SHOPS && counts.top_rows == ROWS / SHOPS);
    REFUSED(ELFIDX_BUFFER_TOO_SMALL, "needed", elfidx_table_collect_statistics, table, words, 1,
            &found);
    REFUSED(ELFIDX_UNINITIALIZED, "`statistics`", elfidx_statistics_column, &found, 0, &counts);
    REFUSED(ELFIDX_NULL_POINTER, "`words`", elfidx_table_collect_statistics, table, NULL, WORDS,
            &found);
    free(words);
}

static void explain(const elfidx_table *table, char *text, size_t capacity) {
    const elfidx_predicate query = elfidx_eq(0, elfidx_int(7));
    size_t length;
    OK(elfidx_table_explain, table, &query, 1, NULL, 0, text, capacity, &length);
    CHECK(length < capacity);
}

static void costs(elfidx_table *table) {
    char by_default[4096], text[4096];
    elfidx_costs slow = elfidx_costs_default();
    for (size_t slot = 0; slot < ELFIDX_COSTS_SLOTS; slot++) slow.cached[slot] *= 1000;
    explain(table, by_default, sizeof by_default);
    STARVED((void)0, elfidx_table_set_costs, table, &slow);
    explain(table, text, sizeof text);
    CHECK(strcmp(text, by_default) != 0);
    slow.cached[0] = -1;
    REFUSED(ELFIDX_INVALID, "every cost", elfidx_table_set_costs, table, &slow);
    OK(elfidx_table_set_costs, table, NULL);
    explain(table, text, sizeof text);
    CHECK(strcmp(text, by_default) == 0);
}

static void merge_rule(void) {
    const uint64_t rows[] = {90000, 20000, 10000, 10000};
    size_t first;
    OK(elfidx_first_to_merge, rows, 4, UINT64_MAX, &first);
    CHECK(first == 1);
    OK(elfidx_first_to_merge, rows, 3, UINT64_MAX, &first);
    CHECK(first == 3);
    OK(elfidx_first_to_merge, NULL, 0, 0, &first);
    CHECK(first == 0);
    REFUSED(ELFIDX_NULL_POINTER, "`rows`", elfidx_first_to_merge, NULL, 4, 0, &first);
}

int main(void) {
    for (size_t row = 0; row < ROWS; row++) shops[row] = (uint16_t)(row % SHOPS);
    const elfidx_column column = elfidx_column_new(ELFIDX_U16, shops, ROWS);
    elfidx_table *model, *table;
    OK(elfidx_table_new, &column, 1, &counted, &model);
    REFUSED(ELFIDX_NULL_POINTER, "`table`", elfidx_table_empty_like, NULL, &table);
    STARVED(CHECK(!table), elfidx_table_empty_like, model, &table);
    elfidx_table_free(model);
    uint64_t first;
    OK(elfidx_table_append, table, &column, 1, &first);
    CHECK(first == 0);

    statistics(table);
    estimates(table);
    statistics(table);
    costs(table);
    merge_rule();
    elfidx_table_free(table);
    CHECK(ledger.bytes == 0);
}
