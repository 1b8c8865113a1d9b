// Tests the SQLite extension as a program that loads it.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"

#define TEST(name) {#name, test_##name}

static const struct {
    const char *name;
    void (*run)(void);
} tests[] = {
    TEST(plans),
    TEST(numerals),
    TEST(extreme_reals),
    TEST(outer_joins),
    TEST(patterns),
    TEST(hidden_collations),
    TEST(row_values),
    TEST(definitions),
    TEST(strict_tables),
    TEST(changes),
    TEST(rebuild_in_trigger),
    TEST(rebuild_in_function),
    TEST(triggers_off),
    TEST(updates_with_triggers_off),
    TEST(blob_under_generated_column),
    TEST(reads_in_triggers),
    TEST(optimize),
    TEST(killed_optimize),
    TEST(tune),
    TEST(first_release),
    TEST(second_release),
    TEST(dumps_of_releases),
    TEST(authorizers),
    TEST(changesets),
    TEST(shared_cache),
    TEST(untrusted_schema),
    TEST(migrations),
    TEST(migrations_elsewhere),
    TEST(clean_ups),
    TEST(schema_dumps),
    TEST(late_sources),
    TEST(sorted_dump),
    TEST(needless_comparisons),
    TEST(cost_of_writes),
    TEST(bounded_log),
    TEST(colliding_values),
    TEST(replace_under_savepoint),
    TEST(random_transactions),
    TEST(random_writes),
    TEST(storage),
    TEST(random_queries),
};

int main(int count, char **arguments) {
    if (count != 3 && count != 4) {
        fail(__FILE__, __LINE__, "usage: sqlite-tests EXTENSION SCRATCH_DATABASE [TEST]");
    }
    extension_path = arguments[1];
    database_path = arguments[2];
    const char *intended = getenv("ELFIDX_SQLITE_VERSION");
    printf("SQLite %s\n", sqlite3_libversion());
    CHECK(!intended || strcmp(intended, sqlite3_libversion()) == 0);
    int ran = 0;
    for (size_t i = 0; i < LENGTH(tests); i++) {
        if (count == 4 && strcmp(arguments[3], tests[i].name) != 0) continue;
        tests[i].run();
        ran++;
    }
    CHECK(ran > 0);
    CHECK(sqlite3_memory_used() == 0);
    remove(database_path);
    return 0;
}
