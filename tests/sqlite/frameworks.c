// What frameworks do to a database without knowing of the index.

#include <string.h>

#include "check.h"

#define ADVICE "VALUES('rebuild')"
#define OBJECTS "SELECT count(*) FROM sqlite_master"
#define FILL "INSERT INTO t(a, b) VALUES(7, 'new'), (8, 'b1'), (1, 'b2');"

// One text of the SQL that a query gives, for `sqlite3_free`.
static char *script(sqlite3 *db, const char *query) {
    sqlite3_stmt *statements = prepare(db, "%s", query);
    sqlite3_str *all = sqlite3_str_new(db);
    while (sqlite3_step(statements) == SQLITE_ROW) {
        sqlite3_str_appendf(all, "%s;\n", sqlite3_column_text(statements, 0));
    }
    CHECK(sqlite3_finalize(statements) == SQLITE_OK);
    return sqlite3_str_finish(all);
}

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

// The dump of a database that was itself loaded from a dump must load too.
static void test_schema_dump(const char *order) {
    sqlite3 *db = open_sample();
    int64_t triggers = number(db, OBJECTS " WHERE type = 'trigger'");
    char *query =
        sqlite3_mprintf("SELECT sql FROM sqlite_master WHERE sql NOTNULL AND tbl_name NOT IN "
                        "(SELECT name FROM pragma_table_list WHERE type = 'shadow') ORDER BY %s",
                        order);
    for (int generation = 0; generation < 3; generation++) {
        char *dump = script(db, query);
        CHECK(strstr(dump, "CREATE VIRTUAL TABLE"));
        close_database(db);
        db = open_empty();
        run(db, "%z", dump);
        follows_writes(db);
    }
    run(db, REBUILD);
    follows_writes(db);
    CHECK(number(db, OBJECTS " WHERE type = 'trigger'") == triggers);
    run(db, "DROP TABLE v");
    CHECK(number(db, OBJECTS " WHERE name GLOB 'v*'") == 0);
    sqlite3_free(query);
    close_database(db);
}

void test_schema_dumps(void) {
    test_schema_dump("rowid");
    test_schema_dump("tbl_name, type != 'table', name");
    test_schema_dump("sql LIKE 'CREATE VIRTUAL%', type != 'table'");
}
