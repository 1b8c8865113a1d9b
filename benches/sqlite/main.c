// Races the SQLite extension against SQLite's scan and its best B-tree, on the flights.
//
// One virtual table serves all workloads, tuned on other queries than those that are measured.
// The B-tree is chosen anew for each, as the fastest of all orders of the workload's columns,
// on the very queries that are measured.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "race.h"

enum { INSERTS = 100000 };

// Which flights give the parameters.
enum { MEASURED = 7, TRAINING = 3207 };

#define WIDE_B_TREE "CREATE INDEX b ON flights(origin, carrier, month, dep_delay, distance)"

#define CREATE                                                                                     \
    "CREATE VIRTUAL TABLE v USING elfidx(flights, origin, carrier, month, dest, day, dep_delay, "  \
    "arr_delay, distance)"

static const workload workloads[] = {
    {"delays",
     "origin = ? AND carrier = ? AND month BETWEEN ? AND ? AND dep_delay >= ?",
     "origin, carrier, month - 1, month + 1, dep_delay",
     {"origin", "carrier", "month", "dep_delay"}},
    {"box",
     "dep_delay BETWEEN ? AND ? AND arr_delay BETWEEN ? AND ? AND distance BETWEEN ? AND ?",
     "dep_delay - 5, dep_delay + 5, arr_delay - 5, arr_delay + 5, distance - 100, distance + 100",
     {"dep_delay", "arr_delay", "distance"}},
    {"week",
     "month = ? AND day BETWEEN ? AND ? AND arr_delay >= ?",
     "month, day - 3, day + 3, arr_delay + 60",
     {"month", "day", "arr_delay"}},
    {"list",
     "dest IN (?, 'SFO') AND month = ? AND arr_delay < 0",
     "dest, month",
     {"dest", "month", "arr_delay"}},
    {"point", "dest = ? AND month = ? AND day = ?", "dest, month, day", {"dest", "month", "day"}},
};

// The seconds for one statement to insert copies of flights one by one, in one transaction.
static double time_inserts(sqlite3 *db) {
    enum { COLUMNS = 8 };
    sqlite3_value **values = calloc(INSERTS * COLUMNS, sizeof *values);
    sqlite3_stmt *rows = prepare(db, "SELECT * FROM flights WHERE rowid %% 3 = 0");
    for (int i = 0; i < INSERTS * COLUMNS; i++) {
        CHECK(values && (i % COLUMNS > 0 || sqlite3_step(rows) == SQLITE_ROW));
        values[i] = sqlite3_value_dup(sqlite3_column_value(rows, i % COLUMNS));
    }
    sqlite3_finalize(rows);
    double best = INFINITY;
    for (int round = 0; round < 3; round++) {
        sqlite3_stmt *insert = prepare(db, "INSERT INTO flights VALUES(?, ?, ?, ?, ?, ?, ?, ?)");
        double start = seconds();
        run(db, "BEGIN");
        for (int i = 0; i < INSERTS; i++) {
            for (int c = 0; c < COLUMNS; c++)
                sqlite3_bind_value(insert, c + 1, values[i * COLUMNS + c]);
            CHECK(sqlite3_step(insert) == SQLITE_DONE);
            sqlite3_reset(insert);
        }
        // The pages go to the file as for a commit, and the next round starts from the same rows.
        CHECK(sqlite3_db_cacheflush(db) == SQLITE_OK);
        best = fmin(best, seconds() - start);
        sqlite3_finalize(insert);
        run(db, "ROLLBACK");
    }
    for (int i = 0; i < INSERTS * COLUMNS; i++) sqlite3_value_free(values[i]);
    free(values);
    return best;
}

static void report_build(sqlite3 *db, const char *what, const char *sql) {
    int64_t pages = number(db, "PRAGMA page_count");
    double start = seconds();
    run(db, "%s", sql);
    double time = seconds() - start;
    pages = number(db, "PRAGMA page_count") - pages;
    printf("%-42s %6.0f ms %5.1f MB\n", what, 1e3 * time,
           (double)(pages * number(db, "PRAGMA page_size")) / 1e6);
}

static void report_first_query(const char *what) {
    sqlite3 *db = open_loaded(database_path, SQLITE_OPEN_READONLY);
    double start = seconds();
    number(db, "SELECT count(*) FROM v WHERE month = 7 AND day = 4");
    printf("%-42s %6.0f ms\n", what, 1e3 * (seconds() - start));
    close_database(db);
}

static void tune(sqlite3 *db) {
    for (size_t i = 0; i < LENGTH(workloads); i++) {
        race training;
        begin_race(&training, db, &workloads[i], TRAINING);
        time_queries(&training, "v", 1, INFINITY);
        end_race(&training);
    }
    report_build(db, "tune it", TUNE);
}

static void report_queries(sqlite3 *db, FILE *report) {
    static race races[LENGTH(workloads)];
    race *end = races;
    const char *only = getenv("ONLY");
    for (const workload *load = workloads; load < workloads + LENGTH(workloads); load++) {
        if (only && *only && !strstr(only, load->name)) continue;
        begin_race(end, db, load, MEASURED);
        run_race(end++);
    }
    sqlite3 *before = open_loaded(database_path, SQLITE_OPEN_READONLY);
    run(db, OPTIMIZE "PRAGMA journal_mode = WAL");
    run(before, "BEGIN; SELECT 1 FROM flights LIMIT 1");
    run(db, "UPDATE flights SET dep_delay = dep_delay + 7, arr_delay = arr_delay + 7 "
            "WHERE rowid %% 100 = 50");
    report_first_query("first query after an update of 1%");
    run(db, "BEGIN");
    printf("\n%-8s %6s %8s %8s %8s %8s   %s\n", "us/query", "rows", "scan", "B-tree", "elfidx",
           "changed", "best B-tree");
    double gain = 1, worst = INFINITY, loss = 1, root = 1.0 / LENGTH(races);
    for (race *on = races; on < end; on++) {
        double rows = 0, fresh;
        for (int q = 0; q < QUERIES; q++) rows += (double)on->answers[q][0] / QUERIES;
        double changed = time_changed(on, before, &fresh), own = on->best_time / on->fresh_time;
        printf("%-8s %6.0f %8.0f %8.1f %8.1f %8.1f   %s\n", on->load->name, rows, on->scan_time,
               on->best_time, on->fresh_time, changed, on->best_order);
        fprintf(report, "sqlite.%s.vs-btree,%.3f\n", on->load->name, own);
        gain *= own;
        worst = fmin(worst, own);
        fprintf(report, "sqlite.changed.%s.over-fresh,%.3f\n", on->load->name, changed / fresh);
        loss *= changed / fresh;
        end_race(on);
    }
    close_database(before);
    run(db, "COMMIT; PRAGMA journal_mode = DELETE");
    if (end < races + LENGTH(races)) return;
    fprintf(report, "sqlite.geomean.vs-btree,%.3f\nsqlite.worst.vs-btree,%.3f\n", pow(gain, root),
            worst);
    fprintf(report, "sqlite.changed.geomean.over-fresh,%.3f\n", pow(loss, root));
}

int main(int count, char **arguments) {
    if (count != 4)
        fail(__FILE__, __LINE__, "usage: sqlite-bench EXTENSION FLIGHTS_DATABASE REPORT");
    extension_path = arguments[1];
    database_path = arguments[2];
    FILE *report = fopen(arguments[3], "w");
    CHECK(report && fputs("figure,value\n", report) >= 0);
    sqlite3 *db = open_loaded(database_path, SQLITE_OPEN_READWRITE);
    run(db, "PRAGMA cache_size = -200000; PRAGMA temp_store = MEMORY; VACUUM");
    printf("SQLite %s\n", sqlite3_libversion());
    report_build(db, "build a B-tree of 5 columns", WIDE_B_TREE);
    double b_tree = time_inserts(db);
    run(db, "DROP INDEX b; VACUUM");
    report_build(db, "build the virtual table of 8 columns", CREATE);
    double logged = time_inserts(db);
    printf("%d inserts: %.0f ms with the B-tree, %.0f ms with the virtual table\n", INSERTS,
           1e3 * b_tree, 1e3 * logged);
    fprintf(report, "sqlite.insert.over-btree,%.3f\n", logged / b_tree);
    tune(db);
    report_first_query("first query of a connection");
    run(db, "CREATE TABLE other(x)");
    report_first_query("first query after a change of schema");
    fflush(stdout);
    report_queries(db, report);
    close_database(db);
    CHECK(fclose(report) == 0);
    return 0;
}
