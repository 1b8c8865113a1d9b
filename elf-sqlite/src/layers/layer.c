#include "layers/layer.h"

#include <stdlib.h>

#include "snapshot/build.h"

// A layer stays apart from a new one if it has more rowids than this many times those, and a few.
//
// This merges far sooner than `elfidx_first_to_merge`, which lets small segments wait, because
// layers are not segments of one `elfidx_table`. Each has its own dictionaries in SQLite's order of
// values, so a query matches every constraint anew in each layer, by SQLite's affinities and
// collations. A rollback takes layers off again. And a layer is only built when a query asks for
// it, so it is searched at least once for each merge.
enum { GROWTH = 4, FEW = 16 };

int layer_of_build(table *vtab, snapshot *contents, layer **result) {
    int code = snapshot_record_queries(vtab, contents);
    if (code == SQLITE_OK && !(*result = malloc(sizeof **result))) code = SQLITE_NOMEM;
    if (code != SQLITE_OK) {
        snapshot_free(contents);
        return code;
    }
    **result = (layer){.users = 1, .contents = contents, .rows = (int64_t)contents->header->rows};
    return SQLITE_OK;
}

static int ascending(const void *left, const void *right) {
    int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

static void sort_distinct(buffer *rowids) {
    int64_t *all = rowids->bytes;
    size_t count = rowid_count(rowids), kept = 0;
    if (count > 0) qsort(all, count, sizeof *all, ascending);
    for (size_t i = 0; i < count; i++) {
        if (kept == 0 || all[i] != all[kept - 1]) all[kept++] = all[i];
    }
    rowids->length = kept * sizeof *all;
}

// Sets what `fresh` lies on, and adds the rowids of the layers that it replaces.
static int absorb(layer *fresh, layer *below, int kept_height) {
    sort_distinct(&fresh->rowids);
    for (; below->below; below = below->below) {
        bool is_small = rowid_count(&below->rowids) <= GROWTH * rowid_count(&fresh->rowids) + FEW;
        bool may_merge = below->height > kept_height;
        if (!(may_merge && is_small) && below->height + 1 < MAX_LAYERS) break;
        TRY(buffer_append(&fresh->rowids, below->rowids.bytes, below->rowids.length));
        sort_distinct(&fresh->rowids);
    }
    below->users++;
    fresh->below = below;
    fresh->height = below->height + 1;
    fresh->rows = below->rows;
    return SQLITE_OK;
}

// Only the highest row of a rowid can still be showing.
static int hide(layer *fresh, int64_t rowid) {
    for (const layer *owner = fresh->below; owner; owner = owner->below) {
        uint64_t row, words = owner->contents->header->rows / 64 + 1;
        if (!snapshot_find(owner->contents, rowid, &row)) continue;
        if (layer_hides(fresh->below, owner, row)) break;
        uint64_t **bits = &fresh->hides[owner->height];
        if (!*bits && !(*bits = calloc((size_t)words, sizeof **bits))) return SQLITE_NOMEM;
        (*bits)[row / 64] |= UINT64_C(1) << row % 64;
        fresh->rows--;
        break;
    }
    return SQLITE_OK;
}

static int fill(table *vtab, layer *fresh, layer *top, int kept_height) {
    TRY(absorb(fresh, top, kept_height));
    const int64_t *rowids = fresh->rowids.bytes;
    for (size_t i = 0; i < rowid_count(&fresh->rowids); i++) TRY(hide(fresh, rowids[i]));
    buffer bytes = {0};
    int code = build(vtab, &fresh->rowids, NULL, &bytes);
    if (code != SQLITE_OK) free(bytes.bytes);
    TRY(code);
    TRY(snapshot_open(vtab, bytes.bytes, bytes.length, &fresh->contents));
    fresh->rows += (int64_t)fresh->contents->header->rows;
    // `tune` asks only the largest snapshot, and what lies below a layer never changes.
    if (layer_largest(fresh) != fresh->contents) return SQLITE_OK;
    return snapshot_record_queries(vtab, fresh->contents);
}

int layer_push(table *vtab, layer **top, buffer rowids, int kept_height) {
    layer *fresh = malloc(sizeof *fresh);
    if (!fresh) {
        free(rowids.bytes);
        return SQLITE_NOMEM;
    }
    *fresh = (layer){.users = 1, .rowids = rowids};
    int code = fill(vtab, fresh, *top, kept_height);
    layer_release(code == SQLITE_OK ? *top : fresh);
    if (code == SQLITE_OK) *top = fresh;
    return code;
}

void layer_remove_labels(layer *top) {
    for (; top; top = top->below) top->label = (position){0, 0};
}

void layer_pop(layer **top) {
    layer *old = *top;
    *top = old->below;
    (*top)->users++;
    layer_release(old);
}

void layer_release(layer *used) {
    if (!used || --used->users > 0) return;
    for (int height = 0; height < used->height; height++) free(used->hides[height]);
    layer_release(used->below);
    snapshot_free(used->contents);
    free(used->rowids.bytes);
    free(used);
}

const layer *layer_bottom(const layer *top) {
    while (top->below) top = top->below;
    return top;
}

bool layer_has_changes(const layer *top) {
    while (top && top->rowids.length == 0) top = top->below;
    return top != NULL;
}

const snapshot *layer_largest(const layer *top) {
    const snapshot *largest = top->contents;
    for (; top; top = top->below) {
        if (top->contents->header->rows >= largest->header->rows) largest = top->contents;
    }
    return largest;
}
