// What the tests of the SQLite extension share. A check that fails ends the program.
//
// SQL is given as a format of `sqlite3_mprintf`. By convention `t` is the source and `v` its index.

#ifndef CHECK_H
#define CHECK_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))
#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

#define REBUILD "INSERT INTO v(elfidx) VALUES('rebuild');"
#define OPTIMIZE "INSERT INTO v(elfidx) VALUES('optimize');"
#define TUNE "INSERT INTO v(elfidx) VALUES('tune');"
#define STALE "is out of date"
#define LOST "has lost track of its source"
#define OBJECTS "SELECT count(*) FROM sqlite_master"
// The log of `v`, which takes `tag(db)`.
#define LOG "v_elfidx_%s_log"
// The statements of a dump of the schema without the shadow tables, up to their order.
#define DUMP                                                                                       \
    "SELECT sql FROM sqlite_master WHERE sql NOTNULL AND tbl_name NOT IN "                         \
    "(SELECT name FROM pragma_table_list WHERE type = 'shadow') ORDER BY "
// Starts a statement that has the numbers `i` from 1 to `%d` in the table `n`.
#define NUMBERS "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) "

// The extension, and a database file that the tests may overwrite.
extern const char *extension_path, *database_path;

void fail(const char *file, int line, const char *what);

sqlite3 *open_plain(const char *path, int flags);
// With the extension loaded.
sqlite3 *open_loaded(const char *path, int flags);
// An empty database at `database_path`, with the extension loaded.
sqlite3 *open_empty(void);
// That, with 1,000 rows in `t(a INT, b TEXT, u UNIQUE)`, gaps in the rowids, and `v` on `a` and
// `b`.
sqlite3 *open_sample(void);
void close_database(sqlite3 *db);

static inline bool has_right_joins(void) { return sqlite3_libversion_number() >= 3039000; }

void run(sqlite3 *db, const char *format, ...);
sqlite3_stmt *prepare(sqlite3 *db, const char *format, ...);
int64_t number(sqlite3 *db, const char *format, ...);
// One text of the SQL that a query gives, for `sqlite3_free`.
char *script(sqlite3 *db, const char *query);
// The tag in the names of the objects of `v`. The next call overwrites it.
const char *tag(sqlite3 *db);
// How many rows all statements give, those of the extension too, while a query on `v` runs.
int64_t rows_read(sqlite3 *db);
// The statements fail with a message that contains `cause`.
void refused(sqlite3 *db, const char *cause, const char *format, ...);
// The query plan contains `text`.
bool plan_has(sqlite3 *db, const char *text, const char *query);

// The query gives the same rows, in any order, with each `@` as `v` and as `t`. Returns how many.
int64_t same(sqlite3 *db, const char *format, ...);
// The same, with `?1`, `?2` and so on bound to the SQL values in the list `parameters`.
int64_t same_with(sqlite3 *db, const char *parameters, const char *query);
// `v` agrees with the `t` of `open_sample`, as a whole and in a search.
void is_fresh(sqlite3 *db);
// Queries on `v` fail with `cause`, and the SQL that the message ends with repairs it.
void is_refused_until_repaired(sqlite3 *db, const char *cause);

void test_plans(void);
void test_numerals(void);
void test_extreme_reals(void);
void test_outer_joins(void);
void test_patterns(void);
void test_hidden_collations(void);
void test_row_values(void);
void test_definitions(void);
void test_strict_tables(void);
void test_changes(void);
void test_rebuild_in_trigger(void);
void test_rebuild_in_function(void);
void test_triggers_off(void);
void test_updates_with_triggers_off(void);
void test_blob_under_generated_column(void);
void test_reads_in_triggers(void);
void test_optimize(void);
void test_killed_optimize(void);
void test_tune(void);
void test_first_release(void);
void test_second_release(void);
void test_dumps_of_releases(void);
void test_authorizers(void);
void test_changesets(void);
void test_shared_cache(void);
void test_untrusted_schema(void);
void test_migrations(void);
void test_migrations_elsewhere(void);
void test_clean_ups(void);
void test_schema_dumps(void);
void test_late_sources(void);
void test_sorted_dump(void);
void test_needless_comparisons(void);
void test_cost_of_writes(void);
void test_bounded_log(void);
void test_colliding_values(void);
void test_replace_under_savepoint(void);
void test_random_transactions(void);
void test_random_writes(void);
void test_storage(void);
void test_random_queries(void);

#endif
