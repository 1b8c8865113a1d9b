// Random queries on random tables give the same rows through the index as on the table,
// before writes and between them.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "samples.h"

enum { TABLES = 48, QUERIES = 400, PARAMETERS = 3 };

static const char *const casts[] = {"INTEGER", "REAL", "NUMERIC", "TEXT", "BLOB"};
static const char *const operators[] = {"=", "=", "=", "<", "<=", ">", ">=", "!=", "IS", "IS NOT"};
// The columns of `o`, the other table of a join, with each affinity.
static const char *const others[] = {"o.i", "o.r", "o.s", "o.n", "o.x"};

static void add_operand(sqlite3_str *sql, bool is_join) {
    const char *constant = value(ANY);
    switch (below(is_join ? 12 : 7)) {
    case 0: sqlite3_str_appendf(sql, "CAST(%s AS %s)", constant, PICK(casts)); break;
    case 1:
    case 2: sqlite3_str_appendf(sql, "?%d", 1 + below(PARAMETERS)); break;
    case 3:
    case 4:
    case 5:
    case 6: sqlite3_str_appendall(sql, constant); break;
    default: sqlite3_str_appendall(sql, PICK(others));
    }
    if (below(8) == 0) sqlite3_str_appendall(sql, PICK(collations));
}

static void add_row_condition(sqlite3_str *sql, bool is_join) {
    sqlite3_str_appendf(sql, "(q.c%d, ", below(COLUMNS));
    sqlite3_str_appendall(sql, below(4) ? "" : "+");
    sqlite3_str_appendf(sql, "q.c%d) ", below(COLUMNS));
    if (below(2)) {
        sqlite3_str_appendf(sql, "IN (SELECT %s, ", PICK(others));
        sqlite3_str_appendf(sql, "%s FROM o)", PICK(others));
        return;
    }
    sqlite3_str_appendf(sql, "%s (", PICK(operators));
    add_operand(sql, is_join);
    sqlite3_str_appendall(sql, ", ");
    add_operand(sql, is_join);
    sqlite3_str_appendall(sql, ")");
}

static const char *pattern(void) {
    static const char *const patterns[] = {
        "'a%'",     "'a*'",     "'A%'",        "'N_'",        "'N*'",       "'ab'",
        "'a_%'",    "'a?'",     "'5%'",        "'5*'",        "'I%'",       "'I*'",
        "'-I*'",    "'-i%'",    "'1.0e%'",     "'1.0e*'",     "'%'",        "'-*'",
        "'2013-%'", "'[a-b]*'", "'\xC3\xA9%'", "'\xC3\xBF*'", "'\xC4\x80*'"};
    return PICK(patterns);
}

// The last parameter is a pattern. SQLite plans again once it knows that.
static void add_pattern(sqlite3_str *sql) {
    bool is_like = below(2);
    sqlite3_str_appendf(sql, "%s%s ", below(10) ? "" : "NOT ", is_like ? "LIKE" : "GLOB");
    if (below(4)) sqlite3_str_appendall(sql, pattern());
    else sqlite3_str_appendf(sql, "?%d", PARAMETERS + 1);
    if (is_like && below(6) == 0) sqlite3_str_appendall(sql, " ESCAPE 'a'");
}

static void add_condition(sqlite3_str *sql, bool is_join) {
    char column[32];
    sqlite3_snprintf(sizeof column, column, "q.c%d", below(COLUMNS));
    unsigned kind = below(24);
    // With a pattern on the rowid of a plain table, SQLite 3.40 loses the rows of a LEFT JOIN.
    if (below(25) == 0 && kind < 21) strcpy(column, "q.rowid");
    else if (below(15) == 0) strcat(column, PICK(collations));
    if (kind >= 2) sqlite3_str_appendf(sql, "%s ", column);
    switch (kind) {
    case 0:
    case 1:
        add_operand(sql, is_join);
        sqlite3_str_appendf(sql, " %s %s", PICK(operators), column);
        break;
    case 2: sqlite3_str_appendall(sql, below(2) ? "IS NULL" : "IS NOT NULL"); break;
    case 3: sqlite3_str_appendf(sql, "%s (SELECT max(o.x) FROM o)", PICK(operators)); break;
    case 4:
        sqlite3_str_appendall(sql, "BETWEEN ");
        add_operand(sql, is_join);
        sqlite3_str_appendall(sql, " AND ");
        add_operand(sql, is_join);
        break;
    case 5:
    case 6:
    case 7:
        sqlite3_str_appendall(sql, below(8) ? "IN (" : "NOT IN (");
        for (unsigned left = below(7); left > 0; left--) {
            sqlite3_str_appendf(sql, "%s%s", below(6) ? value(ANY) : "?1", left > 1 ? ", " : "");
        }
        sqlite3_str_appendall(sql, ")");
        break;
    case 8:
    case 9:
        sqlite3_str_appendf(sql, "IN (SELECT %s", PICK(others));
        sqlite3_str_appendf(sql, "%s FROM o)", below(3) ? "" : PICK(collations));
        break;
    case 21:
    case 22:
    case 23: add_pattern(sql); break;
    default: sqlite3_str_appendf(sql, "%s ", PICK(operators)); add_operand(sql, is_join);
    }
}

static void add_conditions(sqlite3_str *sql, bool is_join) {
    for (unsigned left = 1 + below(3); left > 0; left--) {
        (below(12) ? add_condition : add_row_condition)(sql, is_join);
        if (left > 1) sqlite3_str_appendall(sql, below(5) ? " AND " : " OR ");
    }
}

#define ROW "SELECT q.rowid, q.c0, q.c1, q.c2, q.c3"
#define PAIR ROW ", o.rowid FROM "
#define FEW "(SELECT c0 AS i, c1 AS r, c2 AS s, c3 AS n, rowid AS x FROM @ WHERE rowid % 32 = 1)"

// `#` stands for conditions on `q`, and `$` for ones that may also name `o`.
static const char *const forms[] = {
    PAIR "o CROSS JOIN @ AS q WHERE $",
    PAIR "@ AS q, o WHERE $",
    PAIR "@ AS q JOIN o ON $ WHERE #",
    PAIR "o LEFT JOIN @ AS q ON $",
    PAIR "o LEFT JOIN @ AS q ON $ WHERE $",
    PAIR "@ AS q LEFT JOIN o ON $",
    PAIR "@ AS q LEFT JOIN o ON # WHERE #",
    PAIR "o AS p LEFT JOIN @ AS q ON q.c1 = p.x LEFT JOIN o ON $",
    PAIR "o RIGHT JOIN @ AS q ON $",
    PAIR "@ AS q RIGHT JOIN o ON $",
    PAIR "@ AS q RIGHT JOIN o ON $ WHERE #",
    PAIR "o FULL JOIN @ AS q ON $",
    PAIR "@ AS q FULL JOIN o ON $ WHERE $",
    PAIR "@ AS q JOIN o AS p ON q.c1 = p.x AND (#) RIGHT JOIN o ON $",
    ROW ", o.x FROM " FEW " AS o LEFT JOIN @ AS q ON $",
    ROW ", o.x FROM @ AS q JOIN " FEW " AS o ON $",
    ROW " FROM (SELECT x AS c0 FROM o) AS p JOIN @ AS q USING (c0) WHERE #",
    ROW " FROM (SELECT s AS c2 FROM o) AS p NATURAL LEFT JOIN @ AS q WHERE #",
    ROW " FROM (SELECT rowid AS rowid, c0, c1, c2, c3 FROM @ AS q WHERE #) AS q WHERE #",
    ROW " FROM @ AS q WHERE EXISTS (SELECT 1 FROM o WHERE $)",
    ROW " FROM @ AS q WHERE rowid IN (SELECT rowid FROM @ AS q WHERE #)",
    ROW " FROM @ AS q WHERE # UNION ALL " ROW " FROM @ AS q WHERE #",
    ROW " FROM @ AS q WHERE # ORDER BY q.rowid LIMIT 5 OFFSET 1",
    "SELECT rowid, (SELECT count(*) FROM @ AS q WHERE $) FROM o",
    "SELECT rowid FROM o WHERE EXISTS (SELECT 1 FROM @ AS q WHERE $)",
    "SELECT rowid FROM o WHERE NOT EXISTS (SELECT 1 FROM @ AS q WHERE $)",
    "SELECT rowid FROM o WHERE i IN (SELECT q.rowid FROM @ AS q WHERE $)",
};

static const char *pick_form(void) {
    for (;;) {
        const char *form = below(3) ? PICK(forms) : ROW " FROM @ AS q WHERE #";
        if (has_right_joins() || !(strstr(form, "RIGHT") || strstr(form, "FULL"))) return form;
    }
}

static int64_t compare_one(sqlite3 *db) {
    sqlite3_str *sql = sqlite3_str_new(db), *values = sqlite3_str_new(db);
    for (const char *at = pick_form(); *at; at++) {
        if (*at == '#' || *at == '$') add_conditions(sql, *at == '$');
        else sqlite3_str_appendchar(sql, 1, *at);
    }
    for (int i = 0; i < PARAMETERS; i++) sqlite3_str_appendf(values, "%s, ", value(ANY));
    sqlite3_str_appendall(values, pattern());
    int64_t rows = same_with(db, sqlite3_str_value(values), sqlite3_str_value(sql));
    sqlite3_free(sqlite3_str_finish(sql));
    sqlite3_free(sqlite3_str_finish(values));
    return rows;
}

void test_random_queries(void) {
    static const char *const encodings[] = {"UTF-8", "UTF-8", "UTF-16le", "UTF-8", "UTF-16be"};
    static const int sizes[] = {200, 60, 0, 200, 1, 600, 200};
    // More tables make a longer search for a difference.
    const char *wanted = getenv("ELFIDX_SQLITE_TABLES");
    int tables = wanted ? atoi(wanted) : TABLES, answered = 0;
    for (int i = 0; i < tables; i++) {
        // In a file, which a failure leaves to be looked at.
        sqlite3 *db = open_empty();
        run(db, "PRAGMA encoding = '%s'; PRAGMA case_sensitive_like = %d",
            encodings[i % LENGTH(encodings)], i % 3 == 2);
        create_tables(db, sizes[i % LENGTH(sizes)]);
        run(db, "PRAGMA journal_mode = WAL");
        sqlite3 *plain = open_plain(database_path, SQLITE_OPEN_READWRITE);
        add_collation(plain);
        for (int q = 0; q < QUERIES; q++) {
            if (q >= QUERIES / 2 && below(3) == 0) write_randomly(db, plain);
            answered += compare_one(db) > 0;
        }
        close_database(plain);
        close_database(db);
    }
    printf("%d random queries agree, %d of them with rows\n", tables * QUERIES, answered);
    CHECK(answered > tables * QUERIES / 4);
}
