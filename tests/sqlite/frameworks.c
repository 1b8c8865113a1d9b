// What frameworks do to a database without knowing of the index.

#include <string.h>

#include "check.h"

#define ADVICE "VALUES('rebuild')"
#define FILL "INSERT INTO t(a, b) VALUES(7, 'new'), (8, 'b1'), (1, 'b2');"

static void follows_writes(sqlite3 *db) {
    is_fresh(db);
    run(db, FILL "UPDATE t SET a = 9 WHERE a = 1; DELETE FROM t WHERE a = 8");
    is_fresh(db);
}

void test_untrusted_schema(void) {
    sqlite3 *db = open_sample();
    run(db, "CREATE VIEW sevens AS SELECT b FROM v WHERE a = 7; CREATE TABLE seen(count);"
            "CREATE TRIGGER z AFTER INSERT ON seen BEGIN "
            "UPDATE seen SET count = (SELECT count(*) FROM v WHERE a = 7); END");
    close_database(db);
    db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
    sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
    run(db, "PRAGMA trusted_schema = OFF;" FILL "INSERT INTO seen VALUES(0)");
    CHECK(number(db, "SELECT count(*) FROM sevens") == 101);
    CHECK(number(db, "SELECT count FROM seen") == 101);
    run(db, "UPDATE t SET a = a + 1;" OPTIMIZE REBUILD);
    follows_writes(db);
    close_database(db);
}

void test_migrations(void) {
    static const char *const definitions[] = {"(a INT, b TEXT, u UNIQUE)",
                                              "(a REAL NOT NULL, b TEXT COLLATE NOCASE, u)"};
    static const char *const swaps[] = {
        "DROP TABLE t; ALTER TABLE copy RENAME TO t",
        "ALTER TABLE t RENAME TO old; ALTER TABLE copy RENAME TO t",
        "ALTER TABLE t RENAME TO old; ALTER TABLE copy RENAME TO t; DROP TABLE old"};
    for (size_t i = 0; i < 2 * LENGTH(definitions) * LENGTH(swaps); i++) {
        sqlite3 *db = open_sample();
        sqlite3 *plain = open_plain(database_path, SQLITE_OPEN_READWRITE);
        run(i % 2 ? db : plain,
            "BEGIN; CREATE TABLE copy%s; INSERT INTO copy SELECT * FROM t; %s; COMMIT",
            definitions[i / 2 % LENGTH(definitions)], swaps[i / 2 / LENGTH(definitions)]);
        close_database(plain);
        is_refused_until_repaired(db, ADVICE);
        follows_writes(db);
        CHECK(rows_read(db) < 100);
        run(db, "DROP TABLE v");
        CHECK(number(db, OBJECTS " WHERE name GLOB 'v*'") == 0);
        close_database(db);
    }

    // No rebuild brings back a column, so the error names it.
    sqlite3 *db = open_sample();
    run(db, "CREATE TABLE copy(a INT); DROP TABLE t; ALTER TABLE copy RENAME TO t");
    refused(db, "\"t\" has no column \"b\"", "SELECT * FROM v");
    close_database(db);
}

// A connection that has read the schema, but has not used `v`, before `migration` runs in another.
static sqlite3 *open_outdated(sqlite3 *other, const char *migration) {
    sqlite3 *db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
    CHECK(number(db, "SELECT count(*) FROM t") > 0);
    run(other, "%s", migration);
    return db;
}

void test_migrations_elsewhere(void) {
    sqlite3 *other = open_sample();
    run(other, "CREATE TABLE seen(count); CREATE TRIGGER z BEFORE INSERT ON t BEGIN "
               "INSERT INTO seen SELECT count(*) FROM v WHERE a = 7; END");
    sqlite3 *db = open_outdated(other, "CREATE TABLE first(x)");
    run(db, "INSERT INTO t(a, b) VALUES(1, 'new')");
    CHECK(number(db, "SELECT count FROM seen") == 100);
    follows_writes(db);
    close_database(db);

    // The types are known before the first step, at which SQLite reads the new schema.
    db = open_outdated(other, "CREATE TABLE second(x)");
    sqlite3_stmt *query = prepare(db, "SELECT b FROM v");
    CHECK(strcmp(sqlite3_column_decltype(query, 0), "TEXT") == 0);
    CHECK(sqlite3_finalize(query) == SQLITE_OK);
    follows_writes(db);
    close_database(db);

    // A statement on another database is not compiled again, since its own schema is current.
    db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
    run(db, "ATTACH ':memory:' AS aux; CREATE TABLE aux.s(a ANY) STRICT;"
            "INSERT INTO s VALUES(7), ('7'); CREATE VIRTUAL TABLE aux.w USING elfidx(s, a);"
            "ALTER TABLE w RENAME TO disconnected");
    CHECK(number(db, "SELECT count(*) FROM t") > 0);
    run(other, "CREATE TABLE third(x)");
    CHECK(number(db, "SELECT count(*) FROM aux.disconnected WHERE a = '7'") == 1);
    close_database(db);

    db = open_outdated(other, "DROP TRIGGER z; CREATE TABLE copy(a TEXT, b TEXT, u);"
                              "INSERT INTO copy SELECT * FROM t; DROP TABLE t;"
                              "ALTER TABLE copy RENAME TO t");
    is_refused_until_repaired(db, ADVICE);
    CHECK(same(db, "SELECT rowid FROM @ WHERE a = 7") > 0);
    close_database(db);
    close_database(other);
}

// With the extension, a clean-up can tell shadow tables from ordinary ones, and spares them.
void test_clean_ups(void) {
    for (int way = 0; way < 4; way++) {
        bool spares_shadows = way & 1;
        sqlite3 *db = open_sample();
        sqlite3 *plain = open_plain(database_path, SQLITE_OPEN_READWRITE);
        int64_t objects = number(db, OBJECTS);
        char *query = sqlite3_mprintf("SELECT 'DELETE FROM ' || name FROM pragma_table_list "
                                      "WHERE type = 'table' AND name NOT LIKE 'sqlite%%' "
                                      "ORDER BY name %s",
                                      way & 2 ? "DESC" : "ASC");
        for (int round = 0; round < 3; round++) {
            sqlite3 *cleaner = spares_shadows ? db : plain;
            run(cleaner, "%z", script(cleaner, query));
            if (!spares_shadows) is_refused_until_repaired(db, ADVICE);
            follows_writes(db);
        }
        run(db, REBUILD);
        follows_writes(db);
        CHECK(number(db, OBJECTS) == objects);
        sqlite3_free(query);
        close_database(plain);
        close_database(db);
    }
}

// Closes the database, and opens one that was loaded from a dump of its schema.
static sqlite3 *reload(sqlite3 *db, const char *query) {
    char *dump = script(db, query);
    CHECK(strstr(dump, "CREATE VIRTUAL TABLE"));
    close_database(db);
    db = open_empty();
    run(db, "%z", dump);
    return db;
}

// The dump of a database that was itself loaded from a dump must load too.
static void test_schema_dump(const char *query) {
    static const char *const endings[] = {REBUILD, OPTIMIZE, ""};
    for (size_t i = 0; i < LENGTH(endings); i++) {
        sqlite3 *db = open_sample();
        int64_t triggers = number(db, OBJECTS " WHERE type = 'trigger'");
        char *first_log = sqlite3_mprintf(LOG, tag(db));
        for (int generation = 0; generation < 3; generation++) {
            db = reload(db, query);
            follows_writes(db);
        }
        run(db, "%s", endings[i]);
        follows_writes(db);
        if (*endings[i]) {
            CHECK(number(db, OBJECTS " WHERE type = 'trigger'") == triggers);
            CHECK(number(db, "SELECT count(*) FROM %s", first_log) == 0);
        }
        run(db, i == 0 ? "DROP TABLE v" : "ALTER TABLE v RENAME TO u; DROP TABLE u");
        // The table, and the index of its unique column.
        CHECK(number(db, OBJECTS) == 2);
        run(db, "ALTER TABLE t DROP COLUMN b");
        sqlite3_free(first_log);
        close_database(db);
    }
}

void test_schema_dumps(void) {
    test_schema_dump(DUMP "rowid");
    test_schema_dump(DUMP "tbl_name, type != 'table', name");
    test_schema_dump(DUMP "sql LIKE 'CREATE VIRTUAL%', type != 'table'");
}

static void is_repaired_with_types(sqlite3 *db) {
    run(db, FILL);
    is_refused_until_repaired(db, ADVICE);
    CHECK(same(db, "SELECT rowid FROM @ WHERE a = '7' AND b = 'NEW'") == 1);
    follows_writes(db);
    run(db, "DROP TABLE v");
    CHECK(number(db, OBJECTS " WHERE name GLOB 'v*'") == 0);
    close_database(db);
}

// After a migration the source is younger than its index, so a dump lists it later.
void test_late_sources(void) {
    enum { SAME_CONNECTION, IN_TRANSACTION, NEW_CONNECTION, WAYS };
    for (int way = 0; way < WAYS; way++) {
        sqlite3 *db = open_sample();
        run(db, "CREATE TABLE other(x); CREATE VIRTUAL TABLE w USING elfidx(other, x);"
                "CREATE TABLE copy(a INT, b TEXT COLLATE NOCASE); DROP TABLE t;"
                "ALTER TABLE copy RENAME TO t;" REBUILD);
        // The second order loads another index, whose tables have rows, before `v`.
        db = reload(db, way == SAME_CONNECTION ? DUMP "rowid"
                                               : DUMP "tbl_name NOT IN ('other', 'w'), rowid");
        if (way == IN_TRANSACTION) run(db, "BEGIN");
        if (way == NEW_CONNECTION) {
            close_database(db);
            db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
        }
        is_repaired_with_types(db);
    }

    // A mistyped source cannot be told from a late one until it is needed.
    sqlite3 *db = open_empty();
    run(db, "CREATE TABLE t(a); CREATE VIRTUAL TABLE v USING elfidx(typo, a)");
    refused(db, "no table \"typo\"", "SELECT * FROM v");
    refused(db, "no table \"typo\"", REBUILD);
    run(db, "DROP TABLE v");
    CHECK(number(db, OBJECTS) == 1);
    close_database(db);
}

// The order of Rails puts every trigger before its table, so SQLite refuses those, and only those.
void test_sorted_dump(void) {
    sqlite3 *from = open_loaded(":memory:", SQLITE_OPEN_READWRITE);
    run(from, "CREATE TABLE orders(a INT, b TEXT);"
              "CREATE VIRTUAL TABLE idx USING elfidx(orders, a, b)");
    sqlite3 *db = open_empty();
    sqlite3_stmt *dump = prepare(from, DUMP "tbl_name, type DESC, name");
    while (sqlite3_step(dump) == SQLITE_ROW) {
        const char *sql = (const char *)sqlite3_column_text(dump, 0);
        if (strstr(sql, "CREATE TRIGGER")) refused(db, "no such table: main.orders", "%s", sql);
        else run(db, "%s", sql);
    }
    CHECK(sqlite3_finalize(dump) == SQLITE_OK);
    refused(db, ADVICE, "SELECT * FROM idx");
    run(db, "INSERT INTO idx(elfidx) VALUES('rebuild'); INSERT INTO orders VALUES(7, 'new')");
    CHECK(number(db, "SELECT count(*) FROM idx WHERE a = '7'") == 1);
    close_database(db);
    close_database(from);
}
