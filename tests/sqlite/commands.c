// `optimize` and `tune`, and commands that fail midway.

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
    CHECK(number(db, "SELECT count(*) FROM " LOG, tag(db)) > 100);
    int64_t version = number(db, "PRAGMA schema_version");
    run(db, "BEGIN;" OPTIMIZE);
    is_fresh(db);
    run(db, "ROLLBACK");
    is_fresh(db);
    run(db, OPTIMIZE);
    CHECK(number(db, "SELECT count(*) FROM " LOG " WHERE rowid > 0", tag(db)) == 1);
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
        // However few the rows are, they can be tuned for.
        run(db, "BEGIN; INSERT INTO t VALUES(1, 'b', 1, 1, 1)");
        CHECK(same(db, POINT, 1, 1) == 1);
        run(db, TUNE "ROLLBACK");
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

typedef struct verdict {
    int answer;
    // How many requests are granted before the one that gets the answer.
    int granted;
} verdict;

// An ignored read gives nulls, of which nothing could be built, so only writes are ignored.
static int judge(void *context, int action, const char *table, const char *column,
                 const char *schema, const char *trigger) {
    (void)table, (void)column, (void)schema, (void)trigger;
    verdict *next = context;
    bool is_write = action == SQLITE_INSERT || action == SQLITE_DELETE;
    if (next->answer == SQLITE_IGNORE && !is_write) return SQLITE_OK;
    return next->granted-- == 0 ? next->answer : SQLITE_OK;
}

// Refuses ever later requests of a statement, until it makes no more.
static void test_authorizer(const char *statement, int answer) {
    sqlite3 *db = open_sample();
    run(db, "BEGIN; DELETE FROM t WHERE a = 8");
    int failures = 0;
    for (int granted = 0;; granted += answer == SQLITE_IGNORE ? 1 : 1 + granted / 64) {
        run(db, "UPDATE t SET a = a + 1 WHERE u = 1; SAVEPOINT s");
        const char *objects = "SELECT sum(length(sql)) + (SELECT build %% 1000000 FROM v_elfstate) "
                              "FROM sqlite_master";
        int64_t before = number(db, objects);
        verdict next = {answer, granted};
        sqlite3_set_authorizer(db, judge, &next);
        int code = sqlite3_exec(db, statement, NULL, NULL, NULL);
        sqlite3_set_authorizer(db, NULL, NULL);
        CHECK(!sqlite3_get_autocommit(db));
        failures += code != SQLITE_OK;
        if (code != SQLITE_OK) CHECK(number(db, objects) == before);
        if (code != SQLITE_OK || answer == SQLITE_IGNORE) is_fresh(db);
        run(db, "ROLLBACK TO s; RELEASE s");
        if (next.granted >= 0) break;
    }
    CHECK(failures > 2);
    run(db, "COMMIT");
    is_fresh(db);
    close_database(db);
}

void test_authorizers(void) {
    test_authorizer(OPTIMIZE, SQLITE_DENY);
    test_authorizer(OPTIMIZE, SQLITE_IGNORE);
    test_authorizer("INSERT OR FAIL INTO v(elfidx) VALUES('rebuild')", SQLITE_DENY);
    test_authorizer("ALTER TABLE v RENAME TO w", SQLITE_DENY);
    test_authorizer("DROP TABLE v", SQLITE_DENY);
}
