#include "watch.h"

#include "log.h"
#include "source.h"

#define TRIGGER "\"%w\".\"%w_elfidx_%s\""
#define WIDE_GUARD "\"%w\".\"%w_all\""
#define ON_SOURCE "FROM \"%w\".sqlite_master WHERE tbl_name = %Q COLLATE NOCASE"

// The bodies of the triggers, and a condition on `sql` that only they meet.
#define MARK_CHANGED "SET build = NULL WHERE build NOTNULL; END"
#define INTO_LOG "_elfidx_log\"(id, step, mark)"
#define IS_OWN "(instr(sql, '" MARK_CHANGED "') OR instr(sql, '" INTO_LOG "'))"

// An update of any column counts, since OR REPLACE can delete other rows without a trigger.
static const struct trigger {
    const char *suffix, *event, *row;
    int step;
    bool can_move;
} triggers[] = {
    {"insert", "BEFORE insert", "new", LOG_BEFORE, false},
    {"update", "BEFORE update", "old", LOG_BEFORE, true},
    {"delete", "BEFORE delete", "old", LOG_BEFORE, false},
    {"inserted", "AFTER insert", "new", LOG_AFTER, false},
    {"updated", "AFTER update", "old", LOG_AFTER, true},
    {"deleted", "AFTER delete", "old", LOG_AFTER, false},
};

enum { FLAGGING_TRIGGERS = 3, TRIGGERS = sizeof triggers / sizeof *triggers };

static int create_trigger(table *vtab, const char *name, const struct trigger *kind,
                          watch_form form) {
    const char *rowid;
    TRY(source_name_rowid(vtab, &rowid));
    sqlite3_str *body = sqlite3_str_new(vtab->db);
    if (form == FLAGGED) {
        sqlite3_str_appendf(body, "UPDATE \"%w_state\" " MARK_CHANGED, name);
    } else {
        sqlite3_str_appendf(body, "INSERT INTO \"%w" INTO_LOG " VALUES(%s.%s, %d, random()); ",
                            name, kind->row, rowid, kind->step);
        if (kind->can_move) {
            sqlite3_str_appendf(body,
                                "INSERT INTO \"%w" INTO_LOG " SELECT new.%s, 0, random() "
                                "WHERE new.%s IS NOT old.%s; ",
                                name, rowid, rowid, rowid);
        }
        sqlite3_str_appendall(body, "END");
    }
    char *text = sqlite3_str_finish(body);
    if (!text) return SQLITE_NOMEM;
    return run(vtab, "CREATE TRIGGER " TRIGGER " %s ON \"%w\" BEGIN %z", vtab->schema, name,
               kind->suffix, kind->event, vtab->source, text);
}

static int create_triggers(table *vtab, const char *name, watch_form form) {
    for (int i = 0; i < (form == FLAGGED ? FLAGGING_TRIGGERS : TRIGGERS); i++) {
        TRY(create_trigger(vtab, name, &triggers[i], form));
    }
    return SQLITE_OK;
}

static int drop_triggers(table *vtab) {
    for (int i = 0; i < TRIGGERS; i++) {
        TRY(run(vtab, "DROP TRIGGER IF EXISTS " TRIGGER, vtab->schema, vtab->name,
                triggers[i].suffix));
    }
    return SQLITE_OK;
}

int watch_create(table *vtab) {
    // A table that once had this name may still have its guard.
    int number = 0;
    for (int64_t is_taken = 1; is_taken;) {
        TRY(ask(
            vtab, &is_taken,
            "SELECT 1 FROM \"%w\".sqlite_master WHERE name = '%q_elfidx_guard%d' COLLATE NOCASE",
            vtab->schema, vtab->name, ++number));
    }
    char *names = list_columns(vtab, "\"%w\" COLLATE BINARY");
    if (!names) return SQLITE_NOMEM;
    TRY(run(vtab, "CREATE INDEX \"%w\".\"%w_elfidx_guard%d\" ON \"%w\"(%z) WHERE 0", vtab->schema,
            vtab->name, number, vtab->source, names));
    TRY(run(vtab, "CREATE TABLE " STATE "(build INTEGER, guard TEXT)", vtab->schema, vtab->name));
    return run(vtab, "INSERT INTO " STATE " VALUES(NULL, '%q_elfidx_guard%d')", vtab->schema,
               vtab->name, vtab->name, number);
}

// A trigger is of no use once a new column has taken the name by which it knows the rowid.
static int count_triggers(table *vtab, int *flagging, int *all) {
    const char *rowid;
    TRY(source_name_rowid(vtab, &rowid));
    *flagging = *all = 0;
    for (int i = 0; i < TRIGGERS; i++) {
        enum { MISSING, FLAGS, LOGS };
        int64_t kind;
        TRY(ask(vtab, &kind,
                "SELECT CASE WHEN instr(sql, %Q) THEN %d "
                "WHEN %Q = 'rowid' OR instr(sql, '.%q,') THEN %d END " ON_SOURCE
                " AND type = 'trigger' AND name = '%q_elfidx_%s'",
                MARK_CHANGED, FLAGS, rowid, rowid, LOGS, vtab->schema, vtab->source, vtab->name,
                triggers[i].suffix));
        *flagging += kind == FLAGS;
        *all += kind != MISSING;
    }
    return SQLITE_OK;
}

int watch_inspect(table *vtab, watch_form *result) {
    int flagging, all;
    int64_t has_log, guarded;
    TRY(count_triggers(vtab, &flagging, &all));
    TRY(ask(vtab, &has_log, "SELECT 1 FROM \"%w\".sqlite_master WHERE name = '%q_elfidx_log'",
            vtab->schema, vtab->name));
    char *names = list_columns(vtab, "%Q");
    if (!names) return SQLITE_NOMEM;
    TRY(ask(vtab, &guarded,
            "SELECT count(*) FROM pragma_index_info("
            "(SELECT name " ON_SOURCE " AND name IN (SELECT guard FROM " STATE ")), %Q) "
            "WHERE name COLLATE NOCASE IN (%z)",
            vtab->schema, vtab->source, vtab->schema, vtab->name, vtab->schema, names));
    *result = guarded != vtab->column_count   ? BROKEN
              : has_log                       ? (all == TRIGGERS ? LOGGED : BROKEN)
              : flagging == FLAGGING_TRIGGERS ? FLAGGED
                                              : BROKEN;
    return SQLITE_OK;
}

int watch_has_other_triggers(table *vtab, bool *result) {
    int64_t exists;
    TRY(ask(vtab, &exists, "SELECT 1 FROM " PROGRAMS " AND type = 'trigger' AND NOT " IS_OWN,
            vtab->schema));
    *result = exists;
    return SQLITE_OK;
}

int watch_stamp(table *vtab, int64_t *stamp) {
    TRY(ask(vtab, stamp, "PRAGMA \"%w\".schema_version", vtab->schema));
    *stamp = -(int64_t)(uint32_t)*stamp;
    return SQLITE_OK;
}

int watch_count_writers(const table *vtab) {
    int count = 0;
    for (sqlite3_stmt *each = NULL; (each = sqlite3_next_stmt(vtab->db, each));) {
        count += sqlite3_stmt_busy(each) && !sqlite3_stmt_readonly(each);
    }
    return count;
}

// One writer is the statement that asks for the build. SQLite does not say whether it does so from
// a trigger, but such a trigger has to name the column that takes commands.
int watch_may_be_early(table *vtab, bool *result) {
    int64_t has_trigger;
    TRY(ask(vtab, &has_trigger,
            "SELECT 1 FROM " PROGRAMS " AND instr(lower(sql), 'elfidx') AND NOT " IS_OWN,
            vtab->schema));
    *result = has_trigger || watch_count_writers(vtab) > 1;
    return SQLITE_OK;
}

bool watch_is_on(const table *vtab) {
    int is_on = 0;
    sqlite3_db_config(vtab->db, SQLITE_DBCONFIG_ENABLE_TRIGGER, -1, &is_on);
    return is_on;
}

// Sets `*name` to the guard's, for `sqlite3_free`, or to NULL if the state has lost it.
static int find_guard(table *vtab, char **name) {
    sqlite3_stmt *state;
    *name = NULL;
    int code = prepare(vtab, &state, "SELECT guard FROM " STATE, vtab->schema, vtab->name);
    if (code != SQLITE_OK) return code == SQLITE_ERROR ? SQLITE_OK : code;
    const unsigned char *text =
        sqlite3_step(state) == SQLITE_ROW ? sqlite3_column_text(state, 0) : NULL;
    if (text) *name = sqlite3_mprintf("%s", text);
    code = relay(vtab, sqlite3_finalize(state));
    return text && !*name ? SQLITE_NOMEM : code;
}

// SQLite takes an index on an expression to depend on every column. It is an index of its own so
// that a rebuild can add it: no index can be dropped while a statement runs.
static int widen_guard(table *vtab) {
    bool is_needed;
    TRY(source_has_computed_column(vtab, &is_needed));
    if (!is_needed) return SQLITE_OK;
    char *guard;
    int code = find_guard(vtab, &guard);
    if (code == SQLITE_OK && guard) {
        code = run(vtab, "CREATE INDEX IF NOT EXISTS " WIDE_GUARD " ON \"%w\"(0 + 0) WHERE 0",
                   vtab->schema, guard, vtab->source);
    }
    sqlite3_free(guard);
    return code;
}

int watch_install(table *vtab, watch_form form) {
    TRY(widen_guard(vtab));
    TRY(drop_triggers(vtab));
    if (form != LOGGED) TRY(log_create(vtab));
    return create_triggers(vtab, vtab->name, LOGGED);
}

int watch_reset(table *vtab, uint64_t build, bool is_early) {
    int64_t stamp;
    TRY(log_reset(vtab, build, is_early));
    TRY(watch_stamp(vtab, &stamp));
    return run(vtab, "UPDATE OR REPLACE " STATE " SET rowid = %lld, build = %lld", vtab->schema,
               vtab->name, (long long)stamp, (long long)build);
}

int watch_rename(table *vtab, watch_form form, const char *name) {
    TRY(drop_triggers(vtab));
    TRY(run(vtab, "ALTER TABLE " STATE " RENAME TO \"%w_state\"", vtab->schema, vtab->name, name));
    if (form == LOGGED) {
        TRY(run(vtab, "ALTER TABLE " LOG " RENAME TO \"%w_elfidx_log\"", vtab->schema, vtab->name,
                name));
    }
    return create_triggers(vtab, name, form);
}

// Without the state, the guards have to stay. They are empty.
static int drop_guards(table *vtab) {
    char *guard;
    int code = find_guard(vtab, &guard);
    if (code == SQLITE_OK && guard) {
        code = run(vtab, "DROP INDEX IF EXISTS \"%w\".\"%w\"; DROP INDEX IF EXISTS " WIDE_GUARD,
                   vtab->schema, guard, vtab->schema, guard);
    }
    sqlite3_free(guard);
    return code;
}

int watch_drop(table *vtab) {
    TRY(drop_triggers(vtab));
    TRY(drop_guards(vtab));
    TRY(run(vtab, "DROP TABLE IF EXISTS " LOG, vtab->schema, vtab->name));
    return run(vtab, "DROP TABLE IF EXISTS " STATE, vtab->schema, vtab->name);
}
