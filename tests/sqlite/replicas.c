// Changesets of the session extension, from one database with an index to another.

#define SQLITE_ENABLE_SESSION

#include <stdio.h>

#include "check.h"

// Not every build of SQLite has the extension.
#pragma weak sqlite3session_create
#pragma weak sqlite3session_object_config
#pragma weak sqlite3session_attach
#pragma weak sqlite3session_changeset
#pragma weak sqlite3session_delete
#pragma weak sqlite3changeset_apply

// From SQLite 3.42 on, this option records tables without a primary key too.
enum { RECORD_ROWIDS = 2, FIRST_TO_RECORD_ROWIDS = 3042000 };

static int abort_on_conflict(void *unused, int conflict, sqlite3_changeset_iter *change) {
    (void)unused, (void)conflict, (void)change;
    return SQLITE_CHANGESET_ABORT;
}

static void replicate(sqlite3 *primary, sqlite3 *replica, const char *sql) {
    sqlite3_session *session;
    CHECK(sqlite3session_create(primary, "main", &session) == SQLITE_OK);
    if (sqlite3_libversion_number() >= FIRST_TO_RECORD_ROWIDS) {
        CHECK(sqlite3session_object_config(session, RECORD_ROWIDS, &(int){1}) == SQLITE_OK);
    }
    CHECK(sqlite3session_attach(session, NULL) == SQLITE_OK);
    run(primary, "%s", sql);
    int length;
    void *changes;
    CHECK(sqlite3session_changeset(session, &length, &changes) == SQLITE_OK);
    sqlite3session_delete(session);
    CHECK(sqlite3changeset_apply(replica, length, changes, NULL, abort_on_conflict, NULL) ==
          SQLITE_OK);
    sqlite3_free(changes);
    is_fresh(primary);
    is_fresh(replica);
    const char *digest = "SELECT sum(a * length(b)) + count(*) FROM v";
    CHECK(number(primary, digest) == number(replica, digest));
}

// The key is not the rowid, so the replica gives new rows other rowids than the primary.
void test_changesets(void) {
    if (!sqlite3_compileoption_used("ENABLE_SESSION")) {
        puts("changesets are not tested, since this SQLite lacks the session extension");
        return;
    }
    static const char *const changes[] = {
        "INSERT INTO t SELECT key || 'x', a + 1, 'new' FROM t WHERE a < 5",
        "UPDATE t SET a = 7 WHERE a = 2; DELETE FROM t WHERE a = 3",
        "UPDATE t SET b = 'b1' WHERE a = 8;" OPTIMIZE "DELETE FROM t WHERE a = 9",
        "UPDATE t SET a = a + 1; UPDATE t SET a = a + 1; UPDATE t SET a = a - 1",
        REBUILD "REPLACE INTO t VALUES('k1', 7, 'new')",
    };
    sqlite3 *primary = open_empty();
    run(primary,
        "CREATE TABLE t(key TEXT PRIMARY KEY, a INT, b TEXT);" NUMBERS
        "INSERT INTO t SELECT 'k' || i, i %% 10, 'b' || (i %% 7) FROM n;"
        "CREATE VIRTUAL TABLE v USING elfidx(t, a, b)",
        300);
    sqlite3 *replica = open_loaded(":memory:", SQLITE_OPEN_READWRITE);
    sqlite3_backup *copy = sqlite3_backup_init(replica, "main", primary, "main");
    CHECK(sqlite3_backup_step(copy, -1) == SQLITE_DONE && sqlite3_backup_finish(copy) == SQLITE_OK);
    for (size_t i = 0; i < LENGTH(changes); i++) {
        replicate(primary, replica, changes[i]);
        if (i == 2) run(replica, OPTIMIZE);
    }
    close_database(replica);
    close_database(primary);
}
