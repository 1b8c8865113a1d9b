// Rows by id, bitmaps and sets of ids agree with a plain loop, whichever allocation fails.

#include "ledger.h"

enum { SHOP, PRICE, FIRST_ROWS = 5000, ROWS = 5100, WORDS = (ROWS + 63) / 64, DELETED = 14 };

static uint16_t shop[ROWS];
static int32_t price[ROWS];
static const size_t read[] = {PRICE};
static elfidx_predicate query;

static bool is_live(uint64_t id) { return id < ROWS && id % 7 != 0; }
static bool matches(uint64_t id) { return is_live(id) && shop[id] < 20; }
static bool has(const uint64_t *bitmap, uint64_t id) { return bitmap[id / 64] >> id % 64 & 1; }

// Two segments with deleted rows.
static elfidx_table *make_table(void) {
    const elfidx_column most[] = {elfidx_column_new(ELFIDX_U16, shop, FIRST_ROWS),
                                  elfidx_column_new(ELFIDX_I32, price, FIRST_ROWS)};
    const elfidx_column rest[] = {
        elfidx_column_new(ELFIDX_U16, shop + FIRST_ROWS, ROWS - FIRST_ROWS),
        elfidx_column_new(ELFIDX_I32, price + FIRST_ROWS, ROWS - FIRST_ROWS)};
    elfidx_table *table;
    OK(elfidx_table_new, most, 2, &counted, &table);
    OK(elfidx_table_append, table, rest, 2, NULL);
    for (uint64_t id = 0; id < ROWS; id += 7) OK(elfidx_table_delete, table, &id, 1, NULL);
    return table;
}

// A table that has made no map yet.
static elfidx_table *make_fresh_table(void) {
    const elfidx_column column = elfidx_column_new(ELFIDX_U16, shop, ROWS);
    elfidx_table *table;
    OK(elfidx_table_new, &column, 1, &counted, &table);
    return table;
}

static void get(const elfidx_table *table) {
    enum { WANTED = 500, BATCH = 64 };
    uint64_t wanted[WANTED], *copy = allocate(WANTED, 8), ids[BATCH];
    int32_t prices[BATCH];
    const elfidx_output outputs[] = {elfidx_output_ids64(ids, BATCH),
                                     elfidx_output_new(PRICE, ELFIDX_I32, prices, BATCH)};
    for (size_t i = 0; i < WANTED; i++) {
        do wanted[i] = i % 9 ? random_bits() % ROWS : ROWS - 1;
        while (!is_live(wanted[i]));
    }
    elfidx_rows rows;
    size_t total = 0, count;
    STARVED(, elfidx_table_get, table, memcpy(copy, wanted, sizeof wanted), WANTED, read, 1, &rows)
    free(copy);
    do {
        OK(elfidx_rows_read, &rows, outputs, 2, &count);
        for (size_t i = 0; i < count; i++) {
            CHECK(total < WANTED && ids[i] == wanted[total++] && prices[i] == price[ids[i]]);
        }
    } while (count > 0);
    CHECK(total == WANTED);
    elfidx_rows_free(&rows);

    OK(elfidx_table_get, table, NULL, 0, NULL, 0, &rows);
    OK(elfidx_rows_read, &rows, outputs, 1, &count);
    CHECK(count == 0);
    REFUSED(ELFIDX_INVALID, "not made for", elfidx_rows_read, &rows, outputs, 2, &count);
    elfidx_rows_free(&rows);

    const uint64_t deleted[] = {1, DELETED}, unknown[] = {1, UINT64_MAX};
    const size_t beyond = 2;
    REFUSED(ELFIDX_NO_SUCH_ROW, "14 has been deleted", elfidx_table_get, table, deleted, 2, read, 1,
            &rows);
    REFUSED(ELFIDX_NO_SUCH_ROW, "ever", elfidx_table_get, table, unknown, 2, read, 1, &rows);
    REFUSED(ELFIDX_NO_SUCH_COLUMN, "2", elfidx_table_get, table, wanted, 1, &beyond, 1, &rows);
    REFUSED(ELFIDX_NULL_POINTER, "`table`", elfidx_table_get, NULL, wanted, 1, read, 1, &rows);
    REFUSED(ELFIDX_NULL_POINTER, "`ids`", elfidx_table_get, table, NULL, 1, read, 1, &rows);
    REFUSED(ELFIDX_NULL_POINTER, "`columns`", elfidx_table_get, table, wanted, 1, NULL, 1, &rows);
    REFUSED(ELFIDX_NULL_POINTER, "`rows`", elfidx_table_get, table, wanted, 1, read, 1, NULL);
    REFUSED(ELFIDX_OVERLAP, "`ids`", elfidx_table_get, table, rows.opaque, 1, read, 1, &rows);
    REFUSED(ELFIDX_UNINITIALIZED, "`rows`", elfidx_rows_read, &rows, outputs, 2, &count);
}

// Every form of the answer has the matching rows that are in the bitmap `allowed`.
static void expect(const elfidx_selection *selection, const uint64_t *allowed) {
    static uint64_t expected[ROWS], found[ROWS];
    uint64_t bitmap[WORDS + 1], number, id;
    size_t total = 0, count;
    int64_t sum = 0, summed = 0;
    memset(bitmap, 0xff, sizeof bitmap);
    OK(elfidx_selection_bitmap, selection, bitmap, WORDS + 1, &number);
    for (id = 0; id < 64 * WORDS; id++) {
        const bool is_expected = matches(id) && has(allowed, id);
        bool is_match = false;
        const elfidx_status status = elfidx_selection_matches(selection, id, &is_match, NULL);
        CHECK(status == (is_live(id) ? ELFIDX_OK : ELFIDX_NO_SUCH_ROW));
        CHECK(is_match == is_expected && has(bitmap, id) == is_expected);
        if (is_expected) expected[total++] = id, sum += price[id];
    }
    CHECK(number == total && bitmap[WORDS] == UINT64_MAX);
    OK(elfidx_selection_count, selection, &number);
    OK(elfidx_selection_sorted_ids, selection, found, ROWS, &count);
    CHECK(number == total && count == total && memcmp(found, expected, 8 * total) == 0);

    elfidx_aggregate aggregate;
    OK(elfidx_selection_aggregate, selection, PRICE, NULL, 0, &aggregate);
    CHECK(elfidx_sum_to_i64(aggregate.sum, &summed) == (total > 0) && summed == sum);

    static int32_t prices[ROWS];
    const elfidx_output outputs[] = {elfidx_output_ids64(found, ROWS),
                                     elfidx_output_new(PRICE, ELFIDX_I32, prices, ROWS)};
    elfidx_rows rows;
    OK(elfidx_selection_reader, selection, read, 1, &rows);
    OK(elfidx_rows_read, &rows, outputs, 2, &count);
    CHECK(count == total);
    for (size_t i = 0; i < count; i++) CHECK(has(bitmap, found[i]) && prices[i] == price[found[i]]);
    elfidx_rows_free(&rows);

    // Each id clears its bit, so none can come twice.
    elfidx_ids ids;
    OK(elfidx_selection_ids, selection, &ids);
    for (count = 0; elfidx_ids_next(&ids, &id); count++) {
        CHECK(has(bitmap, id));
        bitmap[id / 64] ^= (uint64_t)1 << id % 64;
    }
    CHECK(count == total);
}

// After a failure, there is no selection to free.
static elfidx_status select_within(const elfidx_table *table, elfidx_id_set set,
                                   elfidx_selection *selection, elfidx_error *error) {
    elfidx_status status = elfidx_table_select(table, &query, 1, selection, error);
    return status ? status : elfidx_selection_within(selection, set, error);
}

static void expect_within(const elfidx_table *table, elfidx_id_set set, const uint64_t *allowed) {
    elfidx_selection selection;
    OK(select_within, table, set, &selection);
    expect(&selection, allowed);
    elfidx_selection_free(&selection);
}

static void answers(const elfidx_table *table) {
    static uint64_t sorted[ROWS + 1];
    uint64_t allowed[WORDS + 2];
    size_t words;
    elfidx_selection selection;
    OK(elfidx_table_bitmap_words, table, &words);
    CHECK(words == WORDS);
    memset(allowed, 0xff, sizeof allowed);
    OK(elfidx_table_select, table, &query, 1, &selection);
    expect(&selection, allowed);
    elfidx_selection_free(&selection);
    expect_within(table, elfidx_id_set_bitmap(allowed, WORDS + 2), allowed);

    for (uint64_t one_in = 2; one_in < ROWS; one_in *= 5) {
        size_t count = 0;
        memset(allowed, 0, sizeof allowed);
        for (uint64_t id = 0; id < ROWS; id++) {
            if (random_bits() % one_in) continue;
            sorted[count++] = id;
            allowed[id / 64] |= (uint64_t)1 << id % 64;
        }
        sorted[count] = UINT64_MAX;
        expect_within(table, elfidx_id_set_sorted(sorted, count), allowed);
        expect_within(table, elfidx_id_set_sorted(sorted, count + 1), allowed);
        expect_within(table, elfidx_id_set_bitmap(allowed, WORDS), allowed);
        memset(allowed + WORDS / 2, 0, 8 * (WORDS - WORDS / 2));
        expect_within(table, elfidx_id_set_bitmap(allowed, WORDS / 2), allowed);
    }
    memset(allowed, 0, sizeof allowed);
    expect_within(table, elfidx_id_set_sorted(NULL, 0), allowed);
    expect_within(table, elfidx_id_set_bitmap(NULL, 0), allowed);
}

static void refusals(const elfidx_table *table) {
    const uint64_t falling[] = {2, 1}, repeated[] = {1, 1};
    const elfidx_id_set some = elfidx_id_set_sorted(falling, 1), odd = {9, falling, 1};
    elfidx_selection selection;
    uint64_t bitmap[WORDS], number;
    bool is_match;
    OK(elfidx_table_select, table, &query, 1, &selection);
    REFUSED(ELFIDX_BUFFER_TOO_SMALL, "needed", elfidx_selection_bitmap, &selection, bitmap,
            WORDS - 1, &number);
    CHECK(refusal.buffer == ELFIDX_BUFFER_BITMAP && refusal.needed == WORDS && number == 0);
    REFUSED(ELFIDX_NULL_POINTER, "`bitmap`", elfidx_selection_bitmap, &selection, NULL, 1, &number);
    REFUSED(ELFIDX_NULL_POINTER, "`count`", elfidx_selection_bitmap, &selection, bitmap, 1, NULL);
    REFUSED(ELFIDX_OVERLAP, "`count`", elfidx_selection_bitmap, &selection, bitmap, WORDS, bitmap);
    REFUSED(ELFIDX_OVERLAP, "`selection`", elfidx_selection_bitmap, &selection, selection.opaque,
            WORDS, &number);
    REFUSED(ELFIDX_NULL_POINTER, "`words`", elfidx_table_bitmap_words, table, NULL);
    REFUSED(ELFIDX_NULL_POINTER, "`matches`", elfidx_selection_matches, &selection, 1, NULL);
    REFUSED(ELFIDX_NO_SUCH_ROW, "deleted", elfidx_selection_matches, &selection, DELETED,
            &is_match);
    REFUSED(ELFIDX_NO_SUCH_ROW, "ever", elfidx_selection_matches, &selection, ROWS, &is_match);
    OK(elfidx_selection_within, &selection, some);
    CHECK(elfidx_selection_within(&selection, some, &refusal) == ELFIDX_INVALID);
    CHECK(strstr(refusal.message, "twice"));
    REFUSED(ELFIDX_UNINITIALIZED, "`selection`", elfidx_selection_within, &selection, some);

    REFUSED(ELFIDX_NULL_POINTER, "`selection`", elfidx_selection_within, NULL, some);
    REFUSED(ELFIDX_INVALID, "`kind`", select_within, table, odd, &selection);
    REFUSED(ELFIDX_INVALID, "above", select_within, table, elfidx_id_set_sorted(falling, 2),
            &selection);
    REFUSED(ELFIDX_INVALID, "above", select_within, table, elfidx_id_set_sorted(repeated, 2),
            &selection);
    REFUSED(ELFIDX_NULL_POINTER, "`words`", select_within, table, elfidx_id_set_bitmap(NULL, 1),
            &selection);
    REFUSED(ELFIDX_LIMIT, "`words`", select_within, table, elfidx_id_set_bitmap(bitmap, SIZE_MAX),
            &selection);
    REFUSED(ELFIDX_OVERLAP, "`selection`", select_within, table,
            elfidx_id_set_bitmap(selection.opaque, 4), &selection);
    REFUSED(ELFIDX_UNINITIALIZED, "`selection`", elfidx_selection_matches, &selection, 1,
            &is_match);
}

static void no_answer_overwrites_the_set(const elfidx_table *table) {
    uint64_t words[2 * WORDS], number;
    uint64_t *last = words + WORDS - 1;
    const elfidx_output output = elfidx_output_ids64(last, 1);
    elfidx_selection selection;
    elfidx_ids ids;
    elfidx_rows rows;
    elfidx_aggregate aggregate;
    size_t count;
    memset(words, 0xff, sizeof words);
    OK(select_within, table, elfidx_id_set_bitmap(words, WORDS), &selection);
    OK(elfidx_selection_part, &selection, 0, 1);
    REFUSED(ELFIDX_OVERLAP, "`set`", elfidx_selection_bitmap, &selection, words, WORDS, &number);
    REFUSED(ELFIDX_OVERLAP, "`set`", elfidx_selection_bitmap, &selection, last, WORDS, &number);
    REFUSED(ELFIDX_OVERLAP, "`set`", elfidx_selection_sorted_ids, &selection, last, 1, &count);
    REFUSED(ELFIDX_OVERLAP, "`set`", elfidx_selection_aggregate, &selection, PRICE, last, 8,
            &aggregate);
    OK(elfidx_selection_ids, &selection, &ids);
    REFUSED(ELFIDX_OVERLAP, "`set`", elfidx_ids_next_batch, &ids, last, 1, &count);
    CHECK(!elfidx_ids_next(&ids, last) && elfidx_ids_next(&ids, last + 1));
    OK(elfidx_selection_reader, &selection, NULL, 0, &rows);
    REFUSED(ELFIDX_OVERLAP, "`set`", elfidx_rows_read, &rows, &output, 1, &count);
    elfidx_rows_free(&rows);
    OK(elfidx_selection_bitmap, &selection, last + 1, WORDS, &number);
    expect(&selection, words);
    elfidx_selection_free(&selection);
}

// Only the first call makes a map, and that leaves other selections valid.
static void first_use(void) {
    const uint64_t ids[] = {1, 2};
    elfidx_selection earlier, selection;
    elfidx_rows rows;
    bool is_match;
    for (int first_call = 0; first_call < 3; first_call++) {
        elfidx_table *table = make_fresh_table();
        const size_t bytes = ledger.bytes;
        OK(elfidx_table_select, table, &query, 1, &earlier);
        if (first_call == 0) {
            STARVED(, elfidx_selection_matches, &earlier, 1, &is_match)
        } else if (first_call == 1) {
            STARVED(, select_within, table, elfidx_id_set_sorted(ids, 2), &selection)
            elfidx_selection_free(&selection);
        } else {
            STARVED(, elfidx_table_get, table, ids, 2, NULL, 0, &rows)
            elfidx_rows_free(&rows);
        }
        // A position among 5,000 rows has 13 bits.
        CHECK(ledger.bytes >= bytes + 13 * FIRST_ROWS / 8 && ledger.bytes < bytes + 2 * ROWS);
        const size_t requests = ledger.requests;
        OK(elfidx_selection_matches, &earlier, 2, &is_match);
        CHECK(is_match == (shop[2] < 20) && ledger.requests == requests);
        elfidx_selection_free(&earlier);
        elfidx_table_free(table);
    }
}

static void a_change_ends_what_borrows(elfidx_table *table) {
    uint64_t bitmap[WORDS], id = 1;
    const elfidx_output output = elfidx_output_ids64(bitmap, 1);
    elfidx_selection selection;
    elfidx_rows rows;
    size_t count;
    bool is_match;
    OK(elfidx_table_select, table, &query, 1, &selection);
    OK(elfidx_table_get, table, &id, 1, NULL, 0, &rows);
    OK(elfidx_table_compact, table);
    REFUSED(ELFIDX_STALE, "`rows`", elfidx_rows_read, &rows, &output, 1, &count);
    REFUSED(ELFIDX_STALE, "`selection`", elfidx_selection_matches, &selection, id, &is_match);
    REFUSED(ELFIDX_STALE, "`selection`", elfidx_selection_bitmap, &selection, bitmap, WORDS, &id);
    CHECK(elfidx_selection_within(&selection, elfidx_id_set_sorted(NULL, 0), NULL) == ELFIDX_STALE);
    elfidx_rows_free(&rows);
}

int main(void) {
    for (size_t row = 0; row < ROWS; row++) {
        shop[row] = (uint16_t)(random_bits() % 50);
        price[row] = (int32_t)(random_bits() % 2001) - 1000;
    }
    query = elfidx_lt(SHOP, elfidx_int(20));
    first_use();

    elfidx_table *table = make_table();
    get(table);
    answers(table);
    refusals(table);
    no_answer_overwrites_the_set(table);
    a_change_ends_what_borrows(table);

    // Now the ids have gaps, and then there are orders to choose from.
    const elfidx_request workload = elfidx_request_count(1, &query, 1);
    answers(table);
    OK(elfidx_table_tune, table, &workload, 1, UINT64_MAX);
    get(table);
    answers(table);
    elfidx_table_free(table);
    CHECK(ledger.bytes == 0);
    return 0;
}
