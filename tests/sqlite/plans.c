// Constraints reach the index, and the estimator steers SQLite's planner.

#include <string.h>

#include "check.h"

static void test_pushdown(sqlite3 *db) {
    static const char *const cases[][2] = {
        {"a = 1", ":0= |"},
        {"a > ?", ":0> |"},
        {"a IN (1, 2)", ":0in? |"},
        {"a IS ?", ":0is |"},
        {"a IS NULL", ":0null |"},
        {"b = ?", ":1=~ |"},
        {"b <= 'b3'", ":1<= |"},
        {"b < 'b3'", ":1< |"},
        {"b < ?", ":1<? |"},
        {"b IN ('b1', 'b2')", ":1in? |"},
        {"b = 'B1' COLLATE NOCASE", ":1=? |"},
        {"b < 'B1' COLLATE NOCASE", ":|"},
        {"rowid = 9", ":rowid|"},
    };
    for (unsigned i = 0; i < LENGTH(cases); i++) {
        char *query = sqlite3_mprintf("SELECT * FROM v WHERE %s", cases[i][0]);
        if (!plan_has(db, cases[i][1], query)) fail(__FILE__, __LINE__, query);
        sqlite3_free(query);
    }
    bool takes_negations = sqlite3_libversion_number() >= 3051000;
    CHECK(plan_has(db, ":0!= |", "SELECT * FROM v WHERE a != 1") == takes_negations);
    CHECK(plan_has(db, ":1notnull |", "SELECT * FROM v WHERE b IS NOT NULL") == takes_negations);
}

// Only the estimates tell the two sides apart.
static void test_join_order(sqlite3 *db) {
    CHECK(plan_has(db, "0>= |SCAN y",
                   "SELECT 1 FROM v x, v y WHERE x.b = y.b AND x.a >= 9 AND y.a > 0"));
    CHECK(plan_has(db, "0> |SCAN x",
                   "SELECT 1 FROM v x, v y WHERE x.b = y.b AND x.a >= 0 AND y.a > 8"));
}

static void test_large_queries(sqlite3 *db) {
    CHECK(same(db, "SELECT rowid FROM @ WHERE a IN (SELECT u + 6 FROM t)") == 300);
    CHECK(
        same(
            db,
            "SELECT x.rowid, y.rowid FROM @ x, @ y WHERE x.a = y.a AND x.b = 'b1' AND y.b > 'b5'") >
        0);
    same(db, "SELECT rowid FROM @ WHERE (a, b) IN (SELECT a, b FROM t WHERE u < 9)");
    same(db, "SELECT rowid FROM @ WHERE (a, b) > (7, 'b3')");
    same(db, "SELECT rowid FROM @ WHERE a > 7 ORDER BY b DESC, rowid LIMIT 9 OFFSET 2");
    same(db, "SELECT u, (SELECT max(b) FROM @ i WHERE i.a = o.u) FROM t o");
    CHECK(same(db, "SELECT 1 FROM (SELECT 1) LEFT JOIN @ ON a COLLATE RTRIM LIKE 'c%%'") == 1);
    sqlite3_str *terms = sqlite3_str_new(db);
    for (int i = 0; i < 70; i++) sqlite3_str_appendf(terms, "a > %d AND ", -i);
    CHECK(same(db, "SELECT rowid FROM @ WHERE %z b IN ('b1', 'b2') AND a IN (1, 2)",
               sqlite3_str_finish(terms)) > 0);
}

static int64_t rerun(sqlite3_stmt *count) {
    int64_t result = sqlite3_step(count) == SQLITE_ROW ? sqlite3_column_int64(count, 0) : -1;
    sqlite3_reset(count);
    return result;
}

// A statement outlives the rows that it was planned for, here a column without numerals.
static void test_old_statement(sqlite3 *db) {
    sqlite3_stmt *plain = prepare(db, "SELECT count(*) FROM v WHERE b = ?");
    sqlite3_stmt *late = prepare(db, "SELECT count(*) FROM v WHERE +a = 5 AND b = CAST(? AS INT)");
    sqlite3_stmt *field =
        prepare(db, "SELECT count(*) FROM v WHERE (b, a) IN (SELECT a, a FROM t)");
    sqlite3_bind_int(plain, 1, 5);
    sqlite3_bind_int(late, 1, 5);
    CHECK(rerun(plain) == 0 && rerun(late) == 0 && rerun(field) == 0);
    run(db, "INSERT INTO t(a, b) VALUES(5, '5'), (5, '05')");
    CHECK(rerun(plain) == 1 && rerun(late) == 2);
    CHECK(rerun(field) == -1 && strstr(sqlite3_errmsg(db), "prepare it again"));
    CHECK(same(db, "SELECT rowid FROM @ WHERE (b, a) IN (SELECT a, a FROM t)") == 2);
    sqlite3_finalize(plain);
    sqlite3_finalize(late);
    sqlite3_finalize(field);
}

void test_plans(void) {
    sqlite3 *db = open_sample();
    test_pushdown(db);
    test_join_order(db);
    test_large_queries(db);
    test_old_statement(db);
    close_database(db);
}
