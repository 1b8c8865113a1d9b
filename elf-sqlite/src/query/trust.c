#include "query/trust.h"

#include <string.h>

#include "base/affinity.h"
#include "base/token.h"
#include "source/source.h"

// Before this version, a `!=` or `IS NOT NULL` in the ON clause of a LEFT JOIN is offered to the
// table on the left, whose rows it must not remove. Nothing tells it from one in a WHERE clause.
#define FIRST_WITH_SOUND_NEGATIONS 3051000

// Past this many constraints, SQLite passes an `IN` off as an equality, as it does a field.
enum { MAX_CONSTRAINTS = 32 };

static bool names_custom_collation(const char *sql) {
    for (token word = token_first(sql); word.length > 0; word = token_next(word)) {
        if (!token_is(word, "COLLATE")) continue;
        collation known = BINARY;
        while (known < CUSTOM && !token_is(token_next(word), collation_names[known])) known++;
        if (known == CUSTOM) return true;
    }
    return false;
}

static bool may_have_row_list(const char *sql) {
    for (token word = token_first(sql); word.length > 0; word = token_next(word)) {
        if (token_is(word, ")") && token_is(token_next(word), "IN")) return true;
    }
    return false;
}

static bool any_running(const table *vtab, bool (*holds)(const char *sql)) {
    for (sqlite3_stmt *each = NULL; (each = sqlite3_next_stmt(vtab->db, each));) {
        const char *sql = sqlite3_stmt_busy(each) ? sqlite3_sql(each) : NULL;
        if (sql && holds(sql)) return true;
    }
    return false;
}

// The same for the views and triggers that can read the table. True if they cannot be read now.
static bool any_program(table *vtab, bool (*holds)(const char *sql)) {
    sqlite3_stmt *definitions;
    int code = prepare(vtab, &definitions, "SELECT sql FROM " PROGRAMS, vtab->schema);
    forget_failure(vtab);
    if (code != SQLITE_OK) return true;
    while ((code = sqlite3_step(definitions)) == SQLITE_ROW) {
        const char *sql = (const char *)sqlite3_column_text(definitions, 0);
        if (!sql || holds(sql)) break;
    }
    sqlite3_finalize(definitions);
    return code != SQLITE_DONE;
}

bool trust_may_hide_collation(const table *vtab) {
    return any_running(vtab, names_custom_collation);
}

int trust_check_field(table *vtab, const snapshot *contents, constraint term) {
    if (term.precision != FIELD || match_is_exact(contents, term)) return SQLITE_OK;
    if (!any_running(vtab, may_have_row_list) && !any_program(vtab, may_have_row_list)) {
        return SQLITE_OK;
    }
    return fail(vtab, SQLITE_ERROR,
                "the statement was planned before \"%w\" held text that reads as a number, which "
                "(a, b) IN (...) needs another plan for: prepare it again",
                vtab->columns[term.column].name);
}

static bool is_exact_now(const layer *top, constraint term) {
    return top && match_is_exact(top->contents, term) &&
           (!top->below || is_exact_now(top->below, term));
}

// Whether an equality may stand for one field of `(a, b) IN (...)`. SQLite puts those after the
// whole `IN`, which it does not show, so none comes before the first gap in the terms' positions.
static bool may_be_field(const sqlite3_index_info *info, int i) {
    return info->aConstraint[i].iTermOffset != i;
}

// SQLite adds `x >= 'ab' AND x < 'ac'` to `x GLOB 'ab*'`, and likewise to LIKE, unless a bound
// reads as a number. Finds whether constraint `i` and the other end of a range look like that.
static int may_be_pattern(table *vtab, sqlite3_index_info *info, int i, sqlite3_value *constant,
                          bool *result) {
    const struct sqlite3_index_constraint *terms = info->aConstraint;
    int low = terms[i].op == SQLITE_INDEX_CONSTRAINT_GE ? i : i - 1, high = low + 1;
    *result = constant && low >= 0 && high < info->nConstraint &&
              terms[low].op == SQLITE_INDEX_CONSTRAINT_GE &&
              terms[high].op == SQLITE_INDEX_CONSTRAINT_LT &&
              terms[low].iColumn == terms[high].iColumn;
    if (!*result) return SQLITE_OK;
    datum bound;
    TRY(datum_read(constant, vtab->encoding, &bound));
    TRY(affinity_make_numeric(vtab, constant, &bound));
    *result = bound.type == SQLITE_TEXT;
    return SQLITE_OK;
}

// SQLite makes the upper bound by adding 1 to a byte of UTF-8, which beyond ASCII need not be the
// next character in UTF-16. In UTF-8, U+FFFD to U+FFFF also match whatever is malformed.
static bool is_sound_bound(datum bound, int encoding) {
    if (encoding == SQLITE_UTF8) return !memchr(bound.as.bytes, 0xEF, bound.length);
    for (uint32_t i = 0; i < bound.length; i++) {
        bool is_high_byte = i % 2 == (encoding == SQLITE_UTF16LE);
        if ((unsigned char)bound.as.bytes[i] > (is_high_byte ? 0 : 0x7F)) return false;
    }
    return true;
}

static int limit_pattern(table *vtab, sqlite3_value *constant, constraint *term) {
    datum bound;
    TRY(datum_read(constant, vtab->encoding, &bound));
    bool has_numbers = vtab->columns[term->column].affinity != AFFINITY_TEXT;
    if (!is_sound_bound(bound, vtab->encoding)) term->precision = USELESS;
    // The upper end is never exact: SQLite drops the pattern itself if both ends are omitted.
    else if (term->op == LT || has_numbers) term->precision = PATTERN;
    return SQLITE_OK;
}

int trust_limit(table *vtab, const layer *top, sqlite3_index_info *info, int i,
                sqlite3_value *constant, constraint *term) {
    if (i >= MAX_CONSTRAINTS) term->precision = USELESS;
    if (term->precision == USELESS) return SQLITE_OK;
    bool is_unsafe = false, is_pattern = false;
    if (term->op == NE || term->op == NOT_NULL) {
        is_unsafe = sqlite3_libversion_number() < FIRST_WITH_SOUND_NEGATIONS;
    } else if (term->op == EQ) {
        // SQLite searches for each value of a field in turn. It checks the rows without the list's
        // affinity, or in 3.38.0 not against that value at all, so that a row can come twice.
        is_unsafe = !constant && term->precision != EXACT && may_be_field(info, i);
        if (is_unsafe && term->precision == UNLESS_NUMERALS && is_exact_now(top, *term)) {
            is_unsafe = false;
            term->precision = FIELD;
        }
    } else if (term->op == IN && term->precision != EXACT) {
        is_unsafe = any_program(vtab, names_custom_collation);
    } else if (term->op == GE || term->op == LT) {
        TRY(may_be_pattern(vtab, info, i, constant, &is_pattern));
    }
    if (is_unsafe) term->precision = USELESS;
    return is_pattern ? limit_pattern(vtab, constant, term) : SQLITE_OK;
}
