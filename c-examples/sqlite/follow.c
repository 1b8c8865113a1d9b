#include "follow.h"

#include <stdlib.h>

#include "compare.h"
#include "scan.h"
#include "watch.h"

// Removes the layers that a rollback has undone, or that were not meant to last.
static int drop_outdated(table *vtab, position end) {
    for (;; layer_pop(&vtab->top)) {
        const layer *top = vtab->top;
        bool holds = is_same_position(top->end, end);
        if (!holds) TRY(log_has(vtab, top->end, &holds));
        if (holds && !(top->flags & PROVISIONAL)) return SQLITE_OK;
        // At the bottom, someone has deleted entries.
        vtab->must_compare |= (top->flags & COMPARED) || !top->below;
        if (!top->below) return SQLITE_OK;
    }
}

// Adds the rows that differ. Without `has_values`, only the rowids are looked at.
static int reconcile(table *vtab, position end, bool has_values) {
    buffer rowids = {0};
    int code = compare(vtab, vtab->top, has_values, &rowids);
    if (code != SQLITE_OK) free(rowids.bytes);
    TRY(code);
    unsigned flags = has_values ? COMPARED : 0;
    // The log would not show a rollback of what went past the triggers.
    bool is_writing = sqlite3_txn_state(vtab->db, vtab->schema) == SQLITE_TXN_WRITE;
    bool has_missed = has_values && vtab->is_in_doubt && rowids.length > 0;
    if (has_missed && is_writing) flags |= PROVISIONAL;
    vtab->has_missed |= has_missed;
    TRY(layer_push(vtab, &vtab->top, rowids, end, flags));
    if (has_values) vtab->is_in_doubt = has_missed && is_writing;
    return SQLITE_OK;
}

// A write that began and did not end may have been skipped, be under way, or have had its last
// trigger cancelled. If it inserted a row under a rowid of SQLite's choice, that was the highest,
// and only later writes can have put rows above it.
static int gather(table *vtab, buffer *rowids, summary *entries) {
    TRY(log_read(vtab, vtab->top->end, rowids, entries));
    return entries->begun == entries->ended ? SQLITE_OK
                                            : scan_last_rowids(vtab, entries->begun, rowids);
}

static int read_on(table *vtab, position end) {
    buffer rowids = {0};
    summary entries;
    int code = gather(vtab, &rowids, &entries);
    if (code != SQLITE_OK) free(rowids.bytes);
    TRY(code);
    vtab->must_compare |= entries.is_vague;
    bool is_open = entries.is_vague || entries.begun != entries.ended;
    // Only a trigger of the user's can read between an entry and its change.
    bool is_midway = is_open && vtab->has_other_triggers && watch_count_writers(vtab) > 0;
    TRY(layer_push(vtab, &vtab->top, rowids, end, is_midway ? PROVISIONAL : 0));
    if (vtab->must_compare || !(is_open || vtab->has_unique_index)) return SQLITE_OK;

    // REPLACE fires no trigger for the rows that it deletes. All other changes are now known, so
    // the source has lost a row just if it has too few.
    int64_t rows;
    code = scan_count(vtab, &rows);
    if (code == SQLITE_OK && rows != vtab->top->rows) code = reconcile(vtab, end, false);
    vtab->must_compare |= code != SQLITE_OK;
    return code;
}

int follow(table *vtab) {
    position end;
    TRY(log_end(vtab, &end));
    TRY(drop_outdated(vtab, end));
    if (!is_same_position(vtab->top->end, end)) TRY(read_on(vtab, end));
    if (vtab->must_compare) TRY(reconcile(vtab, end, true));
    vtab->must_compare = false;
    return SQLITE_OK;
}
