#include "samples.h"

#include <stdlib.h>
#include <string.h>

static const char *const integers[] = {"0",
                                       "1",
                                       "2",
                                       "3",
                                       "5",
                                       "7",
                                       "10",
                                       "-1",
                                       "-5",
                                       "100",
                                       "9007199254740992",
                                       "9007199254740993",
                                       "-9007199254740993",
                                       "9223372036854775807",
                                       "9223372036854775806",
                                       "-9223372036854775808"};
static const char *const reals[] = {"0.0",
                                    "-0.0",
                                    "1.0",
                                    "5.0",
                                    "2.5",
                                    "-0.5",
                                    "0.3",
                                    "0.30000000000000004",
                                    "1e2",
                                    "1e20",
                                    "1.7976931348623157e308",
                                    "9e999",
                                    "-9e999",
                                    "9007199254740992.0",
                                    "9223372036854775808.0",
                                    "-9223372036854775808.0"};
static const char *const words[] = {"''",
                                    "' '",
                                    "'NA'",
                                    "'na'",
                                    "'NA '",
                                    "'a'",
                                    "'A'",
                                    "'a  '",
                                    "'ab'",
                                    "'AB'",
                                    "'aB'",
                                    "'b'",
                                    "'_'",
                                    "'it''s'",
                                    "'\xC3\xA9'",
                                    "char(255, 97)",
                                    "char(256)",
                                    "char(65281)",
                                    "char(128512)",
                                    "char(65279, 97)",
                                    "char(97, 0, 98)",
                                    "char(65, 0, 99)",
                                    "'2013-07-04'",
                                    "'0x10'",
                                    "'5x'"};
static const char *const numerals[] = {"'5'",       "'05'",
                                       "'5.0'",     "' 5'",
                                       "'5 '",      "'+5'",
                                       "'1e2'",     "'1E2'",
                                       "'100'",     "'10'",
                                       "'2.5'",     "'0.3'",
                                       "'-0'",      "'-1'",
                                       "'Inf'",     "'-Inf'",
                                       "'1e999'",   "'1.79769313486232e+308'",
                                       "'1.0e+20'", "'9007199254740993'"};
static const char *const blobs[] = {"x''", "x'00'", "x'35'", "x'61'", "x'6100'", "x'ffff'"};

static const char *const types[] = {"INT",  "INTEGER", "REAL",          "DECIMAL(9,2)",
                                    "TEXT", "TEXT",    "VARCHAR(9)",    "BLOB",
                                    "",     "ANY",     "FLOATING POINT"};

const char *const collations[4] = {" COLLATE BINARY", " COLLATE NOCASE", " COLLATE rtrim",
                                   " COLLATE backwards"};

unsigned below(size_t limit) {
    static uint64_t state;
    if (state == 0) {
        const char *seed = getenv("ELFIDX_SQLITE_SEED");
        state = seed ? strtoull(seed, NULL, 10) : 1;
    }
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (unsigned)((state >> 33) % limit);
}

const char *value(unsigned kinds) {
    static const unsigned odds[] = {INTEGERS, INTEGERS, INTEGERS, REALS,    REALS, WORDS,
                                    WORDS,    WORDS,    NUMERALS, NUMERALS, BLOBS, NULLS};
    for (;;) {
        switch (PICK(odds) & kinds) {
        case INTEGERS: return PICK(integers);
        case REALS: return PICK(reals);
        case WORDS: return PICK(words);
        case NUMERALS: return PICK(numerals);
        case BLOBS: return PICK(blobs);
        case NULLS: return "NULL";
        }
    }
}

static int backwards(void *unused, int left, const void *a, int right, const void *b) {
    (void)unused;
    int sign = memcmp(b, a, (size_t)(left < right ? left : right));
    return sign ? sign : right - left;
}

void add_collation(sqlite3 *db) {
    sqlite3_create_collation(db, "backwards", SQLITE_UTF8, NULL, backwards);
}

void create_tables(sqlite3 *db, int rows) {
    static const unsigned mixes[] = {
        ANY,           ANY,          ANY, WORDS | NULLS, INTEGERS | REALS | NULLS, INTEGERS | WORDS,
        WORDS | BLOBS, NULLS | BLOBS};
    unsigned kinds[COLUMNS];
    bool is_strict = below(8) == 0, is_sparse = below(2);
    sqlite3_str *sql = sqlite3_str_new(db);
    add_collation(db);
    sqlite3_str_appendall(sql, "BEGIN; CREATE TABLE t(unused INT");
    for (int c = 0; c < COLUMNS; c++) {
        kinds[c] = PICK(mixes);
        const char *type = is_strict ? "ANY" : PICK(types);
        sqlite3_str_appendf(sql, ", c%d %s%s", c, type, below(2) ? "" : PICK(collations));
    }
    sqlite3_str_appendall(sql, is_strict ? ") STRICT;" : ");");
    for (int row = 0; row < rows; row++) {
        sqlite3_str_appendall(sql, "INSERT OR REPLACE INTO t(rowid, c0, c1, c2, c3) VALUES(");
        // Not the lowest rowid, which a plain table does not find by the real that equals it.
        const char *extreme = "max(%s, -9223372036854775807)";
        if (is_sparse && below(20) == 0) sqlite3_str_appendf(sql, extreme, value(INTEGERS));
        else sqlite3_str_appendf(sql, "%d", is_sparse ? 7 * row - 99 : row - 3);
        for (int c = 0; c < COLUMNS; c++) sqlite3_str_appendf(sql, ", %s", value(kinds[c]));
        sqlite3_str_appendall(sql, ");");
    }
    sqlite3_str_appendall(sql, "CREATE TABLE o(i INT, r REAL, s TEXT, n TEXT COLLATE NOCASE, x);");
    for (int row = 0; row < 8; row++) {
        const char *any = value(ANY);
        sqlite3_str_appendf(sql, "INSERT INTO o VALUES(%s, %s, %s, %s, %s);", any, any, any, any,
                            any);
    }
    run(db, "%z CREATE VIRTUAL TABLE v USING elfidx(t, c2, c0, c3, c1); COMMIT",
        sqlite3_str_finish(sql));
}
