#include "table.h"

#define FORMAT(result, format)                                                                     \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    char *result = sqlite3_vmprintf(format, arguments);                                            \
    va_end(arguments);                                                                             \
    if (!result) return SQLITE_NOMEM

int fail(table *vtab, int code, const char *format, ...) {
    FORMAT(cause, format);
    forget_failure(vtab);
    vtab->base.zErrMsg = sqlite3_mprintf("elfidx: %z", cause);
    return code;
}

int relay(table *vtab, int code) {
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) return SQLITE_OK;
    return fail(vtab, code, "%s", sqlite3_errmsg(vtab->db));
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

int advise_recreate(table *vtab, const char *problem) {
    return fail(
        vtab, SQLITE_ERROR,
        "the index \"%w\" of \"%w\" %s. Rebuild it, under the names that now apply, with: "
        "DROP TABLE \"%w\".\"%w\"; CREATE VIRTUAL TABLE \"%w\".\"%w\" USING elfidx(\"%w\", %z);",
        vtab->name, vtab->source, problem, vtab->schema, vtab->name, vtab->schema, vtab->name,
        vtab->source, list_columns(vtab, "\"%w\""));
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

int ask(table *vtab, int64_t *answer, const char *format, ...) {
    FORMAT(sql, format);
    sqlite3_stmt *statement;
    TRY(prepare_and_free(vtab, &statement, sql));
    *answer = sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    return relay(vtab, sqlite3_finalize(statement));
}

char *list_columns(const table *vtab, const char *format) {
    sqlite3_str *list = sqlite3_str_new(vtab->db);
    for (int c = 0; c < vtab->column_count; c++) {
        if (c > 0) sqlite3_str_appendall(list, ", ");
        sqlite3_str_appendf(list, format, vtab->columns[c].name);
    }
    return sqlite3_str_finish(list);
}
