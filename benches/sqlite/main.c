// Races the SQLite extension against SQLite's scan and its best B-tree, on the flights.
//
// One virtual table serves all workloads, tuned on other queries than those that are measured.
// The B-tree is chosen anew for each, as the fastest of all orders
// of the workload's columns, on the very queries that are measured.

#define _POSIX_C_SOURCE 200809L

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "../../tests/sqlite/check.h"

enum { QUERIES = 50, MAX_COLUMNS = 4, MAX_PARAMETERS = 6, ROUNDS = 3, TURNS = 5 };
enum { INSERTS = 100000 };

// Which flights give the parameters.
enum { MEASURED = 7, TRAINING = 3207 };

#define WIDE_B_TREE "CREATE INDEX b ON flights(origin, carrier, month, dep_delay, distance)"

#define CREATE                                                                                     \
    "CREATE VIRTUAL TABLE v USING elfidx(flights, origin, carrier, month, dest, day, dep_delay, "  \
    "arr_delay, distance)"

typedef struct workload {
    const char *name, *condition;
    // The parameters of a query, from one flight.
    const char *parameters;
    const char *columns[MAX_COLUMNS];
} workload;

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

typedef struct race {
    sqlite3 *db;
    const workload *load;
    sqlite3_value *parameters[QUERIES][MAX_PARAMETERS];
    // What the scan answers: the rows, and the sum of their distances.
    int64_t answers[QUERIES][2];
    bool has_answers;
    double scan_time, fresh_time;
    double best_time;
    char best_order[80];
} race;

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

// The mean microseconds of a query in the fastest round. A round ends once it is past `limit`.
static double time_queries(race *on, const char *table, int rounds, double limit) {
    sqlite3_stmt *query = prepare(on->db, "SELECT count(*), sum(distance) FROM %s WHERE %s", table,
                                  on->load->condition);
    double best = INFINITY;
    for (int round = 0; round < rounds; round++) {
        double start = seconds(), time = 0;
        for (int q = 0; q < QUERIES && time <= limit; q++) {
            for (int p = 0; p < sqlite3_bind_parameter_count(query); p++) {
                sqlite3_bind_value(query, p + 1, on->parameters[q][p]);
            }
            CHECK(sqlite3_step(query) == SQLITE_ROW);
            int64_t answer[2] = {sqlite3_column_int64(query, 0), sqlite3_column_int64(query, 1)};
            sqlite3_reset(query);
            if (!on->has_answers) memcpy(on->answers[q], answer, sizeof answer);
            CHECK(memcmp(on->answers[q], answer, sizeof answer) == 0);
            time = (seconds() - start) * 1e6 / QUERIES;
        }
        on->has_answers = true;
        if (time < best) best = time;
    }
    sqlite3_finalize(query);
    return best;
}

static void create_b_tree(sqlite3 *db, const char *order) {
    run(db, "CREATE INDEX b ON flights(%s%s); ANALYZE b", order,
        strstr(order, "distance") ? "" : ", distance");
}

// Tries each way to continue the index `order` with the columns that are not `used`.
static void try_orders(race *on, const char *order, unsigned used) {
    bool is_whole = true;
    for (int c = 0; c < MAX_COLUMNS && on->load->columns[c]; c++) {
        if (used >> c & 1) continue;
        char longer[sizeof on->best_order];
        sqlite3_snprintf(sizeof longer, longer, "%s%s%s", order, used ? ", " : "",
                         on->load->columns[c]);
        try_orders(on, longer, used | 1u << c);
        is_whole = false;
    }
    if (!is_whole) return;
    run(on->db, "SAVEPOINT trial");
    create_b_tree(on->db, order);
    double time = time_queries(on, "flights", ROUNDS, on->best_time);
    run(on->db, "ROLLBACK TO trial; RELEASE trial");
    if (time >= on->best_time) return;
    on->best_time = time;
    strcpy(on->best_order, order);
}

static void begin_race(race *on, sqlite3 *db, const workload *load, int remainder) {
    *on = (race){.db = db, .load = load};
    sqlite3_stmt *flights =
        prepare(db, "SELECT %s FROM flights WHERE rowid %% 6400 = %d AND arr_delay NOTNULL",
                load->parameters, remainder);
    for (int q = 0; q < QUERIES; q++) {
        CHECK(sqlite3_step(flights) == SQLITE_ROW);
        for (int p = 0; p < sqlite3_column_count(flights); p++) {
            on->parameters[q][p] = sqlite3_value_dup(sqlite3_column_value(flights, p));
        }
    }
    sqlite3_finalize(flights);
}

static void end_race(race *on) {
    for (int q = 0; q < QUERIES; q++) {
        for (int p = 0; p < MAX_PARAMETERS; p++) sqlite3_value_free(on->parameters[q][p]);
    }
}

// The two take turns, in one transaction that only reads, so that no query pays for a lock.
static void run_race(race *on) {
    on->scan_time = on->best_time = time_queries(on, "flights", 1, INFINITY);
    try_orders(on, "", 0);
    create_b_tree(on->db, on->best_order);
    run(on->db, "BEGIN");
    on->best_time = on->fresh_time = INFINITY;
    for (int turn = 0; turn < TURNS; turn++) {
        on->best_time = fmin(on->best_time, time_queries(on, "flights", ROUNDS, INFINITY));
        on->fresh_time = fmin(on->fresh_time, time_queries(on, "v", ROUNDS, INFINITY));
    }
    run(on->db, "COMMIT; DROP INDEX b");
}

// The microseconds of a query after the update, and before it in `fresh`.
static double time_changed(race *on, sqlite3 *before, double *fresh) {
    race unchanged = *on;
    unchanged.db = before;
    on->has_answers = false;
    time_queries(on, "flights", 1, INFINITY);
    double changed = *fresh = INFINITY;
    for (int turn = 0; turn < TURNS; turn++) {
        *fresh = fmin(*fresh, time_queries(&unchanged, "v", ROUNDS, INFINITY));
        changed = fmin(changed, time_queries(on, "v", ROUNDS, INFINITY));
    }
    return changed;
}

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
