// Each write adds an entry with its rowid and a random mark to the log, in the same transaction, so
// the last entry names one state of the source. A layer is labelled with an entry only once it and
// the layers below it hold exactly that state. A query takes the highest layer whose label is still
// in the log: no rollback has gone past it, so the source differs from it only in the rows that the
// log names after it, and in rows that REPLACE has deleted without a trigger. The query reads the
// first kind again, and finds the second kind if the source then has too few rows. If no label is
// in the log, it compares the whole source. Whatever can change rows without triggers, such as a
// change of schema, removes all labels.
//
// So the log is only a shortcut, and a failure leaves at worst a layer without a label.

#include "layers/follow.h"

#include <stdlib.h>

#include "layers/compare.h"
#include "source/scan.h"

// The highest layer whose label is in the log, or NULL.
static int find_base(table *vtab, position end, const layer **result) {
    for (*result = vtab->top; *result; *result = (*result)->below) {
        position label = (*result)->label;
        if (label.number == 0) continue;
        bool holds = is_same_position(label, end);
        if (!holds) TRY(log_has(vtab, label, &holds));
        if (holds) break;
    }
    return SQLITE_OK;
}

// Whether a write may lie between its entry and its change, so that the entry does not name the
// rows of this moment. Only a trigger of the user's can read there.
static bool may_be_midway(const table *vtab) {
    return vtab->has_other_triggers && count_writers(vtab) > 0;
}

// Adds the rows that differ. Without `has_values`, only the rowids are looked at.
static int push_differences(table *vtab, bool has_values, int kept_height) {
    buffer rowids = {0};
    int code = compare(vtab, vtab->top, has_values, &rowids);
    if (code != SQLITE_OK) free(rowids.bytes);
    TRY(code);
    return layer_push(vtab, &vtab->top, rowids, kept_height);
}

static int compare_all(table *vtab, position end) {
    TRY(push_differences(vtab, true, 0));
    vtab->compared_height = vtab->top->height;
    if (!may_be_midway(vtab)) vtab->top->label = end;
    return SQLITE_OK;
}

static int gather(table *vtab, buffer *rowids, summary *entries) {
    TRY(log_read(vtab, vtab->top->label, rowids, entries));
    return entries->last_rows > 0 ? scan_last_rowids(vtab, entries->last_rows, rowids) : SQLITE_OK;
}

static int read_on(table *vtab, position end) {
    buffer rowids = {0};
    summary entries;
    int code = gather(vtab, &rowids, &entries);
    if (code != SQLITE_OK || entries.is_vague) {
        free(rowids.bytes);
        return code == SQLITE_OK ? compare_all(vtab, end) : code;
    }
    // A merge loses the labels of the layers that it takes in. That would be a waste for a layer
    // which gets none, and after a rollback it would cost another comparison.
    bool is_midway = entries.is_open && may_be_midway(vtab);
    int kept_height = is_midway ? vtab->top->height : vtab->compared_height;
    TRY(layer_push(vtab, &vtab->top, rowids, kept_height));

    if (vtab->has_unique_index || entries.last_rows > 0) {
        int64_t rows;
        TRY(scan_count(vtab, &rows));
        if (rows != vtab->top->rows) TRY(push_differences(vtab, false, kept_height));
    }
    if (!is_midway) vtab->top->label = end;
    return SQLITE_OK;
}

int follow(table *vtab) {
    position end;
    const layer *base;
    TRY(log_end(vtab, &end));
    TRY(find_base(vtab, end, &base));
    if (!base) return compare_all(vtab, end);
    while (vtab->top != base) layer_pop(&vtab->top);
    if (vtab->compared_height > base->height) vtab->compared_height = 0;
    return is_same_position(base->label, end) ? SQLITE_OK : read_on(vtab, end);
}
