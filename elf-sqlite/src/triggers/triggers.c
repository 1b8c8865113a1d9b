#include "triggers/triggers.h"

#include <string.h>

#include "base/objects.h"
#include "source/source.h"
#include "triggers/legacy.h"
#include "triggers/log.h"

// A condition on `sql` that only the triggers of an index meet, whichever release made them.
#define IS_OWN                                                                                     \
    "(sql GLOB '*_elfidx_" ANY_TAG "_log\"*' OR instr(sql, '_elfidx_log\"" LOG_COLUMNS "') "       \
    "OR instr(sql, '" FLAGGING_BODY "'))"

// What the text of the triggers depends on.
typedef struct wording {
    const table *vtab;
    const char *name;
    const char *rowid;
    // A BEFORE trigger cannot rely on the new value of a generated column.
    bool has_generated_column;
} wording;

// What the index has of the `old` or the `new` row, as a row value. Types tell 1 from 1.0.
static void append_row(sqlite3_str *sql, const wording *with, const char *row) {
    sqlite3_str_appendf(sql, "(%s.%s", row, with->rowid);
    for (int c = 0; c < with->vtab->column_count; c++) {
        const char *name = with->vtab->columns[c].name;
        sqlite3_str_appendf(sql, ", %s.\"%w\" COLLATE BINARY, typeof(%s.\"%w\")", row, name, row,
                            name);
    }
    sqlite3_str_appendall(sql, ")");
}

// The old rowid, or null if the update leaves the row as the index has it. Such an update still
// needs an entry, since under OR REPLACE it can delete other rows without a trigger.
static void append_updated_id(sqlite3_str *sql, const wording *with) {
    sqlite3_str_appendall(sql, "CASE WHEN ");
    append_row(sql, with, "old");
    sqlite3_str_appendall(sql, " IS NOT ");
    append_row(sql, with, "new");
    sqlite3_str_appendf(sql, " THEN old.%s", with->rowid);
    for (int c = 0; c < with->vtab->column_count; c++) {
        // A column without an affinity keeps the sign of a zero, which no comparison sees.
        const column *each = &with->vtab->columns[c];
        if (each->affinity != AFFINITY_BLOB) continue;
        sqlite3_str_appendf(sql, " WHEN new.\"%w\" = 0 AND typeof(new.\"%w\") = 'real' THEN old.%s",
                            each->name, each->name, with->rowid);
    }
    sqlite3_str_appendall(sql, " END");
}

static void append_insert_into_log(sqlite3_str *sql, const wording *with) {
    sqlite3_str_appendf(sql, "INSERT INTO \"%w%w\"" LOG_COLUMNS " ", with->name,
                        with->vtab->layout.log);
}

// The body of a trigger that only opens an entry, for the `old` or the `new` row.
static void append_opening(sqlite3_str *sql, const wording *with, const char *row, log_step step) {
    sqlite3_str_appendall(sql, "BEGIN ");
    append_insert_into_log(sql, with);
    sqlite3_str_appendf(sql, "VALUES(%s.%s, %d, random()); END", row, with->rowid, step);
}

static void open_insert(sqlite3_str *sql, const wording *with) {
    append_opening(sql, with, "new", OPEN_INSERT);
}

static void open_update(sqlite3_str *sql, const wording *with) {
    sqlite3_str_appendall(sql, "BEGIN ");
    append_insert_into_log(sql, with);
    sqlite3_str_appendf(sql, "SELECT new.%s, %d, random() WHERE new.%s IS NOT old.%s; ",
                        with->rowid, NEW_ROW, with->rowid, with->rowid);
    append_insert_into_log(sql, with);
    sqlite3_str_appendall(sql, "VALUES(");
    if (with->has_generated_column) sqlite3_str_appendf(sql, "old.%s", with->rowid);
    else append_updated_id(sql, with);
    sqlite3_str_appendf(sql, ", %d, random()); END", OPEN_CHANGE);
}

static void open_delete(sqlite3_str *sql, const wording *with) {
    append_opening(sql, with, "old", OPEN_CHANGE);
}

// The body of a trigger that closes the latest entry whose step is `open`. That is the write's own,
// unless a write inside it has left one open. Its own then stays open in place of that one, which
// tells readers the same.
static void append_closing(sqlite3_str *sql, const wording *with, log_step open, log_step closed) {
    const char *log = with->vtab->layout.log;
    sqlite3_str_appendf(sql, "BEGIN UPDATE \"%w%w\" SET ", with->name, log);
    if (closed == NEW_ROW) sqlite3_str_appendf(sql, "final_id = new.%s, ", with->rowid);
    sqlite3_str_appendf(sql,
                        "step = %d, mark = random() "
                        "WHERE rowid = (SELECT max(rowid) FROM \"%w%w\" WHERE step = %d); END",
                        closed, with->name, log, open);
}

static void close_insert(sqlite3_str *sql, const wording *with) {
    append_closing(sql, with, OPEN_INSERT, NEW_ROW);
}

static void close_change(sqlite3_str *sql, const wording *with) {
    append_closing(sql, with, OPEN_CHANGE, CLOSED_CHANGE);
}

static void trim(sqlite3_str *sql, const wording *with) {
    log_append_trim(with->vtab, with->name, sql);
}

typedef struct trigger {
    const char *suffix;
    const char *event;
    void (*append_body)(sqlite3_str *sql, const wording *with);
} trigger;

// SQLite fires the newest trigger first, so no entry is opened without a look at the log's length.
// A trigger on the log could do that too, but would outlive the source, whose rows it has to count.
static const trigger triggers[] = {
    {"insert", "BEFORE insert", open_insert},  {"update", "BEFORE update", open_update},
    {"delete", "BEFORE delete", open_delete},  {"inserted", "AFTER insert", close_insert},
    {"updated", "AFTER update", close_change}, {"deleted", "AFTER delete", close_change},
    {"trim_insert", "BEFORE insert", trim},    {"trim_update", "BEFORE update", trim},
    {"trim_delete", "BEFORE delete", trim},
};

// The first three name the rowid, and the first six fill the log.
enum { OPENING_TRIGGERS = 3, LOGGING_TRIGGERS = 6, TRIGGERS = sizeof triggers / sizeof *triggers };

int triggers_create(table *vtab, const char *name) {
    wording with = {.vtab = vtab, .name = name};
    TRY(source_name_rowid(vtab, &with.rowid));
    TRY(source_has_generated_column(vtab, ANY_GENERATED, &with.has_generated_column));
    for (const trigger *kind = triggers; kind < triggers + TRIGGERS; kind++) {
        sqlite3_str *sql = sqlite3_str_new(vtab->db);
        sqlite3_str_appendf(sql, "CREATE TRIGGER \"%w\".\"%w_elfidx_%s_%s\" %s ON \"%w\" ",
                            vtab->schema, name, vtab->layout.tag, kind->suffix, kind->event,
                            vtab->source);
        kind->append_body(sql, &with);
        char *text = sqlite3_str_finish(sql);
        if (!text) return SQLITE_NOMEM;
        TRY(run(vtab, "%z", text));
    }
    return SQLITE_OK;
}

int triggers_drop(table *vtab, const char *kept_tag) {
    for (const trigger *kind = triggers; kind < triggers + TRIGGERS; kind++) {
        // The earlier releases had no tags.
        TRY(objects_drop(vtab, "TRIGGER",
                         "SELECT name FROM " OWN_OBJECTS " WHERE type = 'trigger' AND "
                         "(suffix GLOB '_elfidx_" ANY_TAG "_%s' OR suffix = '_elfidx_%s') "
                         "AND suffix != '_elfidx_%q_%s'",
                         vtab->schema, vtab->name, kind->suffix, kind->suffix, kept_tag,
                         kind->suffix));
    }
    return SQLITE_OK;
}

// A trigger is of no use once a new column has taken the name by which it knows the rowid.
int triggers_are_in_place(table *vtab, const char *prefix, bool *result) {
    const char *rowid;
    TRY(source_name_rowid(vtab, &rowid));
    int64_t exists = 1;
    for (int i = 0; i < LOGGING_TRIGGERS && exists; i++) {
        bool needs_name = i < OPENING_TRIGGERS && strcmp(rowid, "rowid") != 0;
        TRY(ask(vtab, &exists,
                "SELECT 1 FROM \"%w\".sqlite_master WHERE type = 'trigger' "
                "AND name = '%q%q%q' AND tbl_name = %Q COLLATE NOCASE "
                "AND " IS_OWN " AND (NOT %d OR instr(sql, '.%q,'))",
                vtab->schema, vtab->name, prefix, triggers[i].suffix, vtab->source, needs_name,
                rowid));
    }
    *result = exists;
    return SQLITE_OK;
}

int triggers_has_others(table *vtab, bool *result) {
    int64_t exists;
    TRY(ask(vtab, &exists, "SELECT 1 FROM " PROGRAMS " AND type = 'trigger' AND NOT " IS_OWN,
            vtab->schema));
    *result = exists;
    return SQLITE_OK;
}

// Such a trigger has to name the column that takes commands.
int triggers_may_command(table *vtab, bool *result) {
    int64_t exists;
    TRY(ask(vtab, &exists,
            "SELECT 1 FROM " PROGRAMS " AND instr(lower(sql), 'elfidx') AND NOT " IS_OWN,
            vtab->schema));
    *result = exists;
    return SQLITE_OK;
}

bool triggers_are_on(const table *vtab) {
    int is_on = 0;
    sqlite3_db_config(vtab->db, SQLITE_DBCONFIG_ENABLE_TRIGGER, -1, &is_on);
    return is_on;
}
