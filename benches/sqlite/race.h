// Times the queries of one workload on the flights, and checks that every way gives one answer.

#ifndef RACE_H
#define RACE_H

#include "../../tests/sqlite/check.h"

enum { QUERIES = 50, MAX_COLUMNS = 4, MAX_PARAMETERS = 6, ROUNDS = 3, TURNS = 5 };

typedef struct workload {
    const char *name, *condition;
    // The parameters of a query, from one flight.
    const char *parameters;
    const char *columns[MAX_COLUMNS];
} workload;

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

double seconds(void);

// The mean microseconds of a query in the fastest round. A round ends once it is past `limit`.
double time_queries(race *on, const char *table, int rounds, double limit);

// Takes the parameters from the flights whose rowids leave this `remainder`.
void begin_race(race *on, sqlite3 *db, const workload *load, int remainder);

void end_race(race *on);

// The two take turns, in one transaction that only reads, so that no query pays for a lock.
void run_race(race *on);

// The microseconds of a query after the update, and before it in `fresh`.
double time_changed(race *on, sqlite3 *before, double *fresh);

#endif
