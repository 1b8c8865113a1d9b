#include "query/cursor.h"

#include <stdlib.h>
#include <string.h>

#include "layers/fresh.h"
#include "query/plan.h"
#include "query/trust.h"
#include "snapshot/search.h"
#include "source/scan.h"

typedef struct cursor {
    sqlite3_vtab_cursor base;
    // The source as it was when the scan began, and the layer that is being searched.
    layer *top;
    const layer *current;
    // The connection's count of changed rows at that time.
    int64_t changes;
    uint64_t columns;
    // For each layer. They are all made at the start, while SQLite's values are at hand.
    buffer predicates[MAX_LAYERS];
    // The rows that are left are those of the batch from `position` up to `count`.
    search *found;
    size_t position, count;

    // In place of a search: the row of a rowid, copied from the source.
    int64_t rowid;
    sqlite3_value **copies;
} cursor;

static table *table_of(const cursor *scan) { return (table *)scan->base.pVtab; }

// A join scans many times. Meanwhile, only its own connection can change what it sees.
static int keep_fresh(cursor *scan) {
    table *vtab = table_of(scan);
    int64_t changes = sqlite3_total_changes64(vtab->db);
    if (scan->top && scan->changes == changes) return SQLITE_OK;
    TRY(fresh_load(vtab));
    vtab->top->users++;
    layer_release(scan->top);
    scan->top = vtab->top;
    scan->changes = changes;
    return SQLITE_OK;
}

static void forget_rows(cursor *scan) {
    for (int c = 0; scan->copies && c < table_of(scan)->column_count; c++) {
        sqlite3_value_free(scan->copies[c]);
    }
    free(scan->copies);
    scan->copies = NULL;
    if (scan->found) search_end(scan->found);
    scan->position = scan->count = 0;
}

static int copy_row(void *context, sqlite3_stmt *row, const datum *values) {
    (void)values;
    cursor *scan = context;
    int count = table_of(scan)->column_count;
    if (!(scan->copies = calloc((size_t)count, sizeof *scan->copies))) return SQLITE_NOMEM;
    for (int c = 0; c < count; c++) {
        scan->copies[c] = sqlite3_value_dup(sqlite3_column_value(row, c + 1));
        if (!scan->copies[c]) return SQLITE_NOMEM;
    }
    scan->rowid = sqlite3_column_int64(row, 0);
    scan->count = 1;
    return SQLITE_OK;
}

static int compile(cursor *scan, const layer *owner, const char *plan, int count,
                   sqlite3_value **arguments) {
    table *vtab = table_of(scan);
    const snapshot *contents = owner->contents;
    buffer *predicates = &scan->predicates[owner->height];
    predicates->length = 0;
    for (int i = 0; i < count && contents->header->rows > 0; i++) {
        constraint term = plan_next(&plan);
        if (term.op == IN && !match_is_exact(contents, term) && trust_may_hide_collation(vtab)) {
            continue;
        }
        TRY(trust_check_field(vtab, contents, term));
        TRY(match(vtab, contents, term, arguments[i], predicates));
    }
    return SQLITE_OK;
}

// Starts on `owner`, or on the first layer below it that has rows.
static int enter(cursor *scan, const layer *owner) {
    while (owner->below && owner->contents->header->rows == 0) owner = owner->below;
    scan->current = owner;
    return search_start(table_of(scan), scan->found, owner->contents,
                        &scan->predicates[owner->height], scan->columns);
}

// Moves to the first row from `position` on that is not hidden, if there is one.
static int settle(cursor *scan) {
    for (search *found = scan->found;;) {
        for (; scan->position < scan->count; scan->position++) {
            if (!layer_hides(scan->top, scan->current, found->rows[scan->position])) {
                return SQLITE_OK;
            }
        }
        if (found->is_over && !scan->current->below) return SQLITE_OK;
        scan->position = scan->count = 0;
        if (found->is_over) TRY(enter(scan, scan->current->below));
        TRY(search_next(table_of(scan), found));
        scan->count = found->count;
    }
}

int cursor_open(sqlite3_vtab *base, sqlite3_vtab_cursor **result) {
    (void)base;
    cursor *scan = calloc(1, sizeof *scan);
    if (!scan) return SQLITE_NOMEM;
    *result = &scan->base;
    return SQLITE_OK;
}

int cursor_close(sqlite3_vtab_cursor *base) {
    cursor *scan = (cursor *)base;
    forget_rows(scan);
    layer_release(scan->top);
    for (int height = 0; height < MAX_LAYERS; height++) {
        if (scan->predicates[height].bytes) free(scan->predicates[height].bytes);
    }
    free(scan->found);
    free(scan);
    return SQLITE_OK;
}

int cursor_filter(sqlite3_vtab_cursor *base, int number, const char *plan, int count,
                  sqlite3_value **arguments) {
    cursor *scan = (cursor *)base;
    forget_rows(scan);
    TRY(keep_fresh(scan));
    if (count > 0 && strcmp(plan, PLAN_ROWID) == 0) {
        return scan_equal(table_of(scan), arguments[0], copy_row, scan);
    }
    if (!scan->found && !(scan->found = search_new(table_of(scan)))) return SQLITE_NOMEM;
    for (const layer *each = scan->top; each; each = each->below) {
        TRY(compile(scan, each, plan, count, arguments));
    }
    scan->columns = plan_columns(number);
    TRY(enter(scan, scan->top));
    return settle(scan);
}

int cursor_next(sqlite3_vtab_cursor *base) {
    cursor *scan = (cursor *)base;
    bool is_in_batch = ++scan->position < scan->count;
    return (is_in_batch && scan->current == scan->top) || scan->copies ? SQLITE_OK : settle(scan);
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
    if (scan->copies) {
        sqlite3_result_value(context, scan->copies[c]);
        return SQLITE_OK;
    }
    if (!(scan->columns >> c & 1)) {
        return fail(vtab, SQLITE_ERROR, "SQLite reads \"%w\", which it left out of its plan",
                    vtab->columns[c].name);
    }
    const dictionary *values = &scan->found->contents->dictionaries[c];
    uint32_t code = scan->found->codes[c][scan->position];
    if (code >= values->count) return report_damage(vtab);
    datum_return(context, dictionary_value(values, code), vtab->encoding);
    return SQLITE_OK;
}

int cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
    const cursor *scan = (const cursor *)base;
    *rowid = scan->copies
                 ? scan->rowid
                 : snapshot_rowid(scan->found->contents, scan->found->rows[scan->position]);
    return SQLITE_OK;
}
