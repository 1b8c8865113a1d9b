// The table NAME_elfidx_log, in which triggers note the rowid of each row that is written.
//
// It holds no values: readers take those from the source. A write adds an entry before its change
// and one after it, since neither is enough. Before an insert the rowid may be undecided, and the
// user's own triggers can cancel those that run after a change, or read the index ahead of them.

#ifndef LOG_H
#define LOG_H

#include "buffer.h"
#include "table.h"

#define LOG "\"%w\".\"%w_elfidx_log\""

// The `step` of an entry.
enum { LOG_BEFORE = 1, LOG_AFTER = -1 };

// An entry. A rollback frees its number for another, so it has a random mark too.
typedef struct position {
    int64_t number, mark;
} position;

static inline bool is_same_position(position a, position b) {
    return a.number == b.number && a.mark == b.mark;
}

// The first entry is no write. It names the build that the log goes on from.
static inline position log_start(uint64_t build) { return (position){1, (int64_t)build}; }

// What some entries say beside their rowids.
typedef struct summary {
    int64_t begun, ended;
    // Any row may have changed.
    bool is_vague;
} summary;

int log_create(table *vtab);

// Starts anew from `build`. If that `is_early`, a write may follow that has no entry.
int log_reset(table *vtab, uint64_t build, bool is_early);

// The last entry, or zeros.
int log_end(table *vtab, position *result);

int log_has(table *vtab, position entry, bool *result);

// Appends the rowids of the entries after `last` to `rowids`.
int log_read(table *vtab, position last, buffer *rowids, summary *result);

#endif
