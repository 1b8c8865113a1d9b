// Readers, aggregates, top k, unions and sorted ids, against plain loops on every kernel.

#include "check.h"

enum { ROWS = 3000, ROOM = 77 };
enum { KEY, DELAY, HUGE, PRICE, NAME, FLAG, COLUMNS };

static const char *const words[] = {"", "ash", "elm", "hornbeam", "oak"};
static uint8_t key[ROWS], flag[ROWS], word[ROWS], *valid;
static int16_t delay[ROWS];
static uint64_t huge[ROWS];
static double price[ROWS];
static elfidx_byte_slice name[ROWS];

static bool matches(size_t row) {
    return key[row] < 3 || (bit(valid, row) && delay[row] >= 100 && flag[row]);
}

static bool is_word(const void *text, size_t length, size_t code) {
    return length == strlen(words[code]) && memcmp(text, words[code], length) == 0;
}

static void reads(const elfidx_window *window, size_t expected) {
    bool seen[ROWS] = {false};
    uint32_t ids[ROOM], codes[ROOM];
    uint64_t wide_ids[ROOM], huges[ROOM];
    int16_t delays[ROOM];
    double prices[ROOM];
    int32_t offsets[ROOM + 1];
    int64_t wide_offsets[ROOM + 1];
    uint8_t present[10], bits[10], flags[ROOM];
    char text[260], wide_text[300];
    const elfidx_output outputs[] = {
        elfidx_output_ids32(ids, ROOM),
        elfidx_output_ids64(wide_ids, ROOM),
        elfidx_output_with_validity(elfidx_output_new(DELAY, ELFIDX_I16, delays, ROOM), present, 10),
        elfidx_output_new(HUGE, ELFIDX_U64, huges, ROOM),
        elfidx_output_new(PRICE, ELFIDX_F64, prices, ROOM),
        elfidx_output_new(FLAG, ELFIDX_BOOL, flags, ROOM),
        elfidx_output_bits(FLAG, bits, sizeof bits),
        elfidx_output_codes(NAME, codes, ROOM),
        elfidx_output_offsets32(NAME, offsets, ROOM, text, sizeof text),
        elfidx_output_offsets64(NAME, wide_offsets, ROOM, wide_text, sizeof wide_text),
    };
    elfidx_reader reader;
    OK(elfidx_window_reader, window, &reader);
    for (size_t rows = 1; rows > 0; expected -= rows) {
        OK(elfidx_reader_read, &reader, outputs, LENGTH(outputs), &rows);
        for (size_t i = 0; i < rows; i++) {
            uint32_t row = ids[i];
            CHECK(row < ROWS && matches(row) && !seen[row] && wide_ids[i] == row);
            seen[row] = true;
            CHECK(bit(present, i) == bit(valid, row) && delays[i] == bit(valid, row) * delay[row]);
            CHECK(huges[i] == huge[row] && prices[i] == price[row] && codes[i] == word[row]);
            CHECK(flags[i] == flag[row] && bit(bits, i) == flag[row]);
            CHECK(is_word(text + offsets[i], offsets[i + 1] - offsets[i], word[row]));
            CHECK(is_word(wide_text + wide_offsets[i], wide_offsets[i + 1] - wide_offsets[i],
                          word[row]));
        }
    }
    CHECK(expected == 0);
}

static void aggregates(const elfidx_window *window) {
    int64_t sum = 0, least = INT64_MAX, most = INT64_MIN, high = 0, narrow;
    uint64_t count = 0, low = 0;
    double prices = 0;
    for (size_t row = 0; row < ROWS; row++) {
        if (!matches(row)) continue;
        low += huge[row], high += low < huge[row], prices += price[row];
        if (!bit(valid, row)) continue;
        count++, sum += delay[row];
        if (delay[row] < least) least = delay[row];
        if (delay[row] > most) most = delay[row];
    }
    elfidx_aggregate found;
    OK(elfidx_window_aggregate, window, DELAY, NULL, 0, &found);
    CHECK(sum < 0 && elfidx_sum_to_i64(found.sum, &narrow) && narrow == sum);
    CHECK(found.count == count && found.sum.f64 == (double)sum);
    CHECK(found.min.kind == ELFIDX_VALUE_INT && found.min.as.i64 == least);
    CHECK(found.max.as.i64 == most);
    OK(elfidx_window_aggregate, window, HUGE, NULL, 0, &found);
    CHECK(found.sum.low == low && found.sum.high == high && !elfidx_sum_to_i64(found.sum, &narrow));
    // Quarters add up exactly in any order.
    OK(elfidx_window_aggregate, window, PRICE, NULL, 0, &found);
    CHECK(found.sum.kind == ELFIDX_VALUE_FLOAT && found.sum.f64 == prices);
    char text[3];
    OK(elfidx_window_aggregate, window, NAME, text, sizeof text, &found);
    CHECK(found.sum.kind == ELFIDX_VALUE_NONE && found.min.kind == ELFIDX_VALUE_BYTES);
    CHECK(found.min.length == 0 && is_word(found.max.as.bytes, found.max.length, 4));
}

static int place(size_t row, elfidx_sort sort) {
    if (!bit(valid, row)) return sort.flags & ELFIDX_NULLS_FIRST ? -9999 : 9999;
    return sort.flags & ELFIDX_DESCENDING ? -delay[row] : delay[row];
}

static void top(const elfidx_window *window, elfidx_sort sort) {
    enum { K = 200 };
    size_t length, rows;
    OK(elfidx_window_top_words, window, K, &length);
    uint64_t *scratch = allocate(length, 8);
    uint32_t ids[K + 1];
    elfidx_reader reader;
    elfidx_output output = elfidx_output_ids32(ids, K + 1);
    OK(elfidx_window_top, window, sort, K, scratch, length, &reader);
    OK(elfidx_reader_read, &reader, &output, 1, &rows);
    CHECK(rows == K);
    bool seen[ROWS] = {false};
    for (size_t i = 0; i < K; i++) {
        CHECK(matches(ids[i]) && !seen[ids[i]]);
        CHECK(i == 0 || place(ids[i - 1], sort) <= place(ids[i], sort));
        seen[ids[i]] = true;
    }
    for (size_t row = 0; row < ROWS; row++) {
        CHECK(!matches(row) || seen[row] || place(row, sort) >= place(ids[K - 1], sort));
    }
    free(scratch);
}

static void answers(const elfidx_index *index) {
    const elfidx_predicate low = elfidx_lt(KEY, elfidx_int(3));
    const elfidx_predicate late[] = {elfidx_ge(DELAY, elfidx_int(100)),
                                     elfidx_eq(FLAG, elfidx_uint(1))};
    const elfidx_query queries[] = {{&low, 1}, {late, 2}};
    size_t length, count, expected = 0;
    OK(elfidx_index_union_words, index, queries, 2, &length);
    uint64_t *scratch = allocate(length, 8), bitmap[(ROWS + 63) / 64];
    elfidx_window window;
    OK(elfidx_index_union, index, queries, 2, scratch, length, &window);

    uint32_t ids[ROWS], wanted[ROWS];
    for (uint32_t row = 0; row < ROWS; row++) {
        if (matches(row)) wanted[expected++] = row;
    }
    for (size_t spare = 0; spare <= LENGTH(bitmap); spare += LENGTH(bitmap)) {
        OK(elfidx_window_sorted_ids, &window, ids, expected, bitmap, spare, &count);
        CHECK(count == expected && memcmp(ids, wanted, count * sizeof *ids) == 0);
    }
    reads(&window, expected);
    aggregates(&window);
    top(&window, elfidx_sort_ascending(DELAY));
    top(&window, elfidx_sort_descending(DELAY));
    top(&window, elfidx_sort_nulls_first(elfidx_sort_ascending(DELAY)));
    top(&window, elfidx_sort_nulls_first(elfidx_sort_descending(DELAY)));

    elfidx_aggregate none;
    OK(elfidx_index_union, index, NULL, 0, NULL, 0, &window);
    OK(elfidx_window_aggregate, &window, DELAY, NULL, 0, &none);
    CHECK(none.count == 0 && !none.sum.kind && !none.min.kind && !none.max.kind);
    free(scratch);
}

static bool cuts_first(elfidx_column first) {
    const elfidx_column columns[] = {first, elfidx_column_new(ELFIDX_U8, key, ROWS)};
    elfidx_index index = build(columns, 2, NULL);
    elfidx_shape shape;
    OK(elfidx_index_shape, &index, &shape);
    release(&index);
    bool cuts = false;
    for (uint32_t l = 0; l < shape.level_count; l++) cuts |= shape.levels[l].column == 0;
    return cuts;
}

int main(void) {
    valid = random_bitmap(ROWS);
    for (size_t row = 0; row < ROWS; row++) {
        key[row] = random_bits() % 10, flag[row] = random_bits() % 2, word[row] = random_bits() % 5;
        delay[row] = (int16_t)((int)(random_bits() % 1000) - 800);
        huge[row] = random_bits(), price[row] = (double)(random_bits() % 4000) / 4;
        name[row] = (elfidx_byte_slice){words[word[row]], strlen(words[word[row]])};
    }
    const elfidx_column delays = elfidx_column_new(ELFIDX_I16, delay, ROWS);
    const elfidx_column columns[] = {
        elfidx_column_new(ELFIDX_U8, key, ROWS),
        elfidx_column_with_validity(delays, valid, ROWS / 8, 0),
        elfidx_column_new(ELFIDX_U64, huge, ROWS),
        elfidx_column_carried(elfidx_column_new(ELFIDX_F64, price, ROWS)),
        elfidx_column_byte_slices(name, ROWS),
        elfidx_column_new(ELFIDX_BOOL, flag, ROWS),
    };
    elfidx_index index = build(columns, COLUMNS, NULL), forced;
    for (uint32_t kernel = ELFIDX_KERNEL_SCALAR; kernel <= ELFIDX_KERNEL_NEON; kernel++) {
        if (!elfidx_kernel_is_available(kernel)) continue;
        OK(elfidx_index_with_kernel, &index, kernel, &forced);
        answers(&forced);
    }

    elfidx_column_info info;
    OK(elfidx_index_column_info, &index, NAME, &info);
    CHECK(info.strings == LENGTH(words));
    for (uint32_t code = 0; code < info.strings; code++) {
        char text[8];
        size_t length;
        OK(elfidx_index_string, &index, NAME, code, text, sizeof text, &length);
        CHECK(is_word(text, length, code));
    }

    const elfidx_column carried = elfidx_column_carried(delays);
    CHECK(cuts_first(delays) && !cuts_first(carried));
    CHECK(!cuts_first(elfidx_column_masked(&carried, valid, ROWS / 8, 0)));
    release(&index);
    free(valid);
    return 0;
}
