// `optimize` and `tune`, and what a database of the first release becomes.

#include <stdio.h>

#include "check.h"

#define STORED "SELECT sum(length(bytes)) FROM v_image"
#define POINT "SELECT rowid, c FROM @ WHERE d = %d AND e = %d"
#define FILL                                                                                       \
    "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 40000) "             \
    "INSERT INTO t SELECT i %% 97, 'b' || (i %% 89), i %% 83, i %% 79, i %% 73 FROM n;"
#define CREATE "CREATE VIRTUAL TABLE v USING elfidx(t, a, b, c, d, e);"

void test_optimize(void) {
    sqlite3 *db = open_sample(), *other = open_loaded(database_path, SQLITE_OPEN_READONLY);
    is_fresh(other);
    run(db, "UPDATE t SET a = -a, b = 'new' WHERE u %% 9 = 0; DELETE FROM t WHERE a = 8");
    CHECK(number(db, "SELECT count(*) FROM v_elfidx_log") > 100);
    int64_t version = number(db, "PRAGMA schema_version");
    run(db, "BEGIN;" OPTIMIZE);
    is_fresh(db);
    run(db, "ROLLBACK");
    is_fresh(db);
    run(db, OPTIMIZE);
    CHECK(number(db, "SELECT count(*) FROM v_elfidx_log") == 1);
    CHECK(number(db, "PRAGMA schema_version") == version);
    is_fresh(db);
    is_fresh(other);
    close_database(other);
    close_database(db);
}

static void ask_points(sqlite3 *db) {
    for (int i = 0; i < 8; i++) CHECK(same(db, POINT, 7 * i, 5 * i) > 0);
}

// The rows are in the stored build, or have all come since.
void test_tune(void) {
    for (int is_logged = 0; is_logged <= 1; is_logged++) {
        sqlite3 *db = open_empty();
        run(db, "CREATE TABLE t(a INT, b TEXT, c INT, d INT, e INT);" CREATE);
        refused(db, "no rows", TUNE);
        run(db, FILL OPTIMIZE);
        int64_t plain = number(db, STORED);
        if (is_logged) run(db, "DELETE FROM t;" OPTIMIZE FILL);
        refused(db, "no query has been recorded", TUNE);
        ask_points(db);
        refused(db, "budget in bytes", "INSERT INTO v(elfidx) VALUES('tune=1e9')");
        refused(db, "budget in bytes", "INSERT INTO v(elfidx) VALUES('tune=0')");
        refused(db, "without any order", "INSERT INTO v(elfidx) VALUES('tune=1000')");
        run(db, "INSERT INTO v(elfidx) VALUES('tune=%lld')", (long long)plain);
        CHECK(number(db, STORED) < plain * 5 / 4);
        ask_points(db);
        run(db, TUNE);
        CHECK(number(db, STORED) > plain * 5 / 4);
        close_database(db);

        db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
        run(db, "UPDATE t SET c = -1, d = d - 7 WHERE a = 5");
        ask_points(db);
        for (int i = 0; i < 2; i++) {
            run(db, i ? REBUILD : OPTIMIZE);
            CHECK(number(db, STORED) > plain * 5 / 4);
            ask_points(db);
        }
        run(db, "DELETE FROM t;" OPTIMIZE "INSERT INTO t(a) VALUES(1);" OPTIMIZE);
        is_fresh(db);
        close_database(db);
    }
}

void test_first_release(void) {
    sqlite3 *old = open_plain("tests/release/0.1.0/sqlite/utf-8.db", SQLITE_OPEN_READONLY);
    remove(database_path);
    run(old, "VACUUM INTO %Q", database_path);
    close_database(old);
    sqlite3 *db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
    run(db, "ALTER TABLE v_mixed RENAME TO v");
    int64_t rows = number(db, "SELECT count(*) FROM v");
    run(db, "BEGIN; DELETE FROM mixed;" OPTIMIZE);
    CHECK(number(db, "SELECT count(*) FROM v") == 0);
    run(db, "ROLLBACK");
    CHECK(rows > 0 && number(db, "SELECT count(*) FROM v") == rows);
    run(db, "INSERT INTO mixed(i) VALUES(1)");
    refused(db, STALE, "SELECT count(*) FROM v");
    run(db, REBUILD "INSERT INTO mixed(i) VALUES(2)");
    CHECK(number(db, "SELECT count(*) FROM v") == rows + 2);
    close_database(db);
}
