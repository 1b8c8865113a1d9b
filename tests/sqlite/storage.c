// The stored image: reopened, split, damaged, and on a database that cannot be written.

#include <stddef.h>
#include <string.h>

#include "check.h"

static int deny_source(void *unused, int action, const char *table, const char *column,
                       const char *schema, const char *trigger) {
    (void)unused, (void)column, (void)schema, (void)trigger;
    return action == SQLITE_READ && strcmp(table, "t") == 0 ? SQLITE_DENY : SQLITE_OK;
}

static void test_reopening(void) {
    close_database(open_sample());
    sqlite3 *db = open_loaded(database_path, SQLITE_OPEN_READONLY);
    sqlite3_set_authorizer(db, deny_source, NULL);
    CHECK(number(db, "SELECT count(b) FROM v WHERE a = 7") == 100);
    sqlite3_set_authorizer(db, NULL, NULL);
    is_fresh(db);
    refused(db, "readonly", REBUILD);
    refused(db, "readonly", "CREATE VIRTUAL TABLE w USING elfidx(t, a)");
    close_database(db);
}

static void test_blob_limit(void) {
    sqlite3 *db = open_sample();
    sqlite3_limit(db, SQLITE_LIMIT_LENGTH, 1001);
    run(db, "DELETE FROM t WHERE a = 7;" REBUILD);
    CHECK(number(db, "SELECT sum(length(bytes)) FROM v_image") > 10 * 1001);
    is_fresh(db);
    close_database(db);
}

// Codes of about 8 and 16 bits.
static void test_many_values(void) {
    sqlite3 *db = open_empty();
    run(db,
        "CREATE TABLE t(a INT, b TEXT, c INT, d INT, e INT);"
        "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 65535) "
        "INSERT INTO t SELECT i * 7919 %% 65536, 'b' || i, i %% 255, i %% 256, i %% 65535 FROM n;"
        "CREATE VIRTUAL TABLE v USING elfidx(t, a, b, c, d, e)");
    same(db, "SELECT * FROM @");
    CHECK(same(db,
               "SELECT * FROM @ WHERE a > 60000 AND b >= 'b5' AND c > 250 AND d < 255 AND e > 9") >
          0);
    close_database(db);
}

static void test_damage(const char *damage, int position) {
    sqlite3 *db = open_sample();
    run(db, damage, position, position);
    close_database(db);
    db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
    is_refused_until_repaired(db, "is damaged");
    close_database(db);
}

// A rebuild that runs out of room leaves the log in place.
static void test_full_disk(void) {
    sqlite3 *db = open_sample();
    run(db, "INSERT INTO t(a, b) SELECT u, hex(zeroblob(99)) || u FROM t");
    run(db, "PRAGMA max_page_count = 1");
    refused(db, "full", REBUILD);
    run(db, "PRAGMA max_page_count = 100000");
    is_fresh(db);
    close_database(db);
}

// However little memory SQLite has, the answer is right or missing, and the index recovers.
static void test_memory_limit(void) {
    close_database(open_sample());
    int code = SQLITE_NOMEM, round = 0;
    for (int64_t spare = 1; code != SQLITE_OK; spare += 1 + spare / 8) {
        CHECK(code == SQLITE_NOMEM);
        sqlite3 *db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
        run(db, "REPLACE INTO t VALUES(8, 'b1', %d)", ++round);
        sqlite3_hard_heap_limit64(sqlite3_memory_used() + spare);
        code = sqlite3_exec(db, "SELECT b FROM v WHERE a > '7' AND b IN ('b1', 2);" REBUILD, NULL,
                            NULL, NULL);
        sqlite3_hard_heap_limit64(0);
        sqlite3_soft_heap_limit64(0);
        is_fresh(db);
        close_database(db);
    }
}

void test_storage(void) {
    test_memory_limit();
    test_reopening();
    test_blob_limit();
    test_many_values();
    test_full_disk();
    static const char *const damages[] = {
        "DELETE FROM v_image",
        "DROP TABLE v_image",
        "UPDATE v_image SET bytes = NULL",
        "UPDATE v_image SET bytes = 12345678",
        "UPDATE v_image SET bytes = substr(bytes, 1, 64)",
        "UPDATE v_image SET bytes = zeroblob(length(bytes))",
        "INSERT INTO v_image(bytes) SELECT bytes FROM v_image",
        "UPDATE v_elfstate SET build = 1",
        // A sound image, but of other columns.
        "CREATE VIRTUAL TABLE w USING elfidx(t, b, a); DELETE FROM v_image;"
        "INSERT INTO v_image SELECT * FROM w_image",
    };
    for (size_t i = 0; i < LENGTH(damages); i++) test_damage(damages[i], 0);
    for (int position = 0; position < 16000; position += 1 + position / 2) {
        test_damage("UPDATE v_image SET bytes = CAST(substr(bytes, 1, %d) || '<damage>' || "
                    "substr(bytes, %d + 9) AS BLOB)",
                    position);
    }
}
