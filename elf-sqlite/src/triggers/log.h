// The table NAME_elfidx_TAG_log, in which triggers note the rowid of each row that is written.
//
// An entry has a number, which is its rowid, the `id` of the row, a `step`, and a random `mark`. It
// holds no values: readers take those from the source. A write opens its entry before its change
// and closes it afterwards, since neither moment is enough. Before an insert the rowid may be
// undecided, and the user's own triggers can cancel those that run after a change, or read the
// index ahead of them.
//
// The writers trim the log, and keep this true: if an entry is still there, then each row that has
// changed since has an entry after it.

#ifndef LOG_H
#define LOG_H

#include "base/buffer.h"
#include "base/table.h"

// The columns that an open entry has, and how the table's definition begins.
#define LOG_COLUMNS "(id, step, mark)"
#define LOG_LAYOUT "(id INTEGER, step INTEGER, mark INTEGER, final_id INTEGER, "

// The `step` of an entry.
typedef enum log_step {
    // The `id` is -1 if SQLite has yet to choose the rowid. One that is given by an expression such
    // as `random()` can change too, since SQLite computes it again after the BEFORE triggers.
    OPEN_INSERT = 1,
    // An update or a delete. The `id` is null for an update that changes nothing in the index.
    OPEN_CHANGE = 2,
    CLOSED_CHANGE = 3,
    // A closed insert, with the true rowid as its `final_id`, or where an update moves a row to.
    NEW_ROW = 0,
    // Release 0.1.1 opened each write as an insert, and ended it with a second entry.
    OLD_END = -1
} log_step;

// An entry. A rollback frees its number for another, so it has a random mark too. No entry has the
// number 0.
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
    // An entry is open: its write was skipped, is under way, or had its last trigger cancelled.
    bool is_open;
    // If that is an insert, its row may be among this many highest rowids. Otherwise 0.
    int64_t last_rows;
    // Any row may have changed.
    bool is_vague;
} summary;

// Creates the log unless it is there.
int log_create(table *vtab);

// Begins an empty log with `start`. The source has this many `rows`.
int log_begin(table *vtab, position start, uint64_t rows);

// Appends the WHEN clause and the body of a trigger that trims the log of the index `name`.
void log_append_trim(const table *vtab, const char *name, sqlite3_str *sql);

// The last entry, or zeros.
int log_end(table *vtab, position *result);

int log_has(table *vtab, position entry, bool *result);

// Appends the rowids of the entries after `last` to `rowids`.
int log_read(table *vtab, position last, buffer *rowids, summary *result);

#endif
