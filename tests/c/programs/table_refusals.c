// What a table knows of its columns, and what it says to bad arguments and to stale objects.

#include "check.h"

static const uint8_t sizes[] = {3, 1, 4};

static void columns_have_names(elfidx_table *table) {
    const char *const names[] = {"size", "copy"}, *const formats[] = {"", "C"};
    const char *const twice[] = {"a", "a"}, *const garbled[] = {"a", "\xff"};
    const char *const absent[] = {"a", NULL};
    OK(elfidx_table_set_names, table, names, 2);
    OK(elfidx_table_set_formats, table, formats, 2);
    REFUSED(ELFIDX_INVALID, "column 1", elfidx_table_set_names, table, twice, 2);
    REFUSED(ELFIDX_INVALID, "UTF-8", elfidx_table_set_names, table, garbled, 2);
    REFUSED(ELFIDX_NULL_POINTER, "column 1", elfidx_table_set_names, table, absent, 2);
    REFUSED(ELFIDX_LENGTH, "names", elfidx_table_set_names, table, names, 1);

    size_t column, count;
    elfidx_field fields[2];
    bool has_nulls;
    OK(elfidx_table_column, table, "copy", &column);
    REFUSED(ELFIDX_NO_SUCH_COLUMN, "weight", elfidx_table_column, table, "weight", &column);
    OK(elfidx_table_fields, table, NULL, 0, &count);
    OK(elfidx_table_fields, table, fields, count, &count);
    OK(elfidx_table_has_nulls, table, 0, &has_nulls);
    CHECK(column == 1 && count == 2 && !has_nulls && !fields[0].is_carried && fields[1].is_carried);
    CHECK(fields[1].name_length == 4 && memcmp(fields[1].name, "copy", 4) == 0);
    CHECK(fields[1].format_length == 1 && *fields[1].format == 'C');
    CHECK(fields[1].column_type == ELFIDX_U8);
}

static void a_failure_changes_nothing(elfidx_table *table) {
    const elfidx_column signs[] = {elfidx_column_new(ELFIDX_U8, sizes, 3),
                                   elfidx_column_new(ELFIDX_I8, sizes, 3)};
    const uint64_t ids[] = {0, 3};
    const elfidx_predicate odd = elfidx_compare(0, 99, elfidx_int(1));
    const elfidx_request workload = elfidx_request_new(1, &odd, 1, NULL, 0);
    elfidx_selection selection;
    uint64_t rows, bytes;
    double estimate;
    REFUSED(ELFIDX_WRONG_TYPE, "column 1", elfidx_table_append, table, signs, 2, NULL);
    REFUSED(ELFIDX_LENGTH, "columns", elfidx_table_append, table, signs, 1, NULL);
    REFUSED(ELFIDX_NO_SUCH_ROW, "3", elfidx_table_delete, table, ids, 2, NULL);
    REFUSED(ELFIDX_INVALID, "`op`", elfidx_table_tune, table, &workload, 1, UINT64_MAX);
    elfidx_request later = elfidx_request_new(1, NULL, 0, NULL, 0);
    later.reserved[1] = 1;
    REFUSED(ELFIDX_INVALID, "reserved", elfidx_table_tune, table, &later, 1, UINT64_MAX);
    REFUSED(ELFIDX_INVALID, "`op`", elfidx_table_select, table, &odd, 1, &selection);
    REFUSED(ELFIDX_UNINITIALIZED, "`selection`", elfidx_selection_count, &selection, &rows);
    REFUSED(ELFIDX_NULL_POINTER, "`table`", elfidx_table_select, NULL, NULL, 0, &selection);
    REFUSED(ELFIDX_NULL_POINTER, "`table`", elfidx_table_compact, NULL);
    REFUSED(ELFIDX_INVALID, "segment", elfidx_table_set_segment_rows, table, 0);
    elfidx_selection_free(&selection);
    OK(elfidx_table_rows, table, &rows);
    OK(elfidx_table_bytes, table, &bytes);
    OK(elfidx_table_estimate_rows, table, NULL, 0, &estimate);
    CHECK(rows == 3 && estimate == 3 && bytes > 0);
}

static void a_change_ends_what_borrows(elfidx_table *table) {
    elfidx_selection selection;
    elfidx_ids ids;
    elfidx_rows rows;
    elfidx_saved saved;
    elfidx_byte_slice manifest;
    uint64_t found[3] = {0};
    size_t count;
    const elfidx_output output = elfidx_output_ids64(found, 3);
    OK(elfidx_table_select, table, NULL, 0, &selection);
    OK(elfidx_selection_ids, &selection, &ids);
    OK(elfidx_selection_reader, &selection, NULL, 0, &rows);
    OK(elfidx_table_save, table, &saved);
    REFUSED(ELFIDX_BUFFER_TOO_SMALL, "3 are needed", elfidx_selection_sorted_ids, &selection, found,
            2, &count);
    REFUSED(ELFIDX_OVERLAP, "`ids`", elfidx_ids_next_batch, &ids, ids.opaque + 8, 3, &count);

    found[0] = 0;
    OK(elfidx_table_delete, table, found, 1, NULL);
    OK(elfidx_table_compact, table);
    REFUSED(ELFIDX_STALE, "`selection`", elfidx_selection_count, &selection, found);
    REFUSED(ELFIDX_STALE, "`ids`", elfidx_ids_next_batch, &ids, found, 3, &count);
    REFUSED(ELFIDX_STALE, "`rows`", elfidx_rows_read, &rows, &output, 1, &count);
    REFUSED(ELFIDX_STALE, "`saved`", elfidx_saved_manifest, &saved, &manifest);
    CHECK(!elfidx_ids_next(&ids, found));

    elfidx_table_free(table);
    elfidx_selection_free(&selection);
    elfidx_rows_free(&rows);
    elfidx_saved_free(&saved);
}

int main(void) {
    const elfidx_column column = elfidx_column_new(ELFIDX_U8, sizes, 3);
    const elfidx_column columns[] = {column, elfidx_column_carried(column)};
    elfidx_table *table;
    REFUSED(ELFIDX_NULL_POINTER, "`allocator`", elfidx_table_new, columns, 2, NULL, &table);
    REFUSED(ELFIDX_INVALID, "one column", elfidx_table_new, columns, 0, elfidx_malloc(), &table);
    CHECK(!table);
    OK(elfidx_table_new, columns, 2, elfidx_malloc(), &table);
    columns_have_names(table);
    a_failure_changes_nothing(table);
    a_change_ends_what_borrows(table);
    return 0;
}
