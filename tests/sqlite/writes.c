// Writes of every kind from two connections, with queries between them.

#define _POSIX_C_SOURCE 200809L

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "samples.h"

// `#` stands for a small number, and `$` for any value.
static const char *const writes[] = {
    "INSERT INTO t(c0, c1, c2, c3) VALUES($, $, $, $)",
    "INSERT INTO t(c0, c1, c2, c3) SELECT c1, c2, c3, c0 FROM t WHERE rowid % 16 = # % 16 LIMIT 40",
    "INSERT INTO t(rowid, c0, c2) VALUES(# - 9, $, $)",
    "INSERT OR FAIL INTO t(unused, c1) VALUES(#, $), (#, $), (#, $)",
    "INSERT OR IGNORE INTO t(unused, c1) VALUES(#, $), (#, $)",
    "INSERT OR ROLLBACK INTO t(unused, c2) VALUES(#, $)",
    "INSERT INTO t(unused, c3) VALUES(#, $) ON CONFLICT DO UPDATE SET c0 = $",
    "REPLACE INTO t(unused, c0, c1) VALUES(#, $, $)",
    "REPLACE INTO t(rowid, unused, c3) VALUES(#, #, $)",
    "UPDATE t SET c0 = $, c3 = c2 WHERE rowid % 32 = # % 32",
    "UPDATE t SET c1 = $ WHERE rowid IN (SELECT rowid FROM @ WHERE c1 > $ AND rowid % 4 = 1)",
    "UPDATE t SET c0 = c0, c2 = c2",
    "UPDATE OR REPLACE t SET unused = # WHERE rowid % 16 = # % 16",
    "UPDATE OR REPLACE t SET rowid = # WHERE rowid = (SELECT max(rowid) FROM t)",
    "DELETE FROM t WHERE rowid % 32 = # % 32",
    "DELETE FROM t WHERE rowid = (SELECT max(rowid) FROM t)",
    "DELETE FROM t WHERE rowid IN (SELECT rowid FROM @ WHERE c2 = $)",
    "SAVEPOINT s",
    "SAVEPOINT s",
    "ROLLBACK TO s",
    "ROLLBACK TO s; RELEASE s",
    "RELEASE s",
    "COMMIT",
    "ROLLBACK",
};

static const char *const rare_writes[] = {
    "INSERT INTO @(elfidx) VALUES('optimize')",
    "INSERT INTO @(elfidx) VALUES('rebuild')",
    "VACUUM",
    "DELETE FROM t WHERE # < 20",
    "CREATE UNIQUE INDEX IF NOT EXISTS one ON t(unused)",
    "CREATE UNIQUE INDEX IF NOT EXISTS one ON t(unused)",
    "CREATE UNIQUE INDEX IF NOT EXISTS one ON t(unused % 8) WHERE unused > 3",
    "DROP INDEX IF EXISTS one",
    "CREATE TEMP TRIGGER IF NOT EXISTS i AFTER INSERT ON t BEGIN SELECT RAISE(IGNORE); END",
    "CREATE TRIGGER IF NOT EXISTS u AFTER UPDATE ON t WHEN new.rowid % 3 = 0 "
    "BEGIN SELECT RAISE(FAIL, 'no more'); END",
    "CREATE TRIGGER IF NOT EXISTS d BEFORE DELETE ON t WHEN old.rowid % 3 = 0 "
    "BEGIN SELECT RAISE(IGNORE); END",
    "DROP TRIGGER IF EXISTS i; DROP TRIGGER IF EXISTS u; DROP TRIGGER IF EXISTS d",
    "PRAGMA recursive_triggers = ON",
    "PRAGMA recursive_triggers = OFF",
};

// Some writes are refused, by a constraint or because they do not fit the moment.
static bool is_excused(sqlite3 *db, int code) {
    static const char *const causes[] = {"no such savepoint", "no transaction is active",
                                         "cannot VACUUM", "no column named elfidx"};
    bool is_known = code == SQLITE_CONSTRAINT;
    for (size_t i = 0; i < LENGTH(causes); i++) is_known |= !!strstr(sqlite3_errmsg(db), causes[i]);
    return is_known;
}

void write_randomly(sqlite3 *loaded, sqlite3 *plain) {
    // One of them writes at a time.
    bool is_plain = !sqlite3_get_autocommit(plain) || (sqlite3_get_autocommit(loaded) && below(2));
    sqlite3 *db = is_plain ? plain : loaded;
    sqlite3_str *text = sqlite3_str_new(db);
    for (const char *at = below(6) ? PICK(writes) : PICK(rare_writes); *at; at++) {
        if (*at == '#') sqlite3_str_appendf(text, "%u", below(40));
        else if (*at == '$') sqlite3_str_appendall(text, value(ANY));
        else sqlite3_str_appendchar(text, 1, *at != '@' ? *at : is_plain ? 't' : 'v');
    }
    // SQLite notices a new schema only once it runs a statement.
    run(db, "SELECT 1 FROM t LIMIT 1");
    char *sql = sqlite3_str_finish(text);
    int code = sqlite3_exec(db, sql, NULL, NULL, NULL);
    if (code != SQLITE_OK && !is_excused(db, code)) fail(sql, code, sqlite3_errmsg(db));
    sqlite3_free(sql);
}

void test_random_writes(void) {
    const char *wanted = getenv("ELFIDX_SQLITE_TABLES");
    for (int i = 0; i < (wanted ? atoi(wanted) : 24); i++) {
        sqlite3 *db = open_empty();
        run(db, "PRAGMA journal_mode = WAL");
        create_tables(db, i % 4 * 50);
        sqlite3 *plain = open_plain(database_path, SQLITE_OPEN_READWRITE);
        sqlite3 *reader = open_loaded(database_path, SQLITE_OPEN_READONLY);
        add_collation(plain);
        add_collation(reader);
        for (int step = 0; step < 300; step++) {
            write_randomly(db, plain);
            if (below(2)) same(db, "SELECT rowid, c0, c1, c2, c3 FROM @");
            if (below(16) == 0) run(reader, sqlite3_get_autocommit(reader) ? "BEGIN" : "COMMIT");
            if (below(8) == 0) same(reader, "SELECT rowid, c0, c1, c2, c3 FROM @");
        }
        close_database(reader);
        close_database(plain);
        close_database(db);
    }
}

static int count_down(void *steps) {
    if (--*(int *)steps == 0) raise(SIGKILL);
    return 0;
}

// The process dies ever later in `optimize`, until it gets through.
void test_killed_optimize(void) {
    int kills = 0;
    for (int steps = 1, status = 1; status != 0; steps += 1 + steps / 2) {
        sqlite3 *db = open_sample();
        run(db, "INSERT INTO t(a, b) SELECT u, hex(zeroblob(99)) || u FROM t WHERE a < 3");
        close_database(db);
        pid_t child = fork();
        CHECK(child >= 0);
        if (child == 0) {
            db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
            // So that pages reach the file before the commit.
            run(db, "PRAGMA cache_size = 2");
            sqlite3_progress_handler(db, 1, count_down, &steps);
            run(db, OPTIMIZE);
            _exit(0);
        }
        CHECK(waitpid(child, &status, 0) == child);
        CHECK(status == 0 || (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL));
        kills += status != 0;
        db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
        is_fresh(db);
        close_database(db);
    }
    CHECK(kills > 10);
}
