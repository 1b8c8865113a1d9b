// Long transactions with nested savepoints, queries inside them, and writes of all sizes.

#include <stdlib.h>

#include "samples.h"

void test_replace_under_savepoint(void) {
    sqlite3 *db = open_empty();
    run(db,
        "CREATE TABLE t(a INTEGER UNIQUE, b INTEGER);" NUMBERS "INSERT INTO t SELECT i, 0 FROM n;"
        "CREATE VIRTUAL TABLE v USING elfidx(t, a, b);"
        "BEGIN; UPDATE t SET b = 1 WHERE a > 60; INSERT OR REPLACE INTO t VALUES (5, 0);"
        "SAVEPOINT s; SELECT count(*) FROM v;"
        "UPDATE t SET b = 2 WHERE a = 50; SELECT count(*) FROM v; ROLLBACK TO s",
        100);
    CHECK(same(db, "SELECT rowid, a, b FROM @") == 100);
    close_database(db);
}

// `~` stands for a condition that some rows meet, and `#` for a number that `u` may have.
static const char *const writes[] = {
    "UPDATE t SET a = a + 1 WHERE ~",
    "UPDATE t SET b = 'b' || # WHERE ~",
    "UPDATE t SET note = # WHERE ~",
    "UPDATE t SET a = 7 WHERE rowid IN (SELECT rowid FROM v WHERE a = 3 AND ~)",
    "UPDATE OR REPLACE t SET u = u + 1 WHERE ~",
    "UPDATE OR REPLACE t SET u = # WHERE u = #",
    "UPDATE OR REPLACE t SET rowid = rowid + # WHERE ~",
    "UPDATE OR FAIL t SET a = 0, u = u + # WHERE ~",
    "UPDATE t SET a = 1, u = u + # WHERE ~",
    "REPLACE INTO t(a, b, u) VALUES(7, 'new', #)",
    "REPLACE INTO t(a, b, u) SELECT a + 1, b, u FROM t WHERE ~",
    "INSERT OR IGNORE INTO t(a, b, u) SELECT a, 'new', (u + #) % 2000 FROM t WHERE ~",
    "INSERT INTO t(a, u) SELECT 8, (u + #) % 2000 FROM t WHERE ~ ON CONFLICT DO UPDATE SET a = 9",
    "DELETE FROM t WHERE ~ AND u % 3 = # % 3",
};

// These make the next query look at the schema, or start from another build.
static const char *const events[] = {
    OPTIMIZE,
    REBUILD,
    "PRAGMA recursive_triggers = ON",
    "PRAGMA recursive_triggers = OFF",
    "CREATE TEMP TABLE scratch(x); DROP TABLE scratch",
    "CREATE TABLE scratch(x); DROP TABLE scratch",
    "CREATE TRIGGER IF NOT EXISTS z AFTER INSERT ON t WHEN new.u % 64 = 0 "
    "BEGIN SELECT count(*) FROM v; SELECT RAISE(IGNORE); END",
    "CREATE TRIGGER IF NOT EXISTS y AFTER UPDATE OF b ON t WHEN new.u % 16 = 0 BEGIN "
    "UPDATE t SET a = (SELECT count(*) FROM v WHERE a = 7) WHERE rowid = new.rowid; "
    "INSERT OR IGNORE INTO t(u) VALUES(new.u + 1); SELECT RAISE(IGNORE) WHERE new.u % 32 = 0; END",
    "DROP TRIGGER IF EXISTS z; DROP TRIGGER IF EXISTS y",
};

// A write touches one row, all of them, or any power of four between.
static void run_pattern(sqlite3 *db, const char *pattern, unsigned rows) {
    sqlite3_str *text = sqlite3_str_new(db);
    for (const char *at = pattern; *at; at++) {
        if (*at == '#') {
            sqlite3_str_appendf(text, "%u", below(rows));
        } else if (*at == '~') {
            sqlite3_str_appendf(text, "rowid IN (SELECT rowid FROM t WHERE u >= %u ", below(rows));
            sqlite3_str_appendf(text, "ORDER BY u LIMIT %u)", 1u << 2 * below(below(2) ? 6 : 3));
        } else {
            sqlite3_str_appendchar(text, 1, *at);
        }
    }
    char *sql = sqlite3_str_finish(text);
    int code = sqlite3_exec(db, sql, NULL, NULL, NULL);
    if (code != SQLITE_OK && code != SQLITE_CONSTRAINT) fail(sql, code, sqlite3_errmsg(db));
    sqlite3_free(sql);
}

typedef struct history {
    sqlite3 *db;
    unsigned rows;
    // Out of 8. Rare queries let the log be trimmed between them.
    unsigned query_odds;
} history;

static void maybe_query(const history *in) {
    if (below(8) < in->query_odds) same(in->db, "SELECT rowid, a, b FROM @");
}

// A savepoint with runs of writes and further savepoints in it. The outermost is the transaction.
// Writes come in runs so that a query finds several kinds at once, and a query often follows a
// rollback directly, since another write could hide what the rollback got wrong.
static void run_savepoint(const history *in, unsigned depth) {
    enum { MAX_DEPTH = 4 };
    run(in->db, "SAVEPOINT s%u", depth);
    for (unsigned parts = 1 + below(depth == 0 ? 6 : 2); parts > 0; parts--) {
        for (unsigned left = 1 + below(below(2) ? 4 : 1); left > 0; left--) {
            run_pattern(in->db, below(50) ? PICK(writes) : PICK(events), in->rows);
        }
        maybe_query(in);
        if (below(MAX_DEPTH) >= depth) run_savepoint(in, depth + 1);
    }
    if (below(3)) run(in->db, "ROLLBACK TO s%u", depth);
    maybe_query(in);
    run(in->db, "RELEASE s%u", depth);
}

void test_random_transactions(void) {
    static const unsigned sizes[] = {100, 1000, 30, 400};
    const char *wanted = getenv("ELFIDX_SQLITE_TABLES");
    for (int i = 0; i < (wanted ? atoi(wanted) : 12); i++) {
        unsigned rows = sizes[i % LENGTH(sizes)];
        sqlite3 *db = open_empty();
        run(db,
            "PRAGMA journal_mode = WAL; CREATE TABLE t(a INT, b TEXT, u UNIQUE, note);" NUMBERS
            "INSERT INTO t SELECT i %% 10, 'b' || (i %% 7), i, 0 FROM n;"
            "CREATE VIRTUAL TABLE v USING elfidx(t, a, b)",
            rows);
        sqlite3 *reader = open_loaded(database_path, SQLITE_OPEN_READONLY);
        history in = {.db = db, .rows = rows, .query_odds = i % 3 == 2 ? 1 : 7};
        for (int transaction = 0; transaction < 10; transaction++) {
            run_savepoint(&in, 0);
            is_fresh(reader);
        }
        close_database(reader);
        close_database(db);
    }
}

static int64_t sum_twice(sqlite3_stmt *sums) {
    CHECK(sqlite3_step(sums) == SQLITE_ROW);
    int64_t sum = sqlite3_column_int64(sums, 0);
    CHECK(sum == sqlite3_column_int64(sums, 1));
    CHECK(sqlite3_reset(sums) == SQLITE_OK);
    return sum;
}

// The reader's transaction is older than its wish to see what the writer has not committed.
void test_shared_cache(void) {
    close_database(open_sample());
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_SHAREDCACHE;
    sqlite3 *reader = open_loaded(database_path, flags);
    sqlite3 *writer = open_loaded(database_path, flags);
    sqlite3_stmt *sums = prepare(reader, "SELECT sum(a), (SELECT sum(a) FROM t) FROM v");
    int64_t sum = sum_twice(sums);
    run(reader, "BEGIN; SELECT count(*) FROM sqlite_master; PRAGMA read_uncommitted = 1");
    for (int round = 0; round < 2; round++) {
        run(writer, "BEGIN; INSERT INTO t(a) VALUES(20)");
        CHECK(sum_twice(sums) == sum + 20);
        run(writer, "SAVEPOINT s; UPDATE t SET a = 25 WHERE a = 20");
        CHECK(sum_twice(sums) == sum + 25);
        run(writer, "ROLLBACK TO s");
        CHECK(sum_twice(sums) == sum + 20);
        run(writer, "ROLLBACK");
        CHECK(sum_twice(sums) == sum);
    }
    run(reader, "COMMIT; PRAGMA read_uncommitted = 0");
    sqlite3_finalize(sums);
    close_database(writer);
    close_database(reader);
}
