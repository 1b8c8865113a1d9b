// A table agrees with a plain loop through every change, whichever allocation fails.

#include "ledger.h"

enum { NAME, SIZE, PRICE, COLUMNS, ROWS = 6000, BATCH = 100 };

static const char *const names[COLUMNS] = {"name", "size", "price"};
static const elfidx_byte_slice trees[] = {{"ash", 3}, {"elm", 3}, {"", 0}, {"sycamore", 8}};
static elfidx_byte_slice name[ROWS];
static int32_t size[ROWS];
static double price[ROWS];
static uint8_t *has_size;

// The rows that a table should have.
typedef struct model {
    size_t rows;
    bool is_deleted[ROWS];
} model;

static model now;
static elfidx_predicate query[2];

static bool matches(const model *state, size_t row) {
    return row < state->rows && !state->is_deleted[row] && name[row].length == 3 && price[row] < 20;
}

static const elfidx_column *columns(size_t first, size_t rows) {
    static elfidx_column made[COLUMNS];
    made[NAME] = elfidx_column_byte_slices(name + first, rows);
    made[SIZE] = elfidx_column_new(ELFIDX_I32, size + first, rows);
    made[SIZE] = elfidx_column_with_validity(made[SIZE], has_size, ROWS / 8, first);
    made[PRICE] = elfidx_column_new(ELFIDX_F64, price + first, rows);
    return made;
}

// Reads `rows` to its end, checks each value, and lists the ids.
static size_t read_all(elfidx_rows *rows, uint64_t *ids) {
    int32_t sizes[BATCH], offsets[BATCH + 1];
    uint8_t valid[BATCH];
    char text[2 * BATCH];
    size_t total = 0, count;
    do {
        const elfidx_output outputs[] = {
            elfidx_output_ids64(ids + total, BATCH),
            elfidx_output_offsets32(NAME, offsets, BATCH, text, sizeof text),
            elfidx_output_with_validity(elfidx_output_new(SIZE, ELFIDX_I32, sizes, BATCH), valid,
                                        sizeof valid),
        };
        OK(elfidx_rows_read, rows, outputs, LENGTH(outputs), &count);
        for (size_t i = 0; i < count; i++) {
            size_t row = ids[total++];
            CHECK(row < ROWS && (size_t)(offsets[i + 1] - offsets[i]) == name[row].length);
            CHECK(memcmp(text + offsets[i], name[row].data, name[row].length) == 0);
            CHECK(bit(valid, i) == bit(has_size, row) && sizes[i] == bit(valid, i) * size[row]);
        }
    } while (count > 0);
    elfidx_rows_free(rows);
    return total;
}

static void expect_ids(const model *state, const uint64_t *ids, size_t count) {
    bool is_seen[ROWS] = {false};
    for (size_t i = 0; i < count; i++) {
        CHECK(matches(state, ids[i]) && !is_seen[ids[i]]);
        is_seen[ids[i]] = true;
    }
    for (size_t row = 0; row < ROWS; row++) CHECK(is_seen[row] == matches(state, row));
}

// Tries every form of the answer.
static void expect(const elfidx_table *table, const model *state) {
    static uint64_t found[ROWS + BATCH];
    const size_t read[] = {NAME, SIZE};
    elfidx_selection selection;
    elfidx_ids ids;
    elfidx_rows rows;
    uint64_t number;
    size_t count = 0, requests = ledger.requests;
    OK(elfidx_table_next_id, table, &number);
    CHECK(number == state->rows);
    OK(elfidx_table_select, table, query, LENGTH(query), &selection);
    OK(elfidx_selection_ids, &selection, &ids);
    while (elfidx_ids_next(&ids, &found[count])) count++;
    expect_ids(state, found, count);
    OK(elfidx_selection_count, &selection, &number);
    CHECK(number == count);
    OK(elfidx_selection_reader, &selection, read, 2, &rows);
    expect_ids(state, found, read_all(&rows, found));
    CHECK(ledger.requests == requests);

    OK(elfidx_selection_sorted_ids, &selection, found, ROWS, &count);
    expect_ids(state, found, count);
    int64_t sum = 0, summed = 0;
    double highest = -1;
    for (size_t i = 0; i < count; i++) {
        CHECK(i == 0 || found[i - 1] < found[i]);
        sum += bit(has_size, found[i]) * size[found[i]];
        if (price[found[i]] > highest) highest = price[found[i]];
    }
    elfidx_aggregate aggregate;
    OK(elfidx_selection_aggregate, &selection, SIZE, NULL, 0, &aggregate);
    CHECK(elfidx_sum_to_i64(aggregate.sum, &summed) == (count > 0) && summed == sum);
    OK(elfidx_selection_top, &selection, elfidx_sort_descending(PRICE), 3, read, 2, &rows);
    CHECK(read_all(&rows, found) == (count < 3 ? count : 3));
    CHECK(count == 0 || price[found[0]] == highest);
    elfidx_selection_free(&selection);

    size_t total = 0;
    for (size_t part = 0; part < 3; part++, total += count) {
        const elfidx_query twice[] = {{query, LENGTH(query)}, {query, LENGTH(query)}};
        OK(elfidx_table_union, table, twice, 2, &selection);
        OK(elfidx_selection_part, &selection, part, 3);
        OK(elfidx_selection_ids, &selection, &ids);
        OK(elfidx_ids_next_batch, &ids, found + total, ROWS - total, &count);
        elfidx_selection_free(&selection);
    }
    expect_ids(state, found, total);
}

#define CHANGE(...) STARVED(expect(table, &now), __VA_ARGS__)

static void append(elfidx_table *table, size_t rows) {
    uint64_t first;
    CHANGE(elfidx_table_append, table, columns(now.rows, rows), COLUMNS, &first)
    CHECK(first == now.rows);
    now.rows += rows;
    expect(table, &now);
}

static void delete_every(elfidx_table *table, size_t step) {
    static uint64_t ids[ROWS];
    uint64_t count = 0, fresh = 0, deleted;
    for (size_t row = 0; row < now.rows; row += step) ids[count++] = row;
    CHANGE(elfidx_table_delete, table, ids, count, &deleted)
    for (size_t i = 0; i < count; i++) fresh += !now.is_deleted[ids[i]], now.is_deleted[ids[i]] = 1;
    CHECK(deleted == fresh);
    expect(table, &now);
}

static elfidx_status append_singly(elfidx_table *table, size_t rows, elfidx_error *error) {
    elfidx_batches batches;
    elfidx_status status = elfidx_table_batches(table, &batches, error);
    for (size_t row = now.rows; row < now.rows + rows && !status; row++) {
        status = elfidx_batches_push(&batches, columns(row, 1), COLUMNS, error);
    }
    if (!status) status = elfidx_table_append_batches(table, &batches, NULL, error);
    elfidx_batches_free(&batches);
    return status;
}

static size_t segments_of(const elfidx_table *table) {
    size_t segments;
    OK(elfidx_table_segments, table, &segments);
    return segments;
}

static void merge_as_a_job(elfidx_table *table) {
    elfidx_merge merge;
    bool is_due, is_applied;
    size_t before = segments_of(table);
    OK(elfidx_table_set_merges_on_append, table, false);
    for (int i = 0; i < 5; i++) append(table, 40);
    CHANGE(append_singly, table, 70)
    now.rows += 70;
    CHECK(segments_of(table) == before + 6);
    CHANGE(elfidx_table_next_merge, table, &merge, &is_due)
    CHANGE(elfidx_merge_run, &merge)
    delete_every(table, 11);
    OK(elfidx_table_finish_merge, table, &merge, &is_applied);
    CHECK(is_due && is_applied && segments_of(table) < before + 6);
    elfidx_merge_free(&merge);
    expect(table, &now);
}

static void tune(elfidx_table *table) {
    const size_t reads[] = {SIZE};
    const elfidx_predicate point = elfidx_eq(PRICE, elfidx_float(price[0]));
    const elfidx_request workload[] = {elfidx_request_new(1, query, 2, reads, 1),
                                       elfidx_request_new(5, &point, 1, NULL, 0)};
    REFUSED(ELFIDX_LIMIT, "without any order", elfidx_table_tune, table, workload, 2, 100);
    CHANGE(elfidx_table_tune, table, workload, 2, 1 << 20)
    expect(table, &now);

    elfidx_orders orders;
    elfidx_selection selection;
    size_t routed, taken, length;
    OK(elfidx_table_orders, table, &orders);
    OK(elfidx_orders_route, &orders, 1 << PRICE, 0, &routed);
    OK(elfidx_table_select, table, &point, 1, &selection);
    OK(elfidx_selection_order, &selection, NULL, 0, &taken);
    CHECK(taken == routed);
    elfidx_selection_free(&selection);

    char text[4096];
    STARVED(, elfidx_table_explain, table, query, 2, reads, 1, text, sizeof text, &length)
    CHECK(length == strlen(text) && strstr(text, "takes ") && strstr(text, "matches"));
    OK(elfidx_table_report, table, text, 8, &length);
    CHECK(strlen(text) == 7 && length > 50);

    REFUSED(ELFIDX_INVALID, "recorded", elfidx_table_tune_recorded, table, 1 << 20);
    CHANGE(elfidx_table_record_queries, table, 4)
    expect(table, &now);
    OK(elfidx_table_tune_recorded, table, 1 << 20);
    expect(table, &now);
}

int main(void) {
    has_size = random_bitmap(ROWS);
    for (size_t row = 0; row < ROWS; row++) {
        name[row] = trees[random_bits() % LENGTH(trees)];
        size[row] = (int32_t)(random_bits() % 2001) - 1000;
        price[row] = (double)(random_bits() % 400) / 4;
    }
    query[0] = elfidx_between(NAME, elfidx_str("a"), elfidx_str("f"));
    query[1] = elfidx_lt(PRICE, elfidx_int(20));

    elfidx_table *table, *snapshot;
    STARVED(CHECK(!table && !ledger.bytes), elfidx_table_new, columns(0, 0), 3, &counted, &table)
    CHANGE(elfidx_table_set_names, table, names, COLUMNS)
    append(table, 4000);
    for (int i = 0; i < 5; i++) append(table, 50);
    delete_every(table, 7);

    static model then;
    then = now;
    CHANGE(elfidx_table_snapshot, table, &snapshot)
    merge_as_a_job(table);
    tune(table);
    CHANGE(elfidx_table_compact, table)
    CHECK(segments_of(table) == 1);
    OK(elfidx_table_set_segment_rows, table, 100);
    append(table, 250);
    CHECK(segments_of(table) == 4);

    elfidx_table_free(table);
    expect(snapshot, &then);
    elfidx_table_free(snapshot);
    elfidx_table_free(NULL);
    CHECK(ledger.bytes == 0);
    free(has_size);
    return 0;
}
