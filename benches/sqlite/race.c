#define _POSIX_C_SOURCE 200809L

#include "race.h"

#include <math.h>
#include <string.h>
#include <time.h>

double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

double time_queries(race *on, const char *table, int rounds, double limit) {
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

void begin_race(race *on, sqlite3 *db, const workload *load, int remainder) {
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

void end_race(race *on) {
    for (int q = 0; q < QUERIES; q++) {
        for (int p = 0; p < MAX_PARAMETERS; p++) sqlite3_value_free(on->parameters[q][p]);
    }
}

void run_race(race *on) {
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

double time_changed(race *on, sqlite3 *before, double *fresh) {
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
