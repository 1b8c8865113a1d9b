// Writes that the triggers alone would miss.

#include "check.h"

#define CLEAR "DELETE FROM t WHERE a = 7;"

// A rebuild makes the index's own triggers the newest, which fire first.
void test_rebuild_in_trigger(void) {
    static const char *const writes[][2] = {{"INSERT", "INSERT INTO t VALUES(7, 'new', NULL)"},
                                            {"UPDATE", "UPDATE t SET a = 7 WHERE u = 5"},
                                            {"DELETE", "DELETE FROM t WHERE u = 7"}};
    enum { AFTER, BEFORE, BEFORE_AND_READ, WAYS };
    for (size_t i = 0; i < WAYS * LENGTH(writes); i++) {
        const char *const *write = writes[i / WAYS];
        bool is_before = i % WAYS != AFTER, reads = i % WAYS == BEFORE_AND_READ;
        sqlite3 *db = open_sample();
        run(db, "CREATE TRIGGER z %s %s ON t BEGIN " REBUILD "%s END;" REBUILD,
            is_before ? "BEFORE" : "AFTER", write[0], reads ? "SELECT count(*) FROM v;" : "");
        run(db, "%s", write[1]);
        sqlite3 *other = open_loaded(database_path, SQLITE_OPEN_READWRITE);
        is_fresh(db);
        is_fresh(other);
        close_database(other);
        close_database(db);
    }
}

static void check(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count, (void)arguments;
    is_fresh(sqlite3_context_db_handle(context));
}

// The user's triggers read between the log's entries and the change, and then cancel the rest. A
// rebuild puts them after the index's own.
void test_reads_in_triggers(void) {
    static const char *const events[] = {"INSERT", "UPDATE", "DELETE"};
    for (int way = 0; way < 4; way++) {
        sqlite3 *db = open_sample();
        sqlite3_create_function(db, "agree", 0, SQLITE_UTF8, NULL, check, NULL, NULL);
        for (size_t e = 0; e < LENGTH(events); e++) {
            run(db, "CREATE TRIGGER b%d BEFORE %s ON t BEGIN SELECT agree(); END", (int)e,
                events[e]);
        }
        if (way & 1) run(db, REBUILD);
        for (size_t e = 0; e < LENGTH(events); e++) {
            run(db, "CREATE TRIGGER a%d AFTER %s ON t BEGIN SELECT agree(); %s END", (int)e,
                events[e], way & 2 ? "SELECT RAISE(IGNORE);" : "");
        }
        run(db, "REPLACE INTO t VALUES(7, 'new', 5), (8, 'new', 1000), (9, 'new', NULL);"
                "UPDATE OR REPLACE t SET a = 7, u = u + 1, rowid = rowid + 1 WHERE u IN (7, 20);"
                "DELETE FROM t WHERE u < 3");
        is_fresh(db);
        close_database(db);
    }
}

static void rebuild(sqlite3_context *context, int count, sqlite3_value **arguments) {
    (void)count, (void)arguments;
    run(sqlite3_context_db_handle(context), REBUILD);
}

void test_rebuild_in_function(void) {
    sqlite3 *db = open_sample();
    sqlite3_create_function(db, "rebuild", 0, SQLITE_UTF8, NULL, rebuild, NULL, NULL);
    run(db, "CREATE TRIGGER z BEFORE DELETE ON t BEGIN SELECT rebuild(); END;" REBUILD);
    run(db, "DELETE FROM t WHERE u = 7");
    is_fresh(db);
    close_database(db);
}

void test_triggers_off(void) {
    for (int reads_while_off = 0; reads_while_off <= 1; reads_while_off++) {
        sqlite3 *db = open_sample();
        sqlite3_db_config(db, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
        if (reads_while_off) {
            run(db, "CREATE TABLE other(x); INSERT INTO other VALUES(1)");
            is_fresh(db);
            run(db, "BEGIN;" CLEAR);
            is_fresh(db);
            run(db, "ROLLBACK");
            is_fresh(db);
        }
        run(db, CLEAR);
        if (reads_while_off) is_fresh(db);
        sqlite3_db_config(db, SQLITE_DBCONFIG_ENABLE_TRIGGER, 1, NULL);
        is_fresh(db);
        close_database(db);
    }
}

// Neither the log nor the number of rows shows these writes.
void test_updates_with_triggers_off(void) {
    static const char *const preludes[] = {
        "", "BEGIN", OPTIMIZE, REBUILD,
        "PRAGMA foreign_keys = ON; CREATE TEMP TABLE scratch(x); SELECT count(*) FROM v"};
    static const char *const writes[] = {"UPDATE t SET b = 10",
                                         CLEAR "INSERT INTO t(a) SELECT 7 FROM t WHERE a = 8"};
    for (size_t i = 0; i < LENGTH(preludes) * LENGTH(writes); i++) {
        sqlite3 *db = open_sample();
        run(db, "%s", preludes[i / LENGTH(writes)]);
        sqlite3_db_config(db, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
        run(db, "%s", writes[i % LENGTH(writes)]);
        sqlite3_db_config(db, SQLITE_DBCONFIG_ENABLE_TRIGGER, 1, NULL);
        if (i == 0) run(db, "BEGIN;" OPTIMIZE "ROLLBACK");
        is_fresh(db);
        if (!sqlite3_get_autocommit(db)) run(db, "ROLLBACK");
        is_fresh(db);
        close_database(db);
    }
}

static bool can_write_blob(sqlite3 *db, const char *column) {
    sqlite3_blob *blob;
    int code = sqlite3_blob_open(db, "main", "t", column, 1, 1, &blob);
    sqlite3_blob_close(blob);
    return code == SQLITE_OK;
}

void test_blob_under_generated_column(void) {
    sqlite3 *db = open_empty();
    run(db, "CREATE TABLE t(x TEXT, a TEXT AS (upper(x))); INSERT INTO t VALUES('ab')");
    bool was_writable = can_write_blob(db, "x");
    run(db, "CREATE VIRTUAL TABLE v USING elfidx(t, a)");
    CHECK(!can_write_blob(db, "x"));
    // Release 0.1.0 had no such guard.
    run(db, "DROP INDEX v_elfidx_%s_wide1", tag(db));
    CHECK(same(db, "SELECT a FROM @ WHERE a = 'AB'") == 1);
    run(db, REBUILD "ALTER TABLE v RENAME TO w");
    CHECK(!can_write_blob(db, "x"));
    run(db, "DROP TABLE w");
    CHECK(can_write_blob(db, "x") == was_writable);
    CHECK(number(db, "SELECT count(*) FROM sqlite_master") == 1);

    run(db, "DROP TABLE t; CREATE TABLE t(x TEXT, a TEXT); INSERT INTO t VALUES('ab', 'cd');"
            "CREATE VIRTUAL TABLE v USING elfidx(t, a)");
    CHECK(can_write_blob(db, "x") && !can_write_blob(db, "a"));
    close_database(db);
}
