#include "base/table.h"

#include <string.h>

#define PREFIX "elfidx: "

int fail(table *vtab, int code, const char *format, ...) {
    FORMAT(cause, format);
    forget_failure(vtab);
    vtab->base.zErrMsg = sqlite3_mprintf(PREFIX "%z", cause);
    return code;
}

// A message without the prefix that `fail` gave it.
static const char *cause_in(const char *message) {
    return message + (strncmp(message, PREFIX, strlen(PREFIX)) == 0 ? strlen(PREFIX) : 0);
}

int relay(table *vtab, int code) {
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) return SQLITE_OK;
    return fail(vtab, code, "%s", cause_in(sqlite3_errmsg(vtab->db)));
}

int refuse(table *vtab, const elfidx_error *error) {
    int code = error->status == ELFIDX_OUT_OF_MEMORY ? SQLITE_NOMEM : SQLITE_ERROR;
    return fail(vtab, code, "%s", error->message);
}

void forget_failure(table *vtab) {
    sqlite3_free(vtab->base.zErrMsg);
    vtab->base.zErrMsg = NULL;
}

int advise_rebuild(table *vtab, int code, const char *problem) {
    return fail(vtab, code,
                "the index \"%w\" of \"%w\" %s. Rebuild it with: "
                "INSERT INTO \"%w\".\"%w\"(elfidx) VALUES('rebuild');",
                vtab->name, vtab->source, problem, vtab->schema, vtab->name);
}

int advise_recreate(table *vtab) {
    if (!vtab->base.zErrMsg) return SQLITE_NOMEM;
    return fail(
        vtab, SQLITE_ERROR,
        "the index \"%w\" of \"%w\" has lost track of its source: %s. "
        "Rebuild it, under the names that now apply, with: "
        "DROP TABLE \"%w\".\"%w\"; CREATE VIRTUAL TABLE \"%w\".\"%w\" USING elfidx(\"%w\", %z);",
        vtab->name, vtab->source, cause_in(vtab->base.zErrMsg), vtab->schema, vtab->name,
        vtab->schema, vtab->name, vtab->source, list_columns(vtab, "\"%w\""));
}

static int prepare_and_free(table *vtab, sqlite3_stmt **statement, char *sql) {
    int code = sqlite3_prepare_v2(vtab->db, sql, -1, statement, NULL);
    sqlite3_free(sql);
    return relay(vtab, code);
}

int prepare(table *vtab, sqlite3_stmt **statement, const char *format, ...) {
    *statement = NULL;
    FORMAT(sql, format);
    return prepare_and_free(vtab, statement, sql);
}

int run(table *vtab, const char *format, ...) {
    FORMAT(sql, format);
    int code = sqlite3_exec(vtab->db, sql, NULL, NULL, NULL);
    sqlite3_free(sql);
    return relay(vtab, code);
}

int report_ignored(table *vtab) {
    return fail(vtab, SQLITE_AUTH, "an authorizer made SQLite ignore a write that \"%w\" needs",
                vtab->name);
}

int insert(table *vtab, const char *format, ...) {
    FORMAT(sql, format);
    int64_t changes = sqlite3_total_changes64(vtab->db);
    TRY(run(vtab, "%z", sql));
    return sqlite3_total_changes64(vtab->db) != changes ? SQLITE_OK : report_ignored(vtab);
}

int ask(table *vtab, int64_t *answer, const char *format, ...) {
    FORMAT(sql, format);
    sqlite3_stmt *statement;
    TRY(prepare_and_free(vtab, &statement, sql));
    *answer = sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    return relay(vtab, sqlite3_finalize(statement));
}

int count_writers(const table *vtab) {
    int count = 0;
    for (sqlite3_stmt *each = NULL; (each = sqlite3_next_stmt(vtab->db, each));) {
        count += sqlite3_stmt_busy(each) && !sqlite3_stmt_readonly(each);
    }
    return count;
}

char *list_columns(const table *vtab, const char *format) {
    sqlite3_str *list = sqlite3_str_new(vtab->db);
    for (int c = 0; c < vtab->column_count; c++) {
        if (c > 0) sqlite3_str_appendall(list, ", ");
        sqlite3_str_appendf(list, format, vtab->columns[c].name);
    }
    return sqlite3_str_finish(list);
}
