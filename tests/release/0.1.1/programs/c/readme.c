#include <elfidx.h>
#include <stdio.h>

int main(void) {
    const int16_t month[] = {1, 6, 7, 7, 12}, delay[] = {75, 12, 90, -3, 61};
    elfidx_column columns[] = {elfidx_column_new(ELFIDX_I16, month, 5),
                               elfidx_column_new(ELFIDX_I16, delay, 5)};
    elfidx_predicate query[] = {elfidx_between(0, elfidx_int(6), elfidx_int(8)),
                                elfidx_ge(1, elfidx_int(60))};
    elfidx_table *table;
    elfidx_selection rows;
    elfidx_ids ids;
    elfidx_error error;
    if (elfidx_table_new(columns, 2, elfidx_malloc(), &table, &error) ||
        elfidx_table_select(table, query, 2, &rows, &error) ||
        elfidx_selection_ids(&rows, &ids, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    for (uint64_t id; elfidx_ids_next(&ids, &id);) printf("row %llu\n", (unsigned long long)id);
    elfidx_selection_free(&rows);
    elfidx_table_free(table);
}
