#include "check.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FORMAT(sql, format)                                                                        \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    char *sql = sqlite3_vmprintf(format, arguments);                                               \
    va_end(arguments)

const char *extension_path, *database_path;

void fail(const char *file, int line, const char *what) {
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, what);
    exit(EXIT_FAILURE);
}

static void require(bool holds, const char *sql, const char *problem) {
    if (holds) return;
    fprintf(stderr, "failed: %s\n%s\n", sql, problem);
    exit(EXIT_FAILURE);
}

sqlite3 *open_plain(const char *path, int flags) {
    sqlite3 *db;
    CHECK(sqlite3_open_v2(path, &db, flags, NULL) == SQLITE_OK);
    // The plain table is the reference, so it is only ever scanned.
    run(db, "PRAGMA automatic_index = OFF; PRAGMA synchronous = OFF");
    return db;
}

sqlite3 *open_loaded(const char *path, int flags) {
    sqlite3 *db = open_plain(path, flags);
    char *message = NULL;
    sqlite3_enable_load_extension(db, 1);
    int code = sqlite3_load_extension(db, extension_path, NULL, &message);
    require(code == SQLITE_OK, extension_path, message);
    return db;
}

sqlite3 *open_empty(void) {
    remove(database_path);
    return open_loaded(database_path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
}

sqlite3 *open_sample(void) {
    sqlite3 *db = open_empty();
    run(db, "CREATE TABLE t(a INT, b TEXT, u UNIQUE);"
            "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000) "
            "INSERT INTO t(rowid, a, b, u) SELECT 3 * i, i %% 10, 'b' || (i %% 7), i FROM n;"
            "CREATE VIRTUAL TABLE v USING elfidx(t, a, b)");
    is_fresh(db);
    return db;
}

void close_database(sqlite3 *db) { CHECK(sqlite3_close(db) == SQLITE_OK); }

void run(sqlite3 *db, const char *format, ...) {
    FORMAT(sql, format);
    int code = sqlite3_exec(db, sql, NULL, NULL, NULL);
    require(code == SQLITE_OK, sql, sqlite3_errmsg(db));
    sqlite3_free(sql);
}

sqlite3_stmt *prepare(sqlite3 *db, const char *format, ...) {
    FORMAT(sql, format);
    sqlite3_stmt *statement;
    int code = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
    require(code == SQLITE_OK, sql, sqlite3_errmsg(db));
    sqlite3_free(sql);
    return statement;
}

int64_t number(sqlite3 *db, const char *format, ...) {
    FORMAT(sql, format);
    sqlite3_stmt *statement = prepare(db, "%z", sql);
    int code = sqlite3_step(statement);
    require(code == SQLITE_ROW, sqlite3_sql(statement), sqlite3_errmsg(db));
    int64_t result = sqlite3_column_int64(statement, 0);
    sqlite3_finalize(statement);
    return result;
}

char *script(sqlite3 *db, const char *query) {
    sqlite3_stmt *statements = prepare(db, "%s", query);
    sqlite3_str *all = sqlite3_str_new(db);
    while (sqlite3_step(statements) == SQLITE_ROW) {
        sqlite3_str_appendf(all, "%s;\n", sqlite3_column_text(statements, 0));
    }
    CHECK(sqlite3_finalize(statements) == SQLITE_OK);
    return sqlite3_str_finish(all);
}

const char *tag(sqlite3 *db) {
    static char text[16];
    sqlite3_stmt *state = prepare(db, "SELECT tag FROM v_elfstate");
    CHECK(sqlite3_step(state) == SQLITE_ROW);
    sqlite3_snprintf(sizeof text, text, "%s", sqlite3_column_text(state, 0));
    sqlite3_finalize(state);
    return text;
}

static int count_row(unsigned event, void *count, void *statement, void *unused) {
    (void)event, (void)statement, (void)unused;
    ++*(int64_t *)count;
    return 0;
}

int64_t rows_read(sqlite3 *db) {
    int64_t count = 0;
    sqlite3_trace_v2(db, SQLITE_TRACE_ROW, count_row, &count);
    number(db, "SELECT count(*) FROM v WHERE a = 7");
    sqlite3_trace_v2(db, 0, NULL, NULL);
    return count;
}

void refused(sqlite3 *db, const char *cause, const char *format, ...) {
    FORMAT(sql, format);
    int code = sqlite3_exec(db, sql, NULL, NULL, NULL);
    require(code != SQLITE_OK && strstr(sqlite3_errmsg(db), cause), sql, sqlite3_errmsg(db));
    sqlite3_free(sql);
}

bool plan_has(sqlite3 *db, const char *text, const char *query) {
    sqlite3_stmt *plan = prepare(db, "EXPLAIN QUERY PLAN %s", query);
    sqlite3_str *all = sqlite3_str_new(db);
    while (sqlite3_step(plan) == SQLITE_ROW)
        sqlite3_str_appendf(all, "%s|", sqlite3_column_text(plan, 3));
    bool has = strstr(sqlite3_str_value(all), text);
    sqlite3_free(sqlite3_str_finish(all));
    sqlite3_finalize(plan);
    return has;
}

typedef struct digest {
    int64_t rows;
    // Of the rows' hashes, so their order does not matter.
    uint64_t sum;
} digest;

static uint64_t hash_row(sqlite3_stmt *row) {
    uint64_t hash = 0;
    for (int c = 0; c < sqlite3_column_count(row); c++) {
        int type = sqlite3_column_type(row, c), length = 8;
        int64_t integer = type == SQLITE_INTEGER ? sqlite3_column_int64(row, c) : 0;
        double real = type == SQLITE_FLOAT ? sqlite3_column_double(row, c) : 0;
        const void *bytes = type == SQLITE_FLOAT ? (void *)&real : (void *)&integer;
        if (type == SQLITE_TEXT || type == SQLITE_BLOB) {
            length = sqlite3_column_bytes(row, c);
            bytes = sqlite3_column_blob(row, c);
        }
        for (int i = -1; i < length; i++) {
            hash = (hash ^ (i < 0 ? 256u + (unsigned)type : ((const uint8_t *)bytes)[i])) *
                   0x9e3779b97f4a7c15u;
            hash ^= hash >> 31;
        }
    }
    return hash;
}

static digest digest_of(sqlite3 *db, const char *query, sqlite3_stmt *parameters, char table) {
    char *sql = sqlite3_mprintf("%s", query);
    for (char *at = sql; (at = strchr(at, '@'));) *at = table;
    sqlite3_stmt *statement = prepare(db, "%z", sql);
    for (int i = 0; i < sqlite3_bind_parameter_count(statement); i++) {
        sqlite3_value *value = sqlite3_column_value(parameters, i);
        CHECK(sqlite3_bind_value(statement, i + 1, value) == SQLITE_OK);
    }
    digest result = {0, 0};
    int code;
    for (; (code = sqlite3_step(statement)) == SQLITE_ROW; result.rows++)
        result.sum += hash_row(statement);
    require(code == SQLITE_DONE, query, sqlite3_errmsg(db));
    sqlite3_finalize(statement);
    return result;
}

int64_t same_with(sqlite3 *db, const char *parameters, const char *query) {
    sqlite3_stmt *values = prepare(db, "SELECT %s", parameters);
    CHECK(sqlite3_step(values) == SQLITE_ROW);
    digest found = digest_of(db, query, values, 'v'), expected = digest_of(db, query, values, 't');
    sqlite3_finalize(values);
    char problem[400];
    sqlite3_snprintf(sizeof problem, problem,
                     "other rows: %lld from the index, %lld from the table, with the parameters %s",
                     (long long)found.rows, (long long)expected.rows, parameters);
    require(found.rows == expected.rows && found.sum == expected.sum, query, problem);
    return found.rows;
}

int64_t same(sqlite3 *db, const char *format, ...) {
    FORMAT(sql, format);
    int64_t rows = same_with(db, "NULL", sql);
    sqlite3_free(sql);
    return rows;
}

void is_fresh(sqlite3 *db) {
    same(db, "SELECT rowid, a, b FROM @");
    same(db, "SELECT rowid FROM @ WHERE a >= 7 AND b IN ('b1', 'new')");
}

void is_refused_until_repaired(sqlite3 *db, const char *cause) {
    refused(db, cause, "SELECT count(*) FROM v");
    refused(db, cause, "SELECT a FROM v WHERE rowid = 3");
    refused(db, cause, "SELECT b FROM v WHERE a = 7");
    const char *advice = strstr(sqlite3_errmsg(db), "with: ");
    require(advice && strstr(sqlite3_errmsg(db), "Rebuild it"), cause, sqlite3_errmsg(db));
    run(db, "%s", advice + strlen("with: "));
    is_fresh(db);
}
