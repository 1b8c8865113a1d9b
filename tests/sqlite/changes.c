// However the source changes, a query gives the new answer, unless the index has lost its source.

#include <stddef.h>
#include <string.h>

#include "check.h"

#define COPY(definition) "CREATE TABLE n" definition "; INSERT INTO n SELECT * FROM t;"

// What a change leaves behind: a cause of refusal, or NULL for an index that still answers.
// The first `%s` is the tag, and the second creates the trigger that logs updates.
static const char *const changes[][2] = {
    {"INSERT INTO t VALUES(7, 'new', NULL)", NULL},
    {"UPDATE t SET a = 8 WHERE u = 5", NULL},
    {"UPDATE t SET rowid = 1 WHERE u = 5", NULL},
    {"DELETE FROM t WHERE u = 5", NULL},
    {"DELETE FROM t", NULL},
    {"REPLACE INTO t VALUES(7, 'new', 5)", NULL},
    {"UPDATE OR REPLACE t SET u = 6 WHERE u = 5", NULL},
    {"INSERT INTO t(u) VALUES(5) ON CONFLICT(u) DO UPDATE SET b = 'new'", NULL},
    {"CREATE TRIGGER z AFTER DELETE ON t BEGIN SELECT RAISE(IGNORE); END; DELETE FROM t WHERE u = "
     "5",
     NULL},
    {"DELETE FROM t WHERE u = 1000; INSERT INTO t(rowid, a) VALUES(3000, 7)", NULL},
    {"UPDATE OR REPLACE t SET u = 1000 WHERE u = 1; INSERT INTO t(a) VALUES(7), (7), (7)", NULL},
    {"REPLACE INTO t(rowid, a, u) VALUES(random(), 7, 5)", NULL},
    {"UPDATE t SET a = a + (random() & 1) WHERE u < 99", NULL},
    {"UPDATE OR REPLACE t SET rowid = random() & 255 WHERE u < 99", NULL},
    {"INSERT INTO t(rowid) VALUES(9223372036854775807); REPLACE INTO t VALUES(7, 'new', 5)", NULL},
    {"CREATE UNIQUE INDEX i ON t(abs(u)); REPLACE INTO t(u) VALUES(-5); DROP INDEX i", NULL},
    {"CREATE TEMP TRIGGER z AFTER INSERT ON t BEGIN SELECT RAISE(IGNORE); END;"
     "REPLACE INTO t VALUES(7, 'new', 5), (8, 'new', 6)",
     NULL},
    {"DELETE FROM t WHERE u = 5; DELETE FROM " LOG, NULL},
    {"DELETE FROM t WHERE u = 5; VACUUM", NULL},
    {"DELETE FROM t WHERE u = -1", NULL},
    {"BEGIN; DELETE FROM t; ROLLBACK", NULL},
    {"CREATE TABLE other(x); INSERT INTO other VALUES(1); CREATE INDEX i ON t(b, a); ANALYZE",
     NULL},
    {"VACUUM", NULL},
    {"ALTER TABLE t ADD COLUMN more", NULL},
    {"ALTER TABLE t RENAME TO away; ALTER TABLE away RENAME TO t", NULL},
    {"ALTER TABLE t RENAME a TO x; ALTER TABLE t RENAME u TO a", LOST},
    {"DROP TABLE t; CREATE TABLE t(a INT, b TEXT, u UNIQUE); INSERT INTO t VALUES(7, 'new', 1)",
     LOST},
    {COPY("(a INT, b TEXT, u)") "ALTER TABLE t RENAME TO old; ALTER TABLE n RENAME TO t", LOST},
    {COPY("(a TEXT, b COLLATE NOCASE, u)") "DROP TABLE t; ALTER TABLE n RENAME TO t", LOST},
    {"DROP TRIGGER v_elfidx_%s_delete; DELETE FROM t WHERE u = 5", LOST},
    {"DROP TRIGGER v_elfidx_%s_update; UPDATE t SET a = 8 WHERE u = 5; %s", NULL},
    {"DROP INDEX v_elfidx_%s_guard1", LOST},
    {"DROP TRIGGER v_elfidx_%s_inserted", LOST},
    {"DROP TABLE " LOG, LOST},
    {"DELETE FROM v_elfstate", LOST},
    {"DROP TABLE v_elfstate", LOST},
};

// The statement that created the trigger which logs updates, for `sqlite3_free`.
static char *update_trigger(sqlite3 *db) {
    sqlite3_stmt *found =
        prepare(db, "SELECT sql FROM sqlite_master WHERE name = 'v_elfidx_%s_update'", tag(db));
    CHECK(sqlite3_step(found) == SQLITE_ROW);
    char *sql = sqlite3_mprintf("%s", sqlite3_column_text(found, 0));
    sqlite3_finalize(found);
    return sql;
}

// The change comes from the reader itself, or from a connection that lacks the extension: after the
// reader has used the index, after it has read only the schema, or before it opens.
static void test_change(const char *change, const char *cause) {
    enum { ITSELF, AFTER_USE, AFTER_SCHEMA, BEFORE };
    for (int when = ITSELF; when <= BEFORE; when++) {
        sqlite3 *reader = open_sample(), *plain = open_plain(database_path, SQLITE_OPEN_READWRITE);
        char *trigger = update_trigger(reader);
        char *sql = sqlite3_mprintf(change, tag(reader), trigger);
        sqlite3_free(trigger);
        if (when == BEFORE) run(plain, "%s", sql);
        if (when >= AFTER_SCHEMA) {
            close_database(reader);
            reader = open_loaded(database_path, SQLITE_OPEN_READWRITE);
            run(reader, "SELECT count(*) FROM t");
        }
        if (when != BEFORE) run(when == ITSELF ? reader : plain, "%s", sql);
        sqlite3_free(sql);
        if (cause) is_refused_until_repaired(reader, cause);
        else is_fresh(reader);
        // SQLite notices a new schema only once it runs a statement.
        run(plain, "SELECT count(*) FROM t; INSERT INTO t(a, b) VALUES(-7, 'last')");
        is_fresh(reader);
        close_database(plain);
        close_database(reader);
    }
}

static void test_missing_source(void) {
    sqlite3 *db = open_sample();
    run(db, "DROP TABLE t");
    refused(db, LOST, "SELECT * FROM v");
    close_database(db);
    db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
    refused(db, LOST, "SELECT * FROM v WHERE a = 1");
    refused(db, LOST, REBUILD);
    run(db, "DROP TABLE v");
    CHECK(number(db, "SELECT count(*) FROM sqlite_master") == 0);
    close_database(db);
}

static void test_transactions(void) {
    sqlite3 *db = open_sample();
    run(db, "BEGIN; DELETE FROM t WHERE a = 7");
    is_fresh(db);
    run(db, "SAVEPOINT s; DELETE FROM t WHERE a = 8;" REBUILD);
    is_fresh(db);
    run(db, "ROLLBACK TO s");
    is_fresh(db);
    run(db, "ROLLBACK");
    is_fresh(db);
    refused(db, "UNIQUE", "INSERT INTO t(u) VALUES(-1), (5)");
    is_fresh(db);
    refused(db, "UNIQUE", "INSERT OR FAIL INTO t(u) VALUES(-1), (5)");
    is_fresh(db);

    // The schema reaches one version twice, and only the first time is harmless.
    run(db, "BEGIN; CREATE TABLE other(x)");
    is_fresh(db);
    run(db, "ROLLBACK; DROP TRIGGER v_elfidx_%s_delete; DELETE FROM t WHERE a = 9", tag(db));
    is_refused_until_repaired(db, LOST);

    // Both times the schema has the same version and text, and the log the same entries.
    char *trigger = update_trigger(db);
    run(db, "SAVEPOINT s");
    for (int a = 1; a <= 3; a++) {
        run(db, "DROP TRIGGER v_elfidx_%s_update; UPDATE t SET a = 7 WHERE a = %d; %s", tag(db), a,
            trigger);
        is_fresh(db);
        run(db, a == 1 ? "ROLLBACK TO s" : "ROLLBACK; BEGIN");
    }
    run(db, "COMMIT");
    sqlite3_free(trigger);

    // A trigger of the right name is not enough.
    run(db, "DROP TRIGGER v_elfidx_%s_update", tag(db));
    run(db, "CREATE TRIGGER v_elfidx_%s_update BEFORE UPDATE ON t BEGIN SELECT 1; END", tag(db));
    is_refused_until_repaired(db, LOST);

    run(db, "INSERT INTO t(rowid) VALUES(-77);" REBUILD);
    CHECK(sqlite3_last_insert_rowid(db) == -77);
    run(db, "DELETE FROM t WHERE rowid IN (SELECT rowid FROM v WHERE a = 3)");
    CHECK(sqlite3_changes(db) == 100);
    close_database(db);
}

static void test_isolation(void) {
    sqlite3 *reader = open_sample();
    run(reader, "PRAGMA journal_mode = WAL; BEGIN; SELECT count(*) FROM t");
    sqlite3 *writer = open_loaded(database_path, SQLITE_OPEN_READWRITE);
    run(writer, "DELETE FROM t WHERE a = 7;" REBUILD);
    CHECK(same(reader, "SELECT rowid FROM @ WHERE a = 7") == 100);
    run(reader, "COMMIT");
    CHECK(same(reader, "SELECT rowid FROM @ WHERE a = 7") == 0);
    close_database(writer);
    close_database(reader);
}

// `change` runs between two rows of a query, which goes on with the rows that it began with.
static void test_interruption(const char *before, const char *change) {
    sqlite3 *db = open_sample();
    run(db, "%s", before);
    int64_t left = number(db, "SELECT count(*) FROM t WHERE a >= 5");
    sqlite3_stmt *rows = prepare(db, "SELECT a FROM v WHERE a >= 5");
    CHECK(sqlite3_step(rows) == SQLITE_ROW);
    run(db, "%s", change);
    is_fresh(db);
    for (; sqlite3_step(rows) == SQLITE_ROW; left--) CHECK(sqlite3_column_int(rows, 0) >= 5);
    CHECK(sqlite3_finalize(rows) == SQLITE_OK && left == 1);
    close_database(db);
}

// Each write is followed by a query, and the layers merge as they grow.
static void test_many_writes(void) {
    sqlite3 *db = open_sample();
    run(db, "BEGIN");
    for (int i = 1; i <= 600; i++) {
        run(db, "INSERT INTO t(a, b) VALUES(-1, 'n%d'); DELETE FROM t WHERE u = %d", i, i);
        CHECK(number(db, "SELECT count(*) FROM v WHERE a < 0") == i);
    }
    is_fresh(db);
    close_database(db);
}

static void test_other_ways_to_write(void) {
    sqlite3 *db = open_sample();
    sqlite3_blob *blob;
    CHECK(sqlite3_blob_open(db, "main", "t", "b", 3, 1, &blob) == SQLITE_ERROR);
    CHECK(strstr(sqlite3_errmsg(db), "indexed column"));

    sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
    run(db, "PRAGMA trusted_schema = OFF; DELETE FROM t WHERE a = 7");
    is_fresh(db);
    refused(db, "may not be modified", "DELETE FROM v_image");

    run(db,
        "DROP TABLE v; DROP TABLE t; PRAGMA foreign_keys = ON;"
        "CREATE TABLE parent(a INT PRIMARY KEY); INSERT INTO parent VALUES(7), (8);"
        "CREATE TABLE t(a INT REFERENCES parent ON DELETE CASCADE, b TEXT);"
        "INSERT INTO t VALUES(7, 'new'), (8, 'new'); CREATE VIRTUAL TABLE v USING elfidx(t, a, b);"
        "DELETE FROM parent WHERE a = 7");
    is_fresh(db);
    close_database(db);
}

// An update is logged without its rowid only if nothing at all tells the new values from the old.
static void test_subtle_updates(void) {
    static const char *const values[] = {"1", "1.0",  "'1'", "x'31'", "0.0", "-0.0",
                                         "0", "NULL", "'a'", "'A'",   "'A '"};
    sqlite3 *db = open_empty();
    run(db, "CREATE TABLE t(a COLLATE NOCASE, b COLLATE RTRIM); INSERT INTO t VALUES(5, 5);"
            "CREATE VIRTUAL TABLE v USING elfidx(t, a, b)");
    for (size_t i = 0; i < 2 * LENGTH(values); i++) {
        run(db, "UPDATE t SET %s = %s", i % 2 ? "a" : "b", values[i / 2]);
        is_fresh(db);
    }
    close_database(db);
}

void test_changes(void) {
    for (size_t i = 0; i < LENGTH(changes); i++) test_change(changes[i][0], changes[i][1]);
    test_missing_source();
    test_transactions();
    test_isolation();
    test_interruption("", "DELETE FROM t WHERE a = 7");
    test_interruption("UPDATE t SET a = 6 WHERE a = 1", "DELETE FROM t WHERE a = 6;" REBUILD);
    test_interruption("BEGIN; INSERT INTO t(a) VALUES(7);" OPTIMIZE, "ROLLBACK");
    test_many_writes();
    test_subtle_updates();
    test_other_ways_to_write();
}
