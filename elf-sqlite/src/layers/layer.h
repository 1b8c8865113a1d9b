// The source as a stack of snapshots. The bottom one is stored. Each one above lives in a
// connection's memory: it has the rows of some rowids that were written since, and hides the older
// rows of those. A layer's rows never change, so a cursor keeps one state by holding it.

#ifndef LAYER_H
#define LAYER_H

#include "snapshot/snapshot.h"
#include "triggers/log.h"

// Each layer has several times the rowids of the next, so no stack gets this high.
enum { MAX_LAYERS = 32 };

typedef struct layer {
    // The table, its cursors, and the layer above.
    int users;
    // 0 and NULL at the bottom.
    int height;
    struct layer *below;
    snapshot *contents;
    // The stack up to here is the source as it was when this entry ended the log. Zeros if there
    // is no such entry.
    position label;
    // The rows of the whole stack that are not hidden.
    int64_t rows;
    // The rowids that it stands for, ascending. Those of deleted rows are not in `contents`.
    buffer rowids;
    // For the height of each lower layer, NULL or a bit for each of its rows that this one hides.
    uint64_t *hides[MAX_LAYERS];
} layer;

// Takes `contents` over, even if it fails.
int layer_of_build(table *vtab, snapshot *contents, layer **result);

// Puts the rows that `rowids` now have on `*top`. They may be in any order and repeat, and it takes
// them over. Small layers above `kept_height` are merged into the new one, so that their number
// stays logarithmic. The new layer has no label.
int layer_push(table *vtab, layer **top, buffer rowids, int kept_height);

// From all layers. `top` may be NULL.
void layer_remove_labels(layer *top);

// Removes the top layer, which is not the bottom one.
void layer_pop(layer **top);

// Gives up one use of a layer, which may be NULL.
void layer_release(layer *used);

const layer *layer_bottom(const layer *top);

// Whether a layer stands for any rowid, so that the stack may differ from its bottom.
bool layer_has_changes(const layer *top);

// The snapshot with the most rows.
const snapshot *layer_largest(const layer *top);

// Whether a layer above `owner` hides its `row`.
static inline bool layer_hides(const layer *top, const layer *owner, uint64_t row) {
    for (; top != owner; top = top->below) {
        const uint64_t *bits = top->hides[owner->height];
        if (bits && bits[row / 64] >> row % 64 & 1) return true;
    }
    return false;
}

#endif
