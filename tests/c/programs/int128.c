// Integers of 128 bits are filtered, read and added up, and errors give a column's name.

#include "check.h"

int main(void) {
    const int64_t small[] = {-3, 7};
    const elfidx_int128 large[] = {{5, 1}, {UINT64_MAX, INT64_MAX}};
    const elfidx_column narrow = elfidx_column_new(ELFIDX_I64, small, 2);
    const elfidx_column wide = elfidx_column_new(ELFIDX_I128, large, 2);
    const char *const names[] = {"price"};
    elfidx_table *table;
    elfidx_batches batches;
    OK(elfidx_table_new, &narrow, 1, elfidx_malloc(), &table);
    OK(elfidx_table_set_names, table, names, 1);
    const char *const wrong_type = "column 0 (\"price\"): expected the type i64, found i128";
    REFUSED(ELFIDX_WRONG_TYPE, wrong_type, elfidx_table_append, table, &wide, 1, NULL);
    OK(elfidx_table_batches, table, &batches);
    REFUSED(ELFIDX_WRONG_TYPE, wrong_type, elfidx_batches_push, &batches, &wide, 1);
    elfidx_batches_free(&batches);
    OK(elfidx_table_widen, table, 0);
    OK(elfidx_table_append, table, &wide, 1, NULL);

    elfidx_selection selection;
    elfidx_predicate query = elfidx_le(0, elfidx_int128_at(NULL));
    REFUSED(ELFIDX_NULL_POINTER, "column 0 (\"price\"): `i128` is NULL", elfidx_table_select, table,
            &query, 1, &selection);
    const elfidx_uint128 limit = {5, 1};
    query = elfidx_le(0, elfidx_uint128_at(&limit));
    OK(elfidx_table_select, table, &query, 1, &selection);

    const size_t column = 0;
    size_t count;
    elfidx_rows rows;
    elfidx_int128 found[4];
    elfidx_output output = elfidx_output_new(0, ELFIDX_U128, found, 4);
    OK(elfidx_selection_top, &selection, elfidx_sort_descending(0), 4, &column, 1, &rows);
    REFUSED(ELFIDX_WRONG_TYPE, "\"price\"", elfidx_rows_read, &rows, &output, 1, &count);
    output.column_type = ELFIDX_I128;
    OK(elfidx_rows_read, &rows, &output, 1, &count);
    const elfidx_int128 expected[] = {{5, 1}, {7, 0}, {(uint64_t)-3, -1}};
    CHECK(count == 3 && !memcmp(found, expected, sizeof expected));
    elfidx_rows_free(&rows);

    // The extremes are aligned, wherever the text starts.
    char *text = allocate(41, 1);
    elfidx_aggregate totals;
    REFUSED(ELFIDX_LENGTH, "\"price\"", elfidx_selection_aggregate, &selection, 0, text, 31,
            &totals);
    OK(elfidx_selection_aggregate, &selection, 0, text + 1, 40, &totals);
    CHECK(totals.sum.kind == ELFIDX_VALUE_INT && totals.sum.low == 9 && totals.sum.high == 1);
    CHECK(totals.min.kind == ELFIDX_VALUE_INT128 && totals.min.as.i128->high == -1);
    CHECK(totals.max.as.i128->low == 5 && (uintptr_t)totals.max.as.i128 % sizeof(size_t) == 0);
    elfidx_selection_free(&selection);

    query = elfidx_ge(0, elfidx_int128_at(&large[0]));
    OK(elfidx_table_select, table, &query, 1, &selection);
    REFUSED(ELFIDX_OVERFLOW, "column 0 (\"price\"): the sum does not fit",
            elfidx_selection_aggregate, &selection, 0, text, 41, &totals);
    elfidx_selection_free(&selection);
    elfidx_table_free(table);
    free(text);
    return 0;
}
