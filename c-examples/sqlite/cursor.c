#include "cursor.h"

#include <stdlib.h>
#include <string.h>

#include "affinity.h"
#include "fresh.h"
#include "plan.h"
#include "trust.h"

enum { BATCH = 256 };

typedef struct cursor {
    sqlite3_vtab_cursor base;
    // NULL until the first search. A join searches many times, all in one snapshot.
    snapshot *contents;
    // What `clock_of` said when `contents` was last known to be fresh.
    int64_t checked;
    buffer predicates, scratch;
    // The rows are those that `search` finds, or else those that `listed` has left.
    bool is_search;
    stretch listed;
    size_t position, count;

    // From here on, `cursor_open` leaves the fields uninitialised.
    uint32_t ids[BATCH];
    elfidx_cursor search;
} cursor;

static table *table_of(const cursor *scan) { return (table *)scan->base.pVtab; }

// While a statement runs, only its own connection can change what it sees, and that advances this.
static int64_t clock_of(const table *vtab) {
    return sqlite3_total_changes64(vtab->db) + vtab->rollbacks;
}

static int report_rebuild(table *vtab) {
    return fail(vtab, SQLITE_ABORT,
                "the index \"%w\" was replaced while a statement was reading it: "
                "run that again",
                vtab->name);
}

static int keep_fresh(cursor *scan) {
    table *vtab = table_of(scan);
    int64_t now = clock_of(vtab);
    if (scan->contents && scan->checked == now) return SQLITE_OK;
    TRY(fresh_load(vtab));
    if (!scan->contents) {
        scan->contents = vtab->snapshot;
        scan->contents->users++;
    }
    if (scan->contents->header->checksum != vtab->snapshot->header->checksum) {
        return report_rebuild(vtab);
    }
    scan->checked = now;
    return SQLITE_OK;
}

static int refill(cursor *scan) {
    scan->position = scan->count = 0;
    if (!scan->is_search) {
        while (scan->count < BATCH && scan->listed.start < scan->listed.end) {
            scan->ids[scan->count++] = scan->listed.start++;
        }
        return SQLITE_OK;
    }
    elfidx_error error;
    if (elfidx_cursor_next_batch(&scan->search, scan->ids, BATCH, &scan->count, &error)) {
        return refuse(table_of(scan), &error);
    }
    uint32_t rows = (uint32_t)scan->contents->header->rows;
    bool is_damaged = false;
    for (size_t i = 0; i < scan->count; i++) is_damaged |= scan->ids[i] >= rows;
    if (is_damaged) scan->count = 0;
    return is_damaged ? report_damage(table_of(scan)) : SQLITE_OK;
}

static int compare_rowid(const cursor *scan, uint32_t row, const datum *value) {
    datum rowid = {SQLITE_INTEGER, 0, {snapshot_rowid(scan->contents, row)}};
    return datum_compare(&rowid, value, BINARY);
}

// Lists the row whose rowid is `value`, if there is one.
static int find_rowid(cursor *scan, sqlite3_value *value) {
    datum wanted;
    TRY(datum_read(value, table_of(scan)->encoding, &wanted));
    TRY(affinity_make_numeric(table_of(scan), value, &wanted));
    stretch *rows = &scan->listed;
    for (uint32_t high = rows->end; rows->start < high;) {
        uint32_t middle = rows->start + (high - rows->start) / 2;
        if (compare_rowid(scan, middle, &wanted) < 0) rows->start = middle + 1;
        else high = middle;
    }
    bool is_found = rows->start < rows->end && compare_rowid(scan, rows->start, &wanted) == 0;
    rows->end = rows->start + is_found;
    return SQLITE_OK;
}

static int start_search(cursor *scan, const char *plan, int count, sqlite3_value **arguments) {
    table *vtab = table_of(scan);
    scan->predicates.length = scan->scratch.length = 0;
    for (int i = 0; i < count; i++) {
        constraint term = plan_next(&plan);
        if (term.op == IN && term.precision != EXACT && trust_may_hide_collation(vtab)) continue;
        TRY(match(vtab, scan->contents, term, arguments[i], &scan->predicates));
    }
    const elfidx_index *index = &scan->contents->index;
    const elfidx_predicate *predicates = scan->predicates.bytes;
    size_t length = scan->predicates.length / sizeof *predicates, words;
    elfidx_error error;
    elfidx_window window;
    if (elfidx_index_window_words(index, predicates, length, &words, &error))
        return refuse(vtab, &error);
    if (!buffer_extend(&scan->scratch, 8 * words)) return SQLITE_NOMEM;
    if (elfidx_index_window(index, predicates, length, scan->scratch.bytes, words, &window,
                            &error) ||
        elfidx_window_cursor(&window, &scan->search, &error)) {
        return refuse(vtab, &error);
    }
    scan->is_search = true;
    return SQLITE_OK;
}

int cursor_open(sqlite3_vtab *base, sqlite3_vtab_cursor **result) {
    (void)base;
    cursor *scan = malloc(sizeof *scan);
    if (!scan) return SQLITE_NOMEM;
    memset(scan, 0, offsetof(cursor, ids));
    *result = &scan->base;
    return SQLITE_OK;
}

int cursor_close(sqlite3_vtab_cursor *base) {
    cursor *scan = (cursor *)base;
    snapshot_release(scan->contents);
    free(scan->predicates.bytes);
    free(scan->scratch.bytes);
    free(scan);
    return SQLITE_OK;
}

int cursor_filter(sqlite3_vtab_cursor *base, int number, const char *plan, int count,
                  sqlite3_value **arguments) {
    cursor *scan = (cursor *)base;
    scan->position = scan->count = 0;
    TRY(keep_fresh(scan));
    if (number != 0 && number != plan_number(scan->contents)) return report_rebuild(table_of(scan));
    scan->is_search = false;
    scan->listed = (stretch){0, (uint32_t)scan->contents->header->rows};
    if (count > 0) {
        TRY(strcmp(plan, PLAN_ROWID) == 0 ? find_rowid(scan, arguments[0])
                                          : start_search(scan, plan, count, arguments));
    }
    return refill(scan);
}

int cursor_next(sqlite3_vtab_cursor *base) {
    cursor *scan = (cursor *)base;
    TRY(keep_fresh(scan));
    return ++scan->position == BATCH ? refill(scan) : SQLITE_OK;
}

int cursor_eof(sqlite3_vtab_cursor *base) {
    const cursor *scan = (const cursor *)base;
    return scan->position >= scan->count;
}

int cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int c) {
    const cursor *scan = (const cursor *)base;
    table *vtab = table_of(scan);
    // The hidden column, which takes commands, reads as null.
    if (c >= vtab->column_count) return SQLITE_OK;
    const dictionary *values = &scan->contents->dictionaries[c];
    uint32_t code = dictionary_code(values, scan->ids[scan->position]);
    if (code >= values->count) return report_damage(vtab);
    datum_return(context, dictionary_value(values, code), vtab->encoding);
    return SQLITE_OK;
}

int cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
    const cursor *scan = (const cursor *)base;
    *rowid = snapshot_rowid(scan->contents, scan->ids[scan->position]);
    return SQLITE_OK;
}
