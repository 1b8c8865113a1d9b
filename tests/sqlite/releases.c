// The databases of earlier releases: written to as they are, and moved to the current layout.

#include <stdio.h>

#include "check.h"

#define OPTIMIZE_MIXED "INSERT INTO v_mixed(elfidx) VALUES('optimize');"
#define COLUMNS "rowid, i, r, t, nocase, rtrim, n, b"

// A copy, byte for byte, since VACUUM INTO would change the schema's version.
static sqlite3 *open_copy(const char *path) {
    FILE *from = fopen(path, "rb");
    FILE *to = fopen(database_path, "wb");
    CHECK(from && to);
    for (int byte; (byte = getc(from)) != EOF;) putc(byte, to);
    CHECK(fclose(from) == 0 && fclose(to) == 0);
    return open_loaded(database_path, SQLITE_OPEN_READWRITE);
}

static void agrees(sqlite3 *db, const char *index) {
    run(db, "CREATE TEMP VIEW v AS SELECT " COLUMNS " FROM %s", index);
    run(db, "CREATE TEMP VIEW t AS SELECT " COLUMNS " FROM mixed");
    same(db, "SELECT * FROM @");
    same(db, "SELECT * FROM @ WHERE i > 100 AND t >= 'a'");
    run(db, "DROP VIEW v; DROP VIEW t");
}

static void write_and_compare(sqlite3 *db, const char *index) {
    static const char *const writes[] = {
        "INSERT INTO mixed(i, t) VALUES(101, 'new')",
        "BEGIN; UPDATE mixed SET i = i + 1 WHERE id %% 3 = 0",
        "SAVEPOINT s; REPLACE INTO mixed(id, i) SELECT id, 7 FROM mixed LIMIT 5",
        "DELETE FROM mixed WHERE id %% 7 = 0",
        "ROLLBACK TO s",
        "COMMIT",
    };
    for (size_t i = 0; i < LENGTH(writes); i++) {
        run(db, writes[i]);
        agrees(db, index);
    }
}

// A command, a rename, or a repair moves the index, and nothing of the old layout is in use then.
static void test_moves(const char *path) {
    static const char *const moves[] = {
        OPTIMIZE_MIXED "ALTER TABLE v_mixed RENAME TO w",
        "ALTER TABLE v_mixed RENAME TO w",
        "DROP TRIGGER v_mixed_elfidx_insert; DELETE FROM v_mixed_image;" OPTIMIZE_MIXED
        "ALTER TABLE v_mixed RENAME TO w",
    };
    for (size_t i = 0; i < LENGTH(moves); i++) {
        sqlite3 *db = open_copy(path);
        sqlite3 *other = open_loaded(database_path, SQLITE_OPEN_READWRITE);
        agrees(other, "v_mixed");
        run(db, "BEGIN; DELETE FROM mixed;" OPTIMIZE_MIXED);
        CHECK(number(db, "SELECT count(*) FROM v_mixed") == 0);
        run(db, "ROLLBACK");
        agrees(db, "v_mixed");

        run(db, "%s", moves[i]);
        write_and_compare(db, "w");
        agrees(other, "w");
        close_database(other);
        CHECK(number(db, "SELECT count(*) FROM w_image") == 0);
        run(db, "DROP TABLE w");
        CHECK(number(db, "SELECT count(*) FROM sqlite_master WHERE name GLOB 'w*' "
                         "OR name GLOB 'v_mixed*'") == 0);
        close_database(db);
    }
}

void test_first_release(void) {
    const char *path = "tests/release/0.1.0/sqlite/utf-8.db";
    sqlite3 *db = open_copy(path);
    agrees(db, "v_mixed");
    // Its triggers write to the state, which therefore must not count as a shadow table.
    sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
    run(db, "INSERT INTO mixed(i) VALUES(1)");
    refused(db, STALE, "SELECT count(*) FROM v_mixed");
    run(db, "INSERT INTO v_mixed(elfidx) VALUES('rebuild')");
    write_and_compare(db, "v_mixed");
    close_database(db);
    test_moves(path);
}

void test_second_release(void) {
    const char *path = "tests/release/0.1.1/sqlite/utf-16be.db";
    sqlite3 *db = open_copy(path);
    int64_t version = number(db, "PRAGMA schema_version");
    write_and_compare(db, "v_mixed");
    CHECK(number(db, "PRAGMA schema_version") == version);
    run(db, OPTIMIZE_MIXED);
    write_and_compare(db, "v_mixed");
    CHECK(number(db, "SELECT count(*) FROM v_mixed_elfidx_log") == 0);
    close_database(db);
    test_moves(path);
}

// A dump brings back the release's triggers, log and guard, but not the row that names the guard.
static void test_dump(const char *path, const char *before, const char *index) {
    sqlite3 *db = open_copy(path);
    // SQLite knows shadow tables only if it reads the schema after the extension is loaded.
    run(db, "PRAGMA writable_schema = RESET; %s", before);
    // The tables are indented as Laravel has the shell do it.
    char *dump = script(db, "SELECT iif(sql GLOB 'CREATE TABLE*', replace(sql, ', ', "
                            "',' || char(10) || '  '), sql) FROM (" DUMP "rowid)");
    close_database(db);
    db = open_empty();
    run(db, "%z", dump);
    write_and_compare(db, index);
    run(db, "INSERT INTO %s(elfidx) VALUES('optimize')", index);
    write_and_compare(db, index);
    CHECK(number(db, "SELECT count(*) FROM sqlite_master WHERE type = 'trigger' "
                     "AND tbl_name = 'mixed'") == 9);
    if (number(db, "SELECT count(*) FROM sqlite_master WHERE name = '%s_elfidx_log'", index)) {
        CHECK(number(db, "SELECT count(*) FROM %s_elfidx_log", index) == 0);
    }
    run(db, "DROP TABLE %s", index);
    CHECK(number(db, "SELECT count(*) FROM sqlite_master WHERE name GLOB 'w*' "
                     "OR name GLOB 'v_mixed*'") == 0);
    close_database(db);
}

void test_dumps_of_releases(void) {
    static const char *const paths[] = {"tests/release/0.1.0/sqlite/utf-8.db",
                                        "tests/release/0.1.1/sqlite/utf-8.db"};
    for (size_t i = 0; i < LENGTH(paths); i++) {
        test_dump(paths[i], "", "v_mixed");
        test_dump(paths[i], OPTIMIZE_MIXED, "v_mixed");
        test_dump(paths[i], "ALTER TABLE v_mixed RENAME TO w", "w");

        // The guards that other indexes still use stay.
        sqlite3 *db = open_copy(paths[i]);
        run(db, "DROP TABLE v_plain");
        agrees(db, "v_mixed");
        close_database(db);
    }
}
