#include "layers/compare.h"

#include <stdlib.h>

#include "snapshot/search.h"
#include "source/scan.h"

// A layer's rows, which are passed in the order of their rowids.
typedef struct lane {
    const layer *owner;
    uint64_t next;
    // For each row, or NULL if values are not compared.
    uint64_t *hashes;
} lane;

typedef struct comparer {
    const layer *top;
    int columns;
    hash_key key;
    lane lanes[MAX_LAYERS];
    buffer *rowids;
} comparer;

static int hash_batches(table *vtab, search *scan, uint64_t *hashes) {
    while (!scan->is_over) {
        TRY(search_next(vtab, scan));
        for (size_t i = 0; i < scan->count; i++) {
            uint64_t hash = 0;
            for (int c = 0; c < vtab->column_count; c++) {
                const dictionary *values = &scan->contents->dictionaries[c];
                if (scan->codes[c][i] >= values->count) return report_damage(vtab);
                datum value = dictionary_value(values, scan->codes[c][i]);
                hash = hash_word(hash, datum_hash(&value, vtab->key));
            }
            hashes[scan->rows[i]] = hash;
        }
    }
    return SQLITE_OK;
}

static int hash_rows(table *vtab, lane *of) {
    const snapshot *contents = of->owner->contents;
    of->hashes = calloc((size_t)contents->header->rows + 1, sizeof *of->hashes);
    search *scan = of->hashes ? search_new(vtab) : NULL;
    if (!scan) return SQLITE_NOMEM;
    int code = search_start(vtab, scan, contents, &(buffer){0}, UINT64_MAX);
    if (code == SQLITE_OK) code = hash_batches(vtab, scan, of->hashes);
    search_end(scan);
    free(scan);
    return code;
}

// Passes all rows up to `rowid`. One that has it and `hash` `is_found`. All others differ.
static int advance(comparer *state, int64_t rowid, const uint64_t *hash, bool *is_found) {
    for (lane *each = state->lanes; each <= &state->lanes[state->top->height]; each++) {
        const snapshot *contents = each->owner->contents;
        for (; each->next < contents->header->rows; each->next++) {
            int64_t own = snapshot_rowid(contents, each->next);
            if (own > rowid) break;
            if (layer_hides(state->top, each->owner, each->next)) continue;
            bool is_same = own == rowid && hash;
            if (is_same && (!each->hashes || each->hashes[each->next] == *hash)) *is_found = true;
            else TRY(add_rowid(state->rowids, own));
        }
    }
    return SQLITE_OK;
}

static int visit(void *context, sqlite3_stmt *row, const datum *values) {
    comparer *state = context;
    int64_t rowid = sqlite3_column_int64(row, 0);
    uint64_t hash = 0;
    for (int c = 0; c < state->columns; c++) {
        hash = hash_word(hash, datum_hash(&values[c], state->key));
    }
    bool is_found = false;
    TRY(advance(state, rowid, &hash, &is_found));
    return is_found ? SQLITE_OK : add_rowid(state->rowids, rowid);
}

int compare(table *vtab, const layer *top, bool has_values, buffer *rowids) {
    comparer state = {.top = top,
                      .columns = has_values ? vtab->column_count : 0,
                      .key = vtab->key,
                      .rowids = rowids};
    int code = SQLITE_OK;
    for (const layer *each = top; each && code == SQLITE_OK; each = each->below) {
        state.lanes[each->height].owner = each;
        if (has_values) code = hash_rows(vtab, &state.lanes[each->height]);
    }
    if (code == SQLITE_OK) code = scan_all(vtab, has_values, visit, &state);
    if (code == SQLITE_OK) code = advance(&state, INT64_MAX, NULL, NULL);
    for (int height = 0; height <= top->height; height++) free(state.lanes[height].hashes);
    return code;
}
