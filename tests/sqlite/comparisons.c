// Comparisons whose meaning SQLite does not pass on whole, or passes to the wrong table.

#include "check.h"

static const char *const encodings[] = {"UTF-8", "UTF-16le", "UTF-16be"};

// `t(a type)` with the rows `values`, and `v` on it.
static sqlite3 *open_column(const char *encoding, const char *type, const char *values) {
    sqlite3 *db = open_loaded(":memory:", SQLITE_OPEN_READWRITE);
    run(db,
        "PRAGMA encoding = %Q; CREATE TABLE t(a %s); INSERT INTO t VALUES %s;"
        "CREATE VIRTUAL TABLE v USING elfidx(t, a)",
        encoding, type, values);
    return db;
}

void test_numerals(void) {
    for (size_t e = 0; e < LENGTH(encodings); e++) {
        sqlite3 *db = open_column(encodings[e], "TEXT", "('x'), ('5'), (' 5.0'), ('Inf')");
        CHECK(same(db, "SELECT a FROM @ WHERE a = 5") == 1);
        CHECK(same(db, "SELECT a FROM @ WHERE a = CAST(5 AS INT)") == 2);
        CHECK(same(db, "SELECT a FROM @ WHERE a IN ('5', 'x')") == 2);
        CHECK(same(db, "SELECT a FROM @ WHERE rowid = ' 2'") == 1);
        // Infinity equals the text that it converts to, although that is no number.
        CHECK(same(db, "SELECT a FROM @ WHERE a = 9e999") == 1);
        close_database(db);
    }
}

void test_extreme_reals(void) {
    static const char *const reals[] = {"1.7976931348623157e308", "-1.7976931348623157e308",
                                        "1.797693134862315e308",  "2.2250738585072014e-308",
                                        "4.9406564584124654e-324", "0.1234567890123455"};
    static const char *const types[] = {"TEXT", "REAL", ""};
    for (size_t i = 0; i < LENGTH(reals) * LENGTH(types); i++) {
        const char *real = reals[i / LENGTH(types)];
        char *values = sqlite3_mprintf("(%s), ('1'), ('x')", real);
        sqlite3 *db = open_column("UTF-8", types[i % LENGTH(types)], values);
        CHECK(same(db, "SELECT rowid, a FROM @ WHERE a = %s", real) == 1);
        CHECK(same(db, "SELECT rowid, a FROM @ WHERE a IN (%s, 7)", real) == 1);
        CHECK(same(db, "SELECT rowid, a FROM @ WHERE a BETWEEN %s AND %s", real, real) == 1);
        sqlite3_free(values);
        close_database(db);
    }
}

void test_outer_joins(void) {
    static const char *const conditions[] = {"q.a != 5", "5 != q.a",    "q.a IS NOT NULL",
                                             "q.a = 5",  "q.a IS NULL", "q.a IS NOT 5",
                                             "q.a > 5",  "q.a IN (5)",  "q.a != o.x"};
    sqlite3 *db = open_column("UTF-8", "INTEGER", "(5), (6), (NULL)");
    run(db, "CREATE TABLE o(x); INSERT INTO o VALUES(1)");
    for (size_t i = 0; i < LENGTH(conditions); i++) {
        CHECK(same(db, "SELECT a, x FROM @ q LEFT JOIN o ON %s", conditions[i]) == 3);
        if (!has_right_joins()) continue;
        CHECK(same(db, "SELECT a, x FROM o RIGHT JOIN @ q ON %s", conditions[i]) == 3);
        CHECK(same(db, "SELECT a, x FROM @ q FULL JOIN o ON %s", conditions[i]) == 3);
    }
    CHECK(same(db, "SELECT p.a, q.a FROM @ p LEFT JOIN @ q ON p.a != q.a") == 3);
    close_database(db);
}

void test_patterns(void) {
    for (size_t e = 0; e < LENGTH(encodings); e++) {
        sqlite3 *db = open_column(encodings[e], "", "(9e999), (-9e999), (1e20), (7)");
        CHECK(same(db, "SELECT a FROM @ WHERE a LIKE 'I%%'") == 1);
        CHECK(same(db, "SELECT a FROM @ WHERE a GLOB 'I*'") == 1);
        CHECK(same(db, "SELECT a FROM @ WHERE a GLOB '-I*'") == 1);
        CHECK(same(db, "SELECT a FROM @ WHERE a GLOB '1.0e*'") == 1);
        CHECK(same(db, "SELECT a FROM @ WHERE a >= 'I' AND a < 'J'") == 0);
        close_database(db);

        // Whether a pattern matches a blob depends on how SQLite was compiled.
        db = open_column(encodings[e], "TEXT",
                         "('ab'), (CAST('ab' AS BLOB)), ('b'), (char(255, 97)), (char(2047, 97))");
        CHECK(same(db, "SELECT a FROM @ WHERE a GLOB 'a*'") >= 1);
        CHECK(same(db, "SELECT a FROM @ WHERE a GLOB '\xC3\xBF*'") == 1);
        CHECK(same(db, "SELECT a FROM @ WHERE a GLOB '\xDF\xBF*'") == 1);
        CHECK(plan_has(db, ":0>= 0<* |", "SELECT a FROM v WHERE a GLOB 'a*'"));
        close_database(db);
    }
}

static int by_length(void *unused, int left, const void *a, int right, const void *b) {
    (void)unused, (void)a, (void)b;
    return left - right;
}

void test_hidden_collations(void) {
    sqlite3 *db = open_column("UTF-8", "TEXT", "('ab'), ('cd'), ('AB'), ('e')");
    sqlite3_create_collation(db, "by_length", SQLITE_UTF8, NULL, by_length);
    CHECK(same(db, "SELECT a FROM @ WHERE a IN (SELECT 'ab' COLLATE NOCASE)") == 2);
    CHECK(same(db, "SELECT a FROM @ WHERE a IN (SELECT 'xy' COLLATE by_length)") == 3);
    CHECK(same(db, "SELECT a FROM @ WHERE a IN (SELECT '--' collate/**/\"by_length\")") == 3);
    for (int is_temporary = 0; is_temporary <= 1; is_temporary++) {
        run(db, "CREATE %s VIEW w AS SELECT a FROM v WHERE a IN (SELECT 'xy' COLLATE by_length)",
            is_temporary ? "TEMP" : "");
        CHECK(number(db, "SELECT count(*) FROM w") == 3);
        run(db, "DROP VIEW w");
    }
    close_database(db);
}

// SQLite searches once for each value of a field, and no row may come twice.
void test_row_values(void) {
    sqlite3 *db = open_sample();
    run(db, "CREATE TABLE o(x, y); INSERT INTO o VALUES(2, 1), (3, 1), ('b1', 'b1'), ('b1', 'B1')");
    CHECK(same(db, "SELECT rowid FROM @ WHERE (rowid, +a) IN (SELECT x, y FROM o)") == 1);
    CHECK(same(db, "SELECT rowid FROM @ WHERE (b COLLATE NOCASE, b) IN (SELECT x, y FROM o)") ==
          143);
    close_database(db);
}
