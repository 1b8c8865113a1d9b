#include "triggers/log.h"

#include "base/objects.h"

// A reader whose last entry has been trimmed away may have to compare the whole source. So a trim
// leaves the latest entries alone, and their number grows with the source, which spreads that cost
// over as many writes. It also keeps no more entries than are quicker to read than the source.
enum { MIN_RECENT = 256, ROWS_PER_RECENT = 16, MIN_KEPT = 1024, ROWS_PER_KEPT = 6 };

// No constraint can fail, or the conflict policy of the user's statement would apply to it.
int log_create(table *vtab) {
    return run(vtab, "CREATE TABLE IF NOT EXISTS " OWN LOG_LAYOUT UNRECORDED ")", vtab->schema,
               vtab->name, vtab->layout.log);
}

// Row 0 is no entry. Its `mark` is the number at which the next trim is due.
int log_begin(table *vtab, position start, uint64_t rows) {
    int64_t due = MIN_RECENT + (int64_t)rows / ROWS_PER_RECENT;
    return insert(vtab, "INSERT INTO " OWN "(rowid, mark) VALUES(0, %lld), (%lld, %lld)",
                  vtab->schema, vtab->name, vtab->layout.log, (long long)due,
                  (long long)start.number, (long long)start.mark);
}

// First go the older updates and deletes that changed nothing, or whose row has a recent entry. If
// too many entries are left, the oldest go too, and row 0 in any case. The next trim is due when
// the log has doubled. `@` stands for the log, and `#` for the source's number of rows.
void log_append_trim(const table *vtab, const char *name, sqlite3_str *sql) {
    char last_old[64];
    char text[800];
    sqlite3_snprintf(sizeof last_old, last_old, "(SELECT max(rowid) FROM @) - %d - # / %d",
                     MIN_RECENT, ROWS_PER_RECENT);
    sqlite3_snprintf(
        sizeof text, text,
        "WHEN NOT EXISTS (SELECT 1 FROM @ WHERE rowid = 0 AND mark > (SELECT max(rowid) FROM @)) "
        "BEGIN DELETE FROM @ WHERE rowid <= %s AND step = %d "
        "AND (id ISNULL OR id IN (SELECT id FROM @ WHERE rowid > %s)); "
        "DELETE FROM @ WHERE rowid <= "
        "coalesce((SELECT rowid FROM @ ORDER BY rowid DESC LIMIT 1 OFFSET %d + # / %d), 0); "
        "INSERT INTO @(rowid, mark) "
        "VALUES(0, (SELECT coalesce(max(rowid), 0) + count(*) + %d FROM @)); END",
        last_old, CLOSED_CHANGE, last_old, MIN_KEPT, ROWS_PER_KEPT, MIN_RECENT);
    for (const char *at = text; *at; at++) {
        if (*at == '@') sqlite3_str_appendf(sql, "\"%w%w\"", name, vtab->layout.log);
        else if (*at == '#')
            sqlite3_str_appendf(sql, "(SELECT count(*) FROM \"%w\")", vtab->source);
        else sqlite3_str_appendchar(sql, 1, *at);
    }
}

// The last entry whose number is at most `limit`.
static int find_entry(table *vtab, int64_t limit, position *result) {
    sqlite3_stmt **entry = &vtab->statements[LOG_ENTRY];
    if (!*entry) {
        TRY(prepare(vtab, entry,
                    "SELECT rowid, mark FROM " OWN
                    " WHERE rowid BETWEEN 1 AND ? ORDER BY rowid DESC",
                    vtab->schema, vtab->name, vtab->layout.log));
    }
    sqlite3_bind_int64(*entry, 1, limit);
    *result = (position){0, 0};
    if (sqlite3_step(*entry) == SQLITE_ROW) {
        *result = (position){sqlite3_column_int64(*entry, 0), sqlite3_column_int64(*entry, 1)};
    }
    return relay(vtab, sqlite3_reset(*entry));
}

int log_end(table *vtab, position *result) { return find_entry(vtab, INT64_MAX, result); }

int log_has(table *vtab, position entry, bool *result) {
    position found;
    TRY(find_entry(vtab, entry.number, &found));
    *result = is_same_position(found, entry);
    return SQLITE_OK;
}

static int add_id(sqlite3_stmt *entry, int field, buffer *rowids) {
    if (sqlite3_column_type(entry, field) != SQLITE_INTEGER) return SQLITE_OK;
    return add_rowid(rowids, sqlite3_column_int64(entry, field));
}

// An open insert may have added a row under a rowid of SQLite's choice. That was the highest, and
// only later inserts and moves can have put rows above it. No trim takes those out from the middle.
int log_read(table *vtab, position last, buffer *rowids, summary *result) {
    sqlite3_stmt **entries = &vtab->statements[LOG_ENTRIES];
    if (!*entries) {
        const char *final_id = vtab->layout.form == FORM_CURRENT ? "final_id" : "NULL";
        TRY(prepare(vtab, entries, "SELECT id, step, %s FROM " OWN " WHERE rowid > ?", final_id,
                    vtab->schema, vtab->name, vtab->layout.log));
    }
    sqlite3_bind_int64(*entries, 1, last.number);
    *result = (summary){0};
    int64_t open_inserts = 0;
    int64_t new_rows = 0;
    int code = SQLITE_OK;
    while (code == SQLITE_OK && sqlite3_step(*entries) == SQLITE_ROW) {
        int step = sqlite3_column_int(*entries, 1);
        open_inserts += (step == OPEN_INSERT) - (step == OLD_END);
        new_rows += step == OPEN_INSERT || step == NEW_ROW;
        result->is_open |= step == OPEN_CHANGE;
        // Release 0.1.1 wrote such an entry after a build that came ahead of a change.
        result->is_vague |= step == OPEN_INSERT && sqlite3_column_type(*entries, 0) == SQLITE_NULL;
        code = add_id(*entries, 0, rowids);
        if (code == SQLITE_OK) code = add_id(*entries, 2, rowids);
    }
    result->is_open |= open_inserts != 0;
    result->last_rows = open_inserts != 0 ? new_rows : 0;
    TRY(relay(vtab, sqlite3_reset(*entries)));
    return code;
}
