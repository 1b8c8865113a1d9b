#include "snapshot/search.h"

#include <stdlib.h>

search *search_new(const table *vtab) {
    search *scan = malloc(sizeof *scan + (size_t)vtab->column_count * sizeof *scan->codes);
    if (scan) scan->contents = NULL;
    return scan;
}

// A column that must equal one code need not be read. Fills its batch, and returns the others.
static uint64_t fill_fixed(search *scan, const elfidx_predicate *all, size_t count,
                           uint64_t columns) {
    for (size_t i = 0; i < count; i++) {
        uint16_t flags = all[i].flags | (i + 1 < count ? all[i + 1].flags : 0);
        if (all[i].op != ELFIDX_EQ || flags & ELFIDX_OR_PREVIOUS) continue;
        uint32_t *codes = scan->codes[all[i].column], code = (uint32_t)all[i].value.as.i64;
        for (size_t row = 0; row < BATCH; row++) codes[row] = code;
        columns &= ~(UINT64_C(1) << all[i].column);
    }
    return columns;
}

int search_start(table *vtab, search *scan, const snapshot *contents, const buffer *predicates,
                 uint64_t columns) {
    search_end(scan);
    size_t length = predicates->length / sizeof(elfidx_predicate);
    columns = fill_fixed(scan, predicates->bytes, length, columns);
    size_t read[ELFIDX_MAX_COLUMNS], count = 0;
    scan->outputs[0] = elfidx_output_ids64(scan->rows, BATCH);
    for (uint32_t c = 0; c < (uint32_t)vtab->column_count; c++) {
        if (!(columns >> c & 1)) continue;
        read[count++] = c;
        scan->outputs[count] = elfidx_output_new(c, ELFIDX_U32, scan->codes[c], BATCH);
    }
    elfidx_error error;
    if (elfidx_table_select(contents->index, predicates->bytes, length, &scan->selection, &error)) {
        return refuse(vtab, &error);
    }
    if (elfidx_selection_reader(&scan->selection, read, count, &scan->reader, &error)) {
        elfidx_selection_free(&scan->selection);
        return refuse(vtab, &error);
    }
    scan->contents = contents;
    scan->output_count = 1 + count;
    scan->count = 0;
    scan->is_over = false;
    return SQLITE_OK;
}

int search_next(table *vtab, search *scan) {
    elfidx_error error;
    size_t count;
    scan->count = 0;
    if (elfidx_rows_read(&scan->reader, scan->outputs, scan->output_count, &count, &error)) {
        return refuse(vtab, &error);
    }
    uint64_t first = scan->contents->header->first_id, rows = scan->contents->header->rows;
    bool is_damaged = false;
    for (size_t i = 0; i < count; i++) is_damaged |= (scan->rows[i] -= first) >= rows;
    if (is_damaged) return report_damage(vtab);
    scan->count = count;
    // Only strings end a read early.
    scan->is_over = count < BATCH;
    return SQLITE_OK;
}

void search_end(search *scan) {
    if (!scan->contents) return;
    elfidx_rows_free(&scan->reader);
    elfidx_selection_free(&scan->selection);
    scan->contents = NULL;
}
