#include "log.h"

// No constraints: the conflict policy of the user's statement would apply to them.
int log_create(table *vtab) {
    return run(vtab, "CREATE TABLE " LOG "(number INTEGER PRIMARY KEY, id, step, mark)",
               vtab->schema, vtab->name);
}

int log_reset(table *vtab, uint64_t build, bool is_early) {
    position start = log_start(build);
    TRY(run(vtab, "DELETE FROM " LOG "; INSERT INTO " LOG " VALUES(%lld, NULL, 0, %lld)",
            vtab->schema, vtab->name, vtab->schema, vtab->name, (long long)start.number,
            (long long)start.mark));
    if (!is_early) return SQLITE_OK;
    return run(vtab, "INSERT INTO " LOG " VALUES(NULL, NULL, %d, random())", vtab->schema,
               vtab->name, LOG_BEFORE);
}

// The last entry whose number is at most `limit`.
static int find_entry(table *vtab, int64_t limit, position *result) {
    sqlite3_stmt **entry = &vtab->statements[LOG_ENTRY];
    if (!*entry) {
        TRY(prepare(vtab, entry,
                    "SELECT number, mark FROM " LOG " WHERE number <= ? ORDER BY number DESC",
                    vtab->schema, vtab->name));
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

int log_read(table *vtab, position last, buffer *rowids, summary *result) {
    sqlite3_stmt **entries = &vtab->statements[LOG_ENTRIES];
    if (!*entries) {
        TRY(prepare(vtab, entries, "SELECT id, step FROM " LOG " WHERE number > ?", vtab->schema,
                    vtab->name));
    }
    sqlite3_bind_int64(*entries, 1, last.number);
    *result = (summary){0, 0, false};
    int code = SQLITE_OK;
    while (code == SQLITE_OK && sqlite3_step(*entries) == SQLITE_ROW) {
        result->is_vague |= sqlite3_column_type(*entries, 0) != SQLITE_INTEGER;
        result->begun += sqlite3_column_int(*entries, 1) == LOG_BEFORE;
        result->ended += sqlite3_column_int(*entries, 1) == LOG_AFTER;
        code = add_rowid(rowids, sqlite3_column_int64(*entries, 0));
    }
    TRY(relay(vtab, sqlite3_reset(*entries)));
    return code;
}
