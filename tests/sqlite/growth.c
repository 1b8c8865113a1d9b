// Work and space that must stay in proportion. They are counted in rows and pages, not timed.

#include "check.h"

// The schema and a few entries of the log. A comparison reads every row of the source.
enum { FEW_ROWS = 200 };

void test_needless_comparisons(void) {
    static const char *const harmless[] = {
        "PRAGMA foreign_keys = ON; UPDATE t SET a = a + 1 WHERE u = 5",
        "PRAGMA foreign_keys = OFF; INSERT INTO other VALUES(1)",
        "CREATE TEMP TABLE scratch(x); INSERT INTO scratch VALUES(1); DROP TABLE scratch",
        "BEGIN; DELETE FROM t WHERE u = 6; CREATE TEMP VIEW scratch AS SELECT 1",
        "DROP VIEW scratch; COMMIT",
        "ATTACH ':memory:' AS more; CREATE TABLE more.x AS SELECT 1; DETACH more",
        "BEGIN; UPDATE t SET a = 7 WHERE u = 9",
        "ROLLBACK",
        "PRAGMA foreign_keys = ON; INSERT INTO other VALUES(2)",
        "PRAGMA foreign_keys = ON; UPDATE t SET a = a + 1 WHERE u = 5",
        "PRAGMA recursive_triggers = ON; INSERT INTO other VALUES(3)",
        "CREATE TEMP TABLE scratch(x); DROP TABLE scratch; INSERT INTO other VALUES(4)",
        "BEGIN; PRAGMA defer_foreign_keys = ON; INSERT INTO other VALUES(5)",
        "COMMIT",
        OPTIMIZE,
        REBUILD,
    };
    for (int is_built_last = 0; is_built_last <= 1; is_built_last++) {
        sqlite3 *db = open_sample();
        run(db, "CREATE TABLE other(x); %s", is_built_last ? OPTIMIZE : "");
        CHECK((rows_read(db) < FEW_ROWS) == is_built_last);
        for (size_t i = 0; i < LENGTH(harmless); i++) {
            run(db, "%s", harmless[i]);
            CHECK(rows_read(db) < FEW_ROWS);
            is_fresh(db);
        }
        run(db, "DELETE FROM " LOG, tag(db));
        is_fresh(db);
        CHECK(rows_read(db) < FEW_ROWS);
        close_database(db);
    }
}

// Ten times the writes take about ten times the steps of SQLite's machine, triggers included.
void test_cost_of_writes(void) {
    static const char *const writes[] = {
        "INSERT INTO t(a) VALUES(?)",
        "INSERT OR IGNORE INTO t(rowid, a) VALUES(random(), ?)",
        "INSERT INTO t(u) VALUES(? %% 500) ON CONFLICT DO UPDATE SET a = a + 1",
        "UPDATE t SET a = ? WHERE rowid = 3",
        "UPDATE OR IGNORE t SET a = ?, u = 2 WHERE rowid = 3",
    };
    for (size_t i = 0; i < LENGTH(writes); i++) {
        sqlite3 *db = open_sample();
        run(db, "ANALYZE; BEGIN");
        sqlite3_stmt *write = prepare(db, writes[i]);
        int early_steps = 0;
        for (int count = 1; count <= 20000; count++) {
            sqlite3_bind_int(write, 1, count);
            CHECK(sqlite3_step(write) == SQLITE_DONE && sqlite3_reset(write) == SQLITE_OK);
            if (count == 2000)
                early_steps = sqlite3_stmt_status(write, SQLITE_STMTSTATUS_VM_STEP, 0);
        }
        CHECK(sqlite3_stmt_status(write, SQLITE_STMTSTATUS_VM_STEP, 0) < 15 * early_steps);
        sqlite3_finalize(write);
        is_fresh(db);
        close_database(db);
    }
}

typedef struct churn {
    const char *sql;
    // Hardly any row differs from the build afterwards, and the log can tell.
    bool is_thinned;
} churn;

// The writer lacks the extension, and a reader looks on only after the last round.
void test_bounded_log(void) {
    enum { ROWS = 20000 };
    static const churn churns[] = {
        {"UPDATE t SET note = note + 1", true},
        {"UPDATE t SET a = a, b = b, note = 5", true},
        {"UPDATE t SET a = a + 1", false},
        {"INSERT INTO t SELECT * FROM t LIMIT 3000; DELETE FROM t WHERE rowid > 20000", false},
        {"INSERT INTO t(rowid) SELECT 5 FROM t WHERE a < 250 ON CONFLICT DO UPDATE SET note = 1",
         false},
        {"INSERT INTO ticks SELECT 1 FROM t LIMIT 5000", true},
    };
    for (size_t i = 0; i < LENGTH(churns); i++) {
        sqlite3 *db = open_empty();
        run(db,
            "CREATE TABLE t(a INT, b TEXT, note INT);" NUMBERS
            "INSERT INTO t SELECT i %% 1000, 'b' || (i %% 7), 0 FROM n;"
            "CREATE VIEW ticks AS SELECT 1; CREATE TRIGGER tick INSTEAD OF INSERT ON ticks "
            "BEGIN UPDATE t SET a = a + 1 WHERE rowid = 5; END;"
            "CREATE VIRTUAL TABLE v USING elfidx(t, a, b)",
            ROWS);
        is_fresh(db);
        int64_t pages = number(db, "PRAGMA page_count");
        sqlite3 *plain = open_plain(database_path, SQLITE_OPEN_READWRITE);
        for (int round = 0; round < 5; round++) run(plain, "%s", churns[i].sql);
        close_database(plain);
        CHECK(number(db, "PRAGMA page_count") <= 2 * pages);
        if (churns[i].is_thinned) CHECK(rows_read(db) < ROWS / 4);
        is_fresh(db);
        close_database(db);
    }
}

// The inverse of an odd number, modulo 2^64.
static uint64_t invert(uint64_t odd) {
    uint64_t inverse = odd;
    for (int i = 0; i < 5; i++) inverse *= 2 - odd * inverse;
    return inverse;
}

// The integer to which the extension's fixed hash gives the value `hash`.
static int64_t unhash(uint64_t hash) {
    const uint64_t first = 0x9e3779b97f4a7c15u;
    const uint64_t second = 0xd6e8feb86659fd93u;
    uint64_t seed = (first ^ first >> 32) * second;
    hash = (hash ^ hash >> 29 ^ hash >> 58) * invert(second);
    return (int64_t)((hash ^ hash >> 32) * invert(first) ^ seed ^ seed >> 29);
}

// Under the fixed hash all these values want one slot, and a build would take 10^11 probes. The key
// that prevents this must not show in what is stored.
void test_colliding_values(void) {
    enum { ROWS = 450000 };
    sqlite3 *db = open_empty();
    run(db, "CREATE TABLE t(a INT); BEGIN");
    sqlite3_stmt *insert = prepare(db, "INSERT INTO t VALUES(?)");
    for (uint64_t i = 0; i < ROWS; i++) {
        sqlite3_bind_int64(insert, 1, unhash(i << 32));
        CHECK(sqlite3_step(insert) == SQLITE_DONE && sqlite3_reset(insert) == SQLITE_OK);
    }
    sqlite3_finalize(insert);
    run(db, "COMMIT; CREATE VIRTUAL TABLE v USING elfidx(t, a);"
            "CREATE VIRTUAL TABLE w USING elfidx(t, a)");
    CHECK(same(db, "SELECT rowid FROM @ WHERE a = %lld", (long long)unhash(0)) == 1);
    CHECK(number(db, "SELECT v.build = w.build FROM v_elfstate AS v, w_elfstate AS w"));
    close_database(db);
}
