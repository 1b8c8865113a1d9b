// Creating, renaming and dropping a virtual table, with sound and unsound arguments.

#include "check.h"

#define CREATE "CREATE VIRTUAL TABLE w USING elfidx"

static void test_refusals(void) {
    sqlite3 *db = open_sample();
    run(db, "CREATE VIEW seen AS SELECT * FROM t; CREATE TABLE keyed(a PRIMARY KEY) WITHOUT ROWID;"
            "CREATE TABLE hiding(rowid, _rowid_, oid); CREATE TABLE taken_elfstate(a)");
    int64_t objects = number(db, OBJECTS);
    run(db, "BEGIN");
    refused(db, "name a table and its columns", CREATE);
    refused(db, "name a table and its columns", CREATE "(t)");
    refused(db, "no table \"missing\"", CREATE "(missing, a)");
    refused(db, "no column \"c\"", CREATE "(t, a, c)");
    refused(db, "no column \"a); DROP TABLE t; --\"", CREATE "(t, 'a); DROP TABLE t; --')");
    refused(db, "no column \"rowid\"", CREATE "(t, a, rowid)");
    refused(db, "duplicate column name", CREATE "(t, a, A)");
    refused(db, "is a view", CREATE "(seen, a)");
    refused(db, "virtual table", CREATE "(v, a)");
    refused(db, "WITHOUT ROWID", CREATE "(keyed, a)");
    refused(db, "hide its rowid", CREATE "(hiding, oid)");
    refused(db, "same database", "CREATE VIRTUAL TABLE temp.w USING elfidx(t, a)");
    refused(db, "already exists", "CREATE VIRTUAL TABLE taken USING elfidx(t, a)");
    refused(db, "change its source", "INSERT INTO v VALUES(1, 'b')");
    refused(db, "change its source", "UPDATE v SET a = 1");
    refused(db, "change its source", "DELETE FROM v");
    run(db, "COMMIT");
    CHECK(number(db, OBJECTS) == objects);
    is_fresh(db);
    close_database(db);
}

static void test_widest(void) {
    sqlite3 *db = open_empty();
    sqlite3_str *list = sqlite3_str_new(db);
    for (int c = 0; c < 64; c++) sqlite3_str_appendf(list, ", c%d", c);
    char *columns = sqlite3_str_finish(list);
    run(db, "CREATE TABLE t(more%s); INSERT INTO t(c0, c63) VALUES(1, 2), (1, 3)", columns);
    refused(db, "65 columns, but the limit is 64", CREATE "(t, more%s)", columns);
    run(db, "CREATE VIRTUAL TABLE v USING elfidx(t%z)", columns);
    CHECK(same(db, "SELECT rowid, c63 FROM @ WHERE c0 = 1 AND c63 > 2") == 1);
    close_database(db);
}

static void test_names(void) {
    sqlite3 *db = open_empty();
    run(db, "ATTACH ':memory:' AS [a \"'db];"
            "CREATE TABLE [a \"'db].[my \"t' %%s]([order] INT, [x\"y], [p, q], [\xC3\xA9`], rowid "
            "TEXT);"
            "INSERT INTO [my \"t' %%s] VALUES(1, 2, 3, 4, 'r'), (5, 6, 7, 8, 's');"
            "CREATE VIRTUAL TABLE [a \"'db].[v \"' %%d] USING elfidx("
            "'MY \"t'' %%s', [order], \"x\"\"y\", 'p, q', `\xC3\xA9```, rowid)");
    CHECK(number(db, "SELECT _rowid_ FROM [v \"' %%d] WHERE [x\"y] = 6 AND [\xC3\xA9`] = 8 AND "
                     "rowid = 's'") == 2);
    run(db,
        "DELETE FROM [my \"t' %%s] WHERE [order] = 1; ALTER TABLE [v \"' %%d] RENAME TO [w'\"]");
    CHECK(number(db, "SELECT sum([p, q]) FROM [w'\"]") == 7);
    run(db, "UPDATE [w'\"_elfstate] SET build = NULL");
    refused(db, "INSERT INTO \"a \"\"'db\".\"w'\"\"\"(elfidx)", "SELECT * FROM [w'\"]");
    run(db, "INSERT INTO [w'\"](elfidx) VALUES('rebuild')");
    CHECK(number(db, "SELECT sum([p, q]) FROM [w'\"]") == 7);
    run(db, "DROP TABLE [w'\"]");
    CHECK(number(db, "SELECT count(*) FROM [a \"'db].sqlite_master") == 1);
    close_database(db);
}

static void test_schemas(void) {
    sqlite3 *db = open_sample();
    // A temporary table of the same name is another table.
    run(db, "CREATE TEMP TABLE t(a INT, b TEXT); INSERT INTO t VALUES(7, 'new');" REBUILD);
    CHECK(number(db, "SELECT count(*) FROM v") == 1000);
    run(db, "CREATE VIRTUAL TABLE temp.v USING elfidx(t, a, b)");
    is_fresh(db);
    run(db, "INSERT INTO t VALUES(8, 'new')");
    is_fresh(db);
    CHECK(number(db, "SELECT count(*) FROM main.v") == 1000);
    close_database(db);

    db = open_loaded(":memory:", SQLITE_OPEN_READWRITE);
    run(db, "ATTACH %Q AS other", database_path);
    is_fresh(db);
    run(db, "DELETE FROM t WHERE a = 7");
    is_fresh(db);
    close_database(db);
}

static void test_kinds_of_column(void) {
    sqlite3 *db = open_empty();
    run(db,
        "CREATE TABLE t(id INTEGER PRIMARY KEY, x, twice INT AS (2 * x), name TEXT AS (x) STORED);"
        "INSERT INTO t VALUES(-4, 1), (9, 2.5), (10, NULL); ALTER TABLE t ADD late REAL DEFAULT 3;"
        "CREATE VIRTUAL TABLE v USING elfidx(t, id, twice, name, late)");
    CHECK(same(db, "SELECT rowid, id, twice, name, late FROM @ WHERE id < '10' AND twice >= 2") ==
          2);
    run(db, "ALTER TABLE t RENAME id TO key; ALTER TABLE t RENAME key TO id;"
            "UPDATE t SET id = 3, x = 4 WHERE id = 9");
    CHECK(same(db, "SELECT rowid, id, twice, name FROM @ WHERE twice = 8") == 1);
    run(db, "DROP TABLE v; DROP TABLE t; CREATE TABLE t(a INT, b TEXT);"
            "CREATE VIRTUAL TABLE v USING elfidx(t, a, b); ALTER TABLE t ADD rowid DEFAULT 1;"
            "INSERT INTO t(a) VALUES(1), (2)");
    refused(db, "has lost track", "SELECT * FROM v");
    close_database(db);
}

static void test_rename_and_drop(void) {
    sqlite3 *db = open_sample();
    run(db, "ALTER TABLE v RENAME TO w; CREATE VIRTUAL TABLE v USING elfidx(t, b, a)");
    CHECK(number(db, "SELECT count(*) FROM w WHERE a = 1") == 100);
    run(db, "DELETE FROM t WHERE a = 1");
    CHECK(number(db, "SELECT count(*) FROM w WHERE a <= 1") == 100);
    run(db, "DROP TABLE w");
    is_fresh(db);
    run(db, "BEGIN; DROP TABLE v; ROLLBACK");
    is_fresh(db);
    run(db, "DROP TABLE v; DELETE FROM t");
    // The table, and the index of its unique column.
    CHECK(number(db, OBJECTS) == 2);
    close_database(db);
}

// ANY converts nothing in a STRICT table, and is numeric in others.
void test_strict_tables(void) {
    static const char *const endings[] = {"STRICT",          "STRICT -- (sic)",
                                          "STRICT /* (sic)", "/* ' */ STRICT /**/",
                                          "-- STRICT",       "/* STRICT */"};
    for (size_t i = 0; i < LENGTH(endings); i++) {
        sqlite3 *db = open_empty();
        run(db, "CREATE TABLE t(a ANY, [--] ANY DEFAULT '/*') %s", endings[i]);
        run(db, "INSERT INTO t(a) VALUES('5'), (5), (5);"
                "CREATE VIRTUAL TABLE v USING elfidx(t, a)");
        CHECK(same(db, "SELECT rowid FROM @ WHERE a = '5'") == (i < 4 ? 1 : 3));
        close_database(db);
    }
}

void test_definitions(void) {
    test_refusals();
    test_widest();
    test_names();
    test_schemas();
    test_kinds_of_column();
    test_rename_and_drop();
}
