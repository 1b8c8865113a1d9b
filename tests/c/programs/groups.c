// The groups of a selection and of a window are those of a plain loop.

#include "check.h"
#include "ledger.h"

enum { SHOP, DAY, PRICE, WEIGHT, LARGE, COLUMNS };
enum { ROWS = 5000, SHOPS = 3, FIRST_DAY = -10, DAYS = 70, WEEKS = 10 };

static const char *const shop_names[SHOPS] = {"east", "north", "west"};
static elfidx_byte_slice shops[ROWS];
static uint8_t shop_numbers[ROWS];
static int16_t days[ROWS];
static int32_t prices[ROWS];
static double weights[ROWS];
static elfidx_int128 large[ROWS];
static uint8_t *has_shop;
static uint8_t *has_price;
static elfidx_column columns[COLUMNS];

// The query: WHERE day != 0 GROUP BY shop, week.
static elfidx_predicate query;
static elfidx_by by[2];
static elfidx_measure measures[6];

typedef struct totals {
    uint64_t rows;
    uint64_t priced;
    int64_t price;
    double product;
    int64_t lowest;
    int64_t highest;
    int64_t largest;
} totals;

// By shop, with null last, and by week.
static totals expected[SHOPS + 1][WEEKS];

static void add_to_expected(int row) {
    int shop = bit(has_shop, row) ? shop_numbers[row] : SHOPS;
    totals *group = &expected[shop][(days[row] - FIRST_DAY) / 7];
    group->rows++;
    group->largest = row;
    if (!bit(has_price, row)) return;
    if (group->priced == 0 || prices[row] < group->lowest) group->lowest = prices[row];
    if (group->priced == 0 || prices[row] > group->highest) group->highest = prices[row];
    group->priced++;
    group->price += prices[row];
    group->product += prices[row] * weights[row];
}

static void make_rows(void) {
    has_shop = random_bitmap(ROWS);
    has_price = random_bitmap(ROWS);
    for (int row = 0; row < ROWS; row++) {
        shop_numbers[row] = random_bits() % SHOPS;
        const char *name = shop_names[shop_numbers[row]];
        shops[row] = (elfidx_byte_slice){name, strlen(name)};
        days[row] = (int16_t)(FIRST_DAY + (int)(random_bits() % DAYS));
        prices[row] = (int32_t)(random_bits() % 2000) - 500;
        weights[row] = (double)(random_bits() % 64) / 8;
        large[row] = (elfidx_int128){7, row};
        if (days[row] != 0) add_to_expected(row);
    }
    columns[SHOP] =
        elfidx_column_with_validity(elfidx_column_byte_slices(shops, ROWS), has_shop, ROWS / 8, 0);
    columns[DAY] = elfidx_column_new(ELFIDX_I16, days, ROWS);
    columns[PRICE] = elfidx_column_with_validity(elfidx_column_new(ELFIDX_I32, prices, ROWS),
                                                 has_price, ROWS / 8, 0);
    columns[WEIGHT] = elfidx_column_new(ELFIDX_F64, weights, ROWS);
    columns[LARGE] = elfidx_column_new(ELFIDX_I128, large, ROWS);

    query = elfidx_ne(DAY, elfidx_int(0));
    by[0] = elfidx_by_column(SHOP);
    by[1] = elfidx_by_bins(DAY, elfidx_int(FIRST_DAY + 7), elfidx_uint(7));
    measures[0] = elfidx_measure_count(PRICE);
    measures[1] = elfidx_measure_sum(PRICE);
    measures[2] = elfidx_measure_sum_of_products(PRICE, WEIGHT);
    measures[3] = elfidx_measure_min(PRICE);
    measures[4] = elfidx_measure_max(PRICE);
    measures[5] = elfidx_measure_max(LARGE);
}

static void check_keys(const elfidx_groups *groups, size_t group, bool has_codes) {
    size_t shop = group / WEEKS;
    elfidx_value key;
    OK(elfidx_group_key, groups, group, 0, NULL, &key);
    if (shop == SHOPS) {
        CHECK(key.kind == ELFIDX_VALUE_NONE);
    } else if (has_codes) {
        CHECK(key.kind == ELFIDX_VALUE_UINT && key.as.u64 == shop);
    } else {
        CHECK(key.kind == ELFIDX_VALUE_BYTES && key.length == strlen(shop_names[shop]));
        CHECK(memcmp(key.as.bytes, shop_names[shop], key.length) == 0);
    }
    OK(elfidx_group_key, groups, group, 1, NULL, &key);
    CHECK(key.kind == ELFIDX_VALUE_INT && key.as.i64 == FIRST_DAY + 7 * (int)(group % WEEKS));
    OK(elfidx_group_key, groups, group, 2, NULL, &key);
    CHECK(key.kind == ELFIDX_VALUE_NONE);
}

static void check_measures(const elfidx_groups *groups, size_t group) {
    const totals *wanted = &expected[group / WEEKS][group % WEEKS];
    uint64_t count;
    OK(elfidx_group_count, groups, group, &count);
    CHECK(count == wanted->rows);
    OK(elfidx_group_count_of, groups, group, 0, &count);
    CHECK(count == wanted->priced);

    elfidx_sum sum;
    int64_t price;
    OK(elfidx_group_sum, groups, group, 1, &sum);
    CHECK(elfidx_sum_to_i64(sum, &price) && price == wanted->price);
    OK(elfidx_group_sum, groups, group, 2, &sum);
    CHECK(sum.kind == ELFIDX_VALUE_FLOAT && sum.f64 == wanted->product);
    OK(elfidx_group_sum, groups, group, 3, &sum);
    CHECK(sum.kind == ELFIDX_VALUE_NONE);

    elfidx_value value;
    elfidx_int128 wide;
    OK(elfidx_group_min, groups, group, 3, NULL, &value);
    CHECK(value.kind == ELFIDX_VALUE_INT && value.as.i64 == wanted->lowest);
    OK(elfidx_group_max, groups, group, 4, NULL, &value);
    CHECK(value.kind == ELFIDX_VALUE_INT && value.as.i64 == wanted->highest);
    OK(elfidx_group_max, groups, group, 5, &wide, &value);
    CHECK(value.kind == ELFIDX_VALUE_INT128 && value.as.i128 == &wide);
    CHECK(wide.low == 7 && wide.high == wanted->largest);
}

static void check_groups(const elfidx_groups *groups, bool has_codes) {
    size_t len;
    OK(elfidx_groups_len, groups, &len);
    CHECK(len == (SHOPS + 1) * WEEKS);
    for (size_t group = 0; group < len; group++) {
        check_keys(groups, group, has_codes);
        check_measures(groups, group);
    }
}

static void groups_are_read_in_batches(const elfidx_groups *groups) {
    enum { BATCH = 7 };
    uint32_t type;
    OK(elfidx_groups_column_type, groups, 0, &type);
    CHECK(type == ELFIDX_BYTES);
    OK(elfidx_groups_column_type, groups, 4, &type);
    CHECK(type == ELFIDX_I128);

    int32_t offsets[BATCH + 1];
    char text[5 * BATCH];
    uint8_t is_named;
    uint8_t is_summed;
    uint64_t rows[BATCH];
    int64_t sums[BATCH];
    const elfidx_output outputs[] = {
        elfidx_output_with_validity(elfidx_output_offsets32(0, offsets, BATCH, text, sizeof text),
                                    &is_named, 1),
        elfidx_output_new(2, ELFIDX_U64, rows, BATCH),
        elfidx_output_with_validity(elfidx_output_new(4, ELFIDX_I64, sums, BATCH), &is_summed, 1),
    };
    size_t group = 0;
    for (size_t count = 1; count > 0;) {
        OK(elfidx_groups_read, groups, group, outputs, LENGTH(outputs), &count);
        for (size_t i = 0; i < count; i++, group++) {
            size_t shop = group / WEEKS;
            const totals *wanted = &expected[shop][group % WEEKS];
            CHECK(rows[i] == wanted->rows && sums[i] == wanted->price);
            CHECK(bit(&is_named, i) == (shop < SHOPS));
            CHECK(shop == SHOPS || text[offsets[i]] == shop_names[shop][0]);
        }
    }
    CHECK(group == (SHOPS + 1) * WEEKS);
}

static elfidx_groups *groups_of_part(const elfidx_table *table, size_t part, size_t parts) {
    elfidx_selection selection;
    elfidx_groups *groups;
    OK(elfidx_table_select, table, &query, 1, &selection);
    OK(elfidx_selection_part, &selection, part, parts);
    OK(elfidx_selection_group, &selection, by, 2, measures, LENGTH(measures), &groups);
    elfidx_selection_free(&selection);
    return groups;
}

static void parts_are_merged(const elfidx_table *table) {
    elfidx_groups *all = groups_of_part(table, 0, 3);
    for (size_t part = 1; part < 3; part++) {
        elfidx_groups *more = groups_of_part(table, part, 3);
        STARVED(, elfidx_groups_merge, all, more);
        elfidx_groups_free(more);
    }
    check_groups(all, false);
    elfidx_groups_free(all);
}

// Each refusal of memory is a status, or else the call does without.
static void memory_may_run_out(const elfidx_table *table) {
    for (size_t turn = 1, was_refused = true; was_refused; turn++) {
        elfidx_selection selection;
        elfidx_groups *groups;
        OK(elfidx_table_select, table, &query, 1, &selection);
        ledger.refused = ledger.requests + turn;
        elfidx_status status =
            elfidx_selection_group(&selection, by, 2, measures, LENGTH(measures), &groups, NULL);
        was_refused = ledger.requests >= ledger.refused;
        ledger.refused = 0;
        if (status == ELFIDX_OK) check_groups(groups, false);
        else CHECK(status == ELFIDX_OUT_OF_MEMORY && was_refused && !groups);
        elfidx_groups_free(groups);
        elfidx_selection_free(&selection);
    }
}

// Several groupings, with other forms of answer between them.
static void list_requests(elfidx_request workload[4]) {
    static const elfidx_grouping weekly = {by + 1, 1, measures + 1, 1};
    static const elfidx_grouping whole = {by, 2, measures, LENGTH(measures)};
    static const elfidx_grouping empty = {NULL, 0, NULL, 0};
    workload[0] = elfidx_request_groups(1, NULL, 0, &weekly);
    workload[1] = elfidx_request_count(1, &query, 1);
    workload[2] = elfidx_request_groups(1, &query, 1, &empty);
    workload[3] = elfidx_request_groups(5, &query, 1, &whole);
}

static void of_a_table(void) {
    elfidx_table *table;
    OK(elfidx_table_new, columns, COLUMNS, &counted, &table);
    memory_may_run_out(table);
    parts_are_merged(table);

    elfidx_request workload[4];
    list_requests(workload);
    ledger.refused = ledger.requests + 1;
    CHECK(elfidx_table_tune(table, workload, 4, UINT64_MAX, NULL) == ELFIDX_OUT_OF_MEMORY);
    OK(elfidx_table_tune, table, workload, 4, UINT64_MAX);
    parts_are_merged(table);
    char text[4096];
    size_t length;
    OK(elfidx_table_explain_groups, table, NULL, 0, by + 1, 1, measures + 1, 1, text, sizeof text,
       &length);
    CHECK(length == strlen(text) && strstr(text, "takes rollup"));

    // The groups outlive their table.
    elfidx_groups *groups = groups_of_part(table, 0, 1);
    elfidx_table_free(table);
    check_groups(groups, false);
    groups_are_read_in_batches(groups);
    elfidx_groups_free(groups);
    CHECK(ledger.bytes == 0);
}

static void of_a_window(void) {
    elfidx_index index = build(columns, COLUMNS, NULL);
    elfidx_window window;
    uint64_t window_scratch[256];
    size_t words;
    OK(elfidx_index_window, &index, &query, 1, window_scratch, LENGTH(window_scratch), &window);
    OK(elfidx_window_group_words, &window, by, 2, measures, LENGTH(measures), 40, &words);
    // The scratch may start at any multiple of 8.
    for (size_t skipped = 0; skipped < 2; skipped++) {
        uint64_t *scratch = allocate(skipped + words, 8);
        elfidx_groups *groups;
        OK(elfidx_window_group, &window, by, 2, measures, LENGTH(measures), scratch + skipped,
           words, &groups);
        elfidx_groups_free(groups);
        check_groups(groups, true);
        free(scratch);
    }
    release(&index);
}

static void an_advisor_takes_groupings(void) {
    size_t scratch_words = elfidx_statistics_scratch_words(ROWS);
    uint64_t *words = allocate(ELFIDX_STATISTICS_DEFAULT_WORDS, 8);
    uint64_t *scratch = allocate(scratch_words, 8);
    elfidx_statistics statistics;
    OK(elfidx_statistics_collect, columns, COLUMNS, words, ELFIDX_STATISTICS_DEFAULT_WORDS, scratch,
       scratch_words, &statistics);
    free(scratch);

    elfidx_advisor advisor;
    elfidx_orders orders;
    elfidx_request workload[4];
    list_requests(workload);
    OK(elfidx_advisor_new, &statistics, NULL, &advisor);
    OK(elfidx_advisor_orders_words, &advisor, workload, 4, &scratch_words);
    scratch = allocate(scratch_words, 8);
    for (size_t few = 0; few <= 1000; few += 1000) {
        REFUSED(ELFIDX_BUFFER_TOO_SMALL, "scratch", elfidx_advisor_advise_orders, &advisor,
                workload, 4, scratch, few, &orders);
        CHECK(refusal.needed == scratch_words);
    }
    OK(elfidx_advisor_advise_orders, &advisor, workload, 4, scratch, scratch_words, &orders);
    free(scratch);
    free(words);
}

int main(void) {
    make_rows();
    of_a_table();
    of_a_window();
    an_advisor_takes_groupings();
    free(has_shop);
    free(has_price);
    return 0;
}
