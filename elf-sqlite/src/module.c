// The extension's entry point, and the life of a virtual table from CREATE to DROP.

#include <string.h>

#include "command.h"
#include "layers/layer.h"
#include "query/cursor.h"
#include "query/plan.h"
#include "snapshot/store.h"
#include "source/source.h"
#include "triggers/watch.h"

SQLITE_EXTENSION_INIT1

// The first with `sqlite3_vtab_in` and `sqlite3_vtab_rhs_value`.
#define OLDEST_SQLITE 3038000

// SQLite's arguments, before those in the parentheses.
enum { MODULE, SCHEMA, NAME, SOURCE, FIRST_COLUMN };

// A name without any of SQL's four kinds of quotes. For `sqlite3_free`.
static char *unquote(const char *argument) {
    char *name = sqlite3_mprintf("%s", argument);
    size_t length = strlen(argument);
    char close = *argument == '[' ? ']' : *argument;
    if (!name || length < 2 || !strchr("\"'`[", *argument) || argument[length - 1] != close) {
        return name;
    }
    char *to = name;
    for (size_t i = 1; i < length - 1; i++) {
        *to++ = argument[i];
        if (argument[i] == close && argument[i + 1] == close) i++;
    }
    *to = '\0';
    return name;
}

static int read_arguments(table *vtab, int count, const char *const *arguments) {
    if (count <= FIRST_COLUMN) {
        return fail(vtab, SQLITE_ERROR,
                    "name a table and its columns: elfidx(source, col1, col2, ...)");
    }
    if (count - FIRST_COLUMN > ELFIDX_MAX_COLUMNS) {
        return fail(vtab, SQLITE_ERROR, "%d columns, but the limit is %d", count - FIRST_COLUMN,
                    ELFIDX_MAX_COLUMNS);
    }
    vtab->schema = sqlite3_mprintf("%s", arguments[SCHEMA]);
    vtab->name = sqlite3_mprintf("%s", arguments[NAME]);
    vtab->source = unquote(arguments[SOURCE]);
    for (int i = FIRST_COLUMN; i < count; i++) {
        if (!(vtab->columns[vtab->column_count++].name = unquote(arguments[i])))
            return SQLITE_NOMEM;
    }
    return vtab->schema && vtab->name && vtab->source ? SQLITE_OK : SQLITE_NOMEM;
}

static int declare(table *vtab, const char *columns) {
    char *sql = columns ? sqlite3_mprintf("CREATE TABLE x(%s, elfidx HIDDEN)", columns) : NULL;
    int code = sql ? relay(vtab, sqlite3_declare_vtab(vtab->db, sql)) : SQLITE_NOMEM;
    sqlite3_free(sql);
    return code;
}

static int follow_source(table *vtab, int (*describe)(table *, column *, char **)) {
    int64_t encoding;
    TRY(ask(vtab, &encoding,
            "SELECT CASE hex('a') WHEN '61' THEN %d WHEN '6100' THEN %d ELSE %d END", SQLITE_UTF8,
            SQLITE_UTF16LE, SQLITE_UTF16BE));
    vtab->encoding = (int)encoding;
    char *declaration;
    TRY(describe(vtab, vtab->columns, &declaration));
    int code = declare(vtab, declaration);
    if (code == SQLITE_OK) vtab->declaration = declaration;
    else sqlite3_free(declaration);
    return code;
}

// A table that has lost its source still has to connect, or it could not be dropped.
static int set_up_stored(table *vtab) {
    int code = follow_source(vtab, source_describe_unchecked);
    if ((code & 0xff) != SQLITE_ERROR) return code;
    forget_failure(vtab);
    char *names = list_columns(vtab, "\"%w\"");
    code = declare(vtab, names);
    sqlite3_free(names);
    return code;
}

static int set_up_new(table *vtab) {
    bool is_waiting;
    TRY(source_may_come_later(vtab, &is_waiting));
    TRY(is_waiting ? set_up_stored(vtab) : follow_source(vtab, source_describe));
    sqlite3_int64 last_rowid = sqlite3_last_insert_rowid(vtab->db);
    TRY(command_create(vtab));
    sqlite3_set_last_insert_rowid(vtab->db, last_rowid);
    return SQLITE_OK;
}

static int disconnect(sqlite3_vtab *base) {
    table *vtab = (table *)base;
    for (int i = 0; i < STATEMENTS; i++) sqlite3_finalize(vtab->statements[i]);
    layer_release(vtab->top);
    for (int c = 0; c < vtab->column_count; c++) sqlite3_free(vtab->columns[c].name);
    sqlite3_free(vtab->schema);
    sqlite3_free(vtab->name);
    sqlite3_free(vtab->source);
    sqlite3_free(vtab->declaration);
    forget_failure(vtab);
    sqlite3_free(vtab);
    return SQLITE_OK;
}

static int open_table(int (*set_up)(table *), sqlite3 *db, int count, const char *const *arguments,
                      sqlite3_vtab **result, char **message) {
    table *vtab = sqlite3_malloc(sizeof *vtab);
    if (!vtab) return SQLITE_NOMEM;
    *vtab = (table){.db = db};
    sqlite3_randomness(sizeof vtab->key, &vtab->key);
    // Views and triggers of an untrusted schema may use it: it touches only its own database.
    sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS);
    int code = read_arguments(vtab, count, arguments);
    if (code == SQLITE_OK) code = set_up(vtab);
    if (code == SQLITE_OK) {
        *result = &vtab->base;
        return SQLITE_OK;
    }
    *message =
        sqlite3_mprintf("%s", vtab->base.zErrMsg ? vtab->base.zErrMsg : sqlite3_errstr(code));
    disconnect(&vtab->base);
    return code;
}

static int create(sqlite3 *db, void *unused, int count, const char *const *arguments,
                  sqlite3_vtab **result, char **message) {
    (void)unused;
    return open_table(set_up_new, db, count, arguments, result, message);
}

static int connect(sqlite3 *db, void *unused, int count, const char *const *arguments,
                   sqlite3_vtab **result, char **message) {
    (void)unused;
    return open_table(set_up_stored, db, count, arguments, result, message);
}

static int destroy(sqlite3_vtab *base) {
    TRY(watch_drop((table *)base));
    TRY(store_drop((table *)base));
    return disconnect(base);
}

// SQLite connects anew afterwards.
static int rename_table(sqlite3_vtab *base, const char *name) {
    table *vtab = (table *)base;
    TRY(command_upgrade(vtab));
    TRY(store_rename(vtab, name));
    return watch_rename(vtab, name);
}

// The one write that a table takes is a command in its hidden column.
static int update(sqlite3_vtab *base, int count, sqlite3_value **values, sqlite3_int64 *rowid) {
    table *vtab = (table *)base;
    bool is_insert = count > 1 && sqlite3_value_type(values[0]) == SQLITE_NULL;
    *rowid = sqlite3_last_insert_rowid(vtab->db);
    return command_run(vtab,
                       is_insert ? (const char *)sqlite3_value_text(values[count - 1]) : NULL);
}

// Not the log: in defensive mode, the triggers could not write to a shadow table.
static int is_shadow(const char *suffix) {
    return sqlite3_stricmp(suffix, IMAGE_SHADOW) == 0 ||
           sqlite3_stricmp(suffix, MOVED_IMAGE_SHADOW) == 0 ||
           sqlite3_stricmp(suffix, STATE_SHADOW) == 0;
}

static const sqlite3_module module = {
    .iVersion = 3,
    .xCreate = create,
    .xConnect = connect,
    .xBestIndex = plan_best_index,
    .xDisconnect = disconnect,
    .xDestroy = destroy,
    .xOpen = cursor_open,
    .xClose = cursor_close,
    .xFilter = cursor_filter,
    .xNext = cursor_next,
    .xEof = cursor_eof,
    .xColumn = cursor_column,
    .xRowid = cursor_rowid,
    .xUpdate = update,
    .xRename = rename_table,
    .xShadowName = is_shadow,
};

__attribute__((visibility("default"))) int sqlite3_elfidx_init(sqlite3 *db, char **message,
                                                               const sqlite3_api_routines *api) {
    SQLITE_EXTENSION_INIT2(api)
    if (sqlite3_libversion_number() < OLDEST_SQLITE) {
        *message =
            sqlite3_mprintf("elfidx needs SQLite 3.38 or later, not %s", sqlite3_libversion());
        return SQLITE_ERROR;
    }
    return sqlite3_create_module(db, "elfidx", &module, NULL);
}
