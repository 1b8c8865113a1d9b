// What the functions for groups say to bad arguments.

#include "check.h"

enum { SIZE, NAME, LARGE, COLUMNS, ROWS = 3 };

static elfidx_table *table;
static elfidx_selection selection;
static elfidx_window window;
static uint64_t window_scratch[64];
static uint64_t scratch[8192];

// Each function that takes keys and measures refuses these.
static void all_refuse(elfidx_status status, const char *text, const elfidx_by *by, size_t by_count,
                       const elfidx_measure *measures, size_t measure_count) {
    elfidx_groups *groups = (elfidx_groups *)scratch;
    size_t words;
    REFUSED(status, text, elfidx_selection_group, &selection, by, by_count, measures, measure_count,
            &groups);
    CHECK(!groups);
    groups = (elfidx_groups *)scratch;
    REFUSED(status, text, elfidx_window_group, &window, by, by_count, measures, measure_count,
            scratch, LENGTH(scratch), &groups);
    CHECK(!groups);
    REFUSED(status, text, elfidx_window_group_words, &window, by, by_count, measures, measure_count,
            1, &words);
    REFUSED(status, text, elfidx_table_explain_groups, table, NULL, 0, by, by_count, measures,
            measure_count, NULL, 0, &words);

    const elfidx_grouping grouping = {by, by_count, measures, measure_count};
    const elfidx_request request = elfidx_request_groups(1, NULL, 0, &grouping);
    elfidx_table *copy;
    OK(elfidx_table_snapshot, table, &copy);
    REFUSED(status, text, elfidx_table_tune, copy, &request, 1, UINT64_MAX);
    elfidx_table_free(copy);
}

static void key_is_refused(elfidx_status status, const char *text, elfidx_by by) {
    all_refuse(status, text, &by, 1, NULL, 0);
}

static void measure_is_refused(elfidx_status status, const char *text, elfidx_measure measure) {
    all_refuse(status, text, NULL, 0, &measure, 1);
}

static void bad_groupings(void) {
    const elfidx_by key = elfidx_by_column(SIZE);
    const elfidx_measure sum = elfidx_measure_sum(SIZE);
    all_refuse(ELFIDX_NULL_POINTER, "`by`", NULL, 1, NULL, 0);
    all_refuse(ELFIDX_NULL_POINTER, "`measures`", NULL, 0, NULL, 1);
    // The length is refused before any of the array is read.
    all_refuse(ELFIDX_LIMIT, "keys", &key, ELFIDX_MAX_KEYS + 1, NULL, 0);
    all_refuse(ELFIDX_LIMIT, "keys", &key, SIZE_MAX, NULL, 0);
    all_refuse(ELFIDX_LIMIT, "measures", NULL, 0, &sum, ELFIDX_MAX_MEASURES + 1);

    for (uint32_t kind = 0; kind <= 6; kind += 6) {
        elfidx_by odd_key = key;
        elfidx_measure odd_measure = sum;
        odd_key.kind = kind;
        odd_measure.kind = kind;
        key_is_refused(ELFIDX_INVALID, "`kind`", odd_key);
        measure_is_refused(ELFIDX_INVALID, "`kind`", odd_measure);
    }
    elfidx_by later_key = key;
    elfidx_measure later_measure = sum;
    later_key.reserved[1] = 1;
    later_measure.reserved[0] = 1;
    key_is_refused(ELFIDX_INVALID, "reserved", later_key);
    measure_is_refused(ELFIDX_INVALID, "reserved", later_measure);

    const elfidx_value one = elfidx_int(1);
    key_is_refused(ELFIDX_INVALID, "numbers", elfidx_by_bins(SIZE, elfidx_str("1"), one));
    key_is_refused(ELFIDX_INVALID, "numbers", elfidx_by_bins(SIZE, one, elfidx_str(NULL)));
    key_is_refused(ELFIDX_NULL_POINTER, "`i128`",
                   elfidx_by_bins(SIZE, elfidx_int128_at(NULL), one));
    key_is_refused(ELFIDX_NO_SUCH_COLUMN, "column 3", elfidx_by_column(COLUMNS));
    key_is_refused(ELFIDX_NO_SUCH_COLUMN, "column", elfidx_by_column(UINT32_MAX));
    measure_is_refused(ELFIDX_NO_SUCH_COLUMN, "column 64",
                       elfidx_measure_sum_of_products(SIZE, 64));
    key_is_refused(ELFIDX_INVALID, "column 0", elfidx_by_bins(SIZE, one, elfidx_int(0)));
    key_is_refused(ELFIDX_INVALID, "column 1", elfidx_by_bins(NAME, one, one));
    measure_is_refused(ELFIDX_INVALID, "column 1", elfidx_measure_sum(NAME));
}

static void bad_requests(void) {
    const elfidx_grouping empty = {NULL, 0, NULL, 0};
    const size_t read = SIZE;
    elfidx_request request = elfidx_request_groups(1, NULL, 0, NULL);
    REFUSED(ELFIDX_NULL_POINTER, "`grouping`", elfidx_table_tune, table, &request, 1, UINT64_MAX);
    request = elfidx_request_groups(1, NULL, 0, &empty);
    request.reads = &read;
    request.read_count = 1;
    REFUSED(ELFIDX_INVALID, "`reads`", elfidx_table_tune, table, &request, 1, UINT64_MAX);
}

static void bad_calls(void) {
    const elfidx_by key = elfidx_by_column(SIZE);
    const elfidx_measure square = elfidx_measure_sum_of_products(LARGE, LARGE);
    elfidx_groups *groups;
    REFUSED(ELFIDX_NULL_POINTER, "`selection`", elfidx_selection_group, NULL, &key, 1, NULL, 0,
            &groups);
    REFUSED(ELFIDX_NULL_POINTER, "`groups`", elfidx_selection_group, &selection, &key, 1, NULL, 0,
            NULL);
    REFUSED(ELFIDX_OVERFLOW, "column 2", elfidx_selection_group, &selection, NULL, 0, &square, 1,
            &groups);
    REFUSED(ELFIDX_NULL_POINTER, "`window`", elfidx_window_group, NULL, &key, 1, NULL, 0, scratch,
            LENGTH(scratch), &groups);
    REFUSED(ELFIDX_NULL_POINTER, "`scratch`", elfidx_window_group, &window, &key, 1, NULL, 0, NULL,
            1, &groups);
    REFUSED(ELFIDX_OVERLAP, "`scratch`", elfidx_window_group, &window, &key, 1, NULL, 0,
            window_scratch, LENGTH(window_scratch), &groups);
    REFUSED(ELFIDX_NULL_POINTER, "`words`", elfidx_window_group_words, &window, &key, 1, NULL, 0, 1,
            NULL);

    // Any length of scratch either suffices, or is refused with one that does.
    size_t enough;
    OK(elfidx_window_group_words, &window, &key, 1, NULL, 0, SIZE_MAX, &enough);
    for (size_t words = 0; words <= enough; words++) {
        uint64_t *exact = allocate(words, 8);
        elfidx_status status =
            elfidx_window_group(&window, &key, 1, NULL, 0, exact, words, &groups, &refusal);
        if (status != ELFIDX_OK) {
            CHECK(status == ELFIDX_BUFFER_TOO_SMALL && words < enough && refusal.needed == enough);
        }
        free(exact);
    }
}

static void bad_reads(const elfidx_groups *groups) {
    elfidx_value value;
    elfidx_sum sum;
    uint64_t count;
    size_t len;
    REFUSED(ELFIDX_NULL_POINTER, "`groups`", elfidx_groups_len, NULL, &len);
    REFUSED(ELFIDX_NULL_POINTER, "`len`", elfidx_groups_len, groups, NULL);
    REFUSED(ELFIDX_NULL_POINTER, "`groups`", elfidx_group_count, NULL, 0, &count);
    REFUSED(ELFIDX_NULL_POINTER, "`count`", elfidx_group_count_of, groups, 0, 0, NULL);
    REFUSED(ELFIDX_NULL_POINTER, "`sum`", elfidx_group_sum, groups, 0, 0, NULL);
    REFUSED(ELFIDX_NULL_POINTER, "`value`", elfidx_group_min, groups, 0, 0, NULL, NULL);
    REFUSED(ELFIDX_NULL_POINTER, "`wide`", elfidx_group_key, groups, 0, 0, NULL, &value);
    REFUSED(ELFIDX_OVERLAP, "`wide`", elfidx_group_key, groups, 0, 0, (elfidx_int128 *)&value,
            &value);
    REFUSED(ELFIDX_LIMIT, "groups", elfidx_group_count, groups, ROWS, &count);
    REFUSED(ELFIDX_LIMIT, "groups", elfidx_group_max, groups, SIZE_MAX, 0, NULL, &value);
    OK(elfidx_group_sum, groups, 0, SIZE_MAX, &sum);
    OK(elfidx_group_key, groups, 0, SIZE_MAX, NULL, &value);
    CHECK(sum.kind == ELFIDX_VALUE_NONE && value.kind == ELFIDX_VALUE_NONE);
}

static void bad_uses_of_groups(void) {
    const elfidx_by key = elfidx_by_column(LARGE);
    elfidx_groups *of_table;
    elfidx_groups *of_window;
    elfidx_groups *without_keys;
    OK(elfidx_selection_group, &selection, &key, 1, NULL, 0, &of_table);
    OK(elfidx_selection_group, &selection, NULL, 0, NULL, 0, &without_keys);
    OK(elfidx_window_group, &window, &key, 1, NULL, 0, scratch, LENGTH(scratch), &of_window);
    bad_reads(of_table);
    bad_reads(of_window);

    REFUSED(ELFIDX_OVERLAP, "`other`", elfidx_groups_merge, of_table, of_table);
    REFUSED(ELFIDX_NULL_POINTER, "`other`", elfidx_groups_merge, of_table, NULL);
    REFUSED(ELFIDX_NULL_POINTER, "`groups`", elfidx_groups_merge, NULL, of_table);
    REFUSED(ELFIDX_INVALID, "keys", elfidx_groups_merge, of_table, without_keys);
    REFUSED(ELFIDX_INVALID, "window", elfidx_groups_merge, of_table, of_window);
    REFUSED(ELFIDX_INVALID, "window", elfidx_groups_merge, of_window, of_table);

    uint32_t type;
    size_t count = 1;
    uint8_t narrow[ROWS];
    const elfidx_output output = elfidx_output_new(1, ELFIDX_U8, narrow, ROWS);
    REFUSED(ELFIDX_NO_SUCH_COLUMN, "column 2", elfidx_groups_column_type, of_table, 2, &type);
    REFUSED(ELFIDX_INVALID, "window", elfidx_groups_column_type, of_window, 0, &type);
    REFUSED(ELFIDX_WRONG_TYPE, "column 1", elfidx_groups_read, of_table, 0, &output, 1, &count);
    REFUSED(ELFIDX_NULL_POINTER, "`outputs`", elfidx_groups_read, of_table, 0, NULL, 1, &count);
    REFUSED(ELFIDX_INVALID, "window", elfidx_groups_read, of_window, 0, &output, 1, &count);
    CHECK(count == 0);
    elfidx_groups_free(of_table);
    elfidx_groups_free(without_keys);
    elfidx_groups_free(NULL);
}

int main(void) {
    const uint8_t sizes[ROWS] = {3, 1, 4};
    const elfidx_int128 large[ROWS] = {{0, 1}, {0, 2}, {0, 3}};
    const elfidx_column columns[COLUMNS] = {elfidx_column_new(ELFIDX_U8, sizes, ROWS),
                                            elfidx_column_fixed_bytes("abc", ROWS, 1, 1, ROWS),
                                            elfidx_column_new(ELFIDX_I128, large, ROWS)};
    const elfidx_index index = build(columns, COLUMNS, NULL);
    OK(elfidx_index_window, &index, NULL, 0, window_scratch, LENGTH(window_scratch), &window);
    OK(elfidx_table_new, columns, COLUMNS, elfidx_malloc(), &table);
    OK(elfidx_table_select, table, NULL, 0, &selection);
    bad_groupings();
    bad_calls();
    bad_uses_of_groups();
    bad_requests();

    // Tuning counts as a change, even though it failed.
    elfidx_groups *groups;
    REFUSED(ELFIDX_STALE, "changed", elfidx_selection_group, &selection, NULL, 0, NULL, 0, &groups);
    elfidx_selection_free(&selection);
    elfidx_table_free(table);
    release(&index);
    return 0;
}
