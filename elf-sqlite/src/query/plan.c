#include "query/plan.h"

#include <stdlib.h>
#include <string.h>

#include "layers/fresh.h"
#include "query/trust.h"
#include "source/source.h"

// Rough nanoseconds: to start a search, for SQLite to take a row from the cursor, and for it to
// check one constraint on that row. Its own costs count about three for each row that it scans.
enum { START = 400, FETCH = 10, RECHECK = 20, COST_UNIT = 12 };

// The same for each row of the table, which a search at worst tests with vectors.
#define SEARCH 0.05

// Like SQLite, take an unknown bound to keep a quarter of the rows, and a list to have a few
// values.
#define BOUND_SELECTIVITY 0.25
enum { LIST_LENGTH = 4 };

static const char *const symbols[COMPARISONS] = {
    [EQ] = "=",  [IS] = "is", [IN] = "in", [NE] = "!=",        [LT] = "<",
    [LE] = "<=", [GT] = ">",  [GE] = ">=", [IS_NULL] = "null", [NOT_NULL] = "notnull",
};

static const char *const marks[PRECISIONS] = {
    [PATTERN] = "*", [SUPERSET] = "?", [UNLESS_NUMERALS] = "~", [FIELD] = "^", [EXACT] = ""};

constraint plan_next(const char **plan) {
    constraint term = {0, EQ, EXACT};
    const char *at = *plan;
    while (*at >= '0' && *at <= '9') term.column = 10 * term.column + (*at++ - '0');
    size_t length = strcspn(at, "*?~^ ");
    while (strncmp(at, symbols[term.op], length) != 0 || symbols[term.op][length]) term.op++;
    for (precision each = PATTERN; each < EXACT; each++) {
        if (at[length] == *marks[each]) term.precision = each;
    }
    *plan = at + length + (term.precision != EXACT) + 1;
    return term;
}

// `COMPARISONS` for one that the index does not know.
static comparison comparison_of(sqlite3_index_info *info, int i) {
    switch (info->aConstraint[i].op) {
    case SQLITE_INDEX_CONSTRAINT_EQ: return sqlite3_vtab_in(info, i, -1) ? IN : EQ;
    case SQLITE_INDEX_CONSTRAINT_IS: return IS;
    case SQLITE_INDEX_CONSTRAINT_NE: return NE;
    case SQLITE_INDEX_CONSTRAINT_LT: return LT;
    case SQLITE_INDEX_CONSTRAINT_LE: return LE;
    case SQLITE_INDEX_CONSTRAINT_GT: return GT;
    case SQLITE_INDEX_CONSTRAINT_GE: return GE;
    case SQLITE_INDEX_CONSTRAINT_ISNULL: return IS_NULL;
    case SQLITE_INDEX_CONSTRAINT_ISNOTNULL: return NOT_NULL;
    default: return COMPARISONS;
    }
}

typedef struct planner {
    table *vtab;
    // NULL if the index cannot be used now. It may be by the time that the statement runs.
    const layer *top;
    // Its largest snapshot, whose statistics stand for all.
    const snapshot *contents;
    sqlite3_str *plan;
    // For the estimate.
    buffer predicates;
    int arguments, rechecks;
} planner;

// Adds the predicates of a constraint whose value is not known yet.
static int guess(planner *to, constraint term) {
    uint32_t c = (uint32_t)term.column;
    elfidx_predicate unknown = is_equality(term.op) ? elfidx_some_equality(c)
                               : term.op == NE      ? elfidx_gt(c, elfidx_int(0))
                                                    : elfidx_selectivity(c, BOUND_SELECTIVITY);
    for (int i = 0; i < (term.op == IN ? LIST_LENGTH : 1); i++) {
        TRY(buffer_append(&to->predicates, &unknown, sizeof unknown));
        unknown = elfidx_or_previous(unknown);
    }
    return SQLITE_OK;
}

static int consider(planner *to, sqlite3_index_info *info, int i) {
    constraint term = {info->aConstraint[i].iColumn, comparison_of(info, i), USELESS};
    if (!info->aConstraint[i].usable || term.op == COMPARISONS) return SQLITE_OK;
    if (term.column < 0 || term.column >= to->vtab->column_count) return SQLITE_OK;
    sqlite3_value *constant = NULL;
    int code = term.op == IN ? SQLITE_NOTFOUND : sqlite3_vtab_rhs_value(info, i, &constant);
    if (code != SQLITE_NOTFOUND) TRY(code);
    collation reported = collation_named(sqlite3_vtab_collation(info, i));
    term.precision = match_precision(to->vtab, term, reported, constant);
    TRY(trust_limit(to->vtab, to->top, info, i, constant, &term));
    to->rechecks += term.precision != EXACT;
    if (term.precision == USELESS) return SQLITE_OK;

    info->aConstraintUsage[i].argvIndex = ++to->arguments;
    info->aConstraintUsage[i].omit = term.precision == EXACT;
    if (term.op == IN) sqlite3_vtab_in(info, i, 1);
    sqlite3_str_appendf(to->plan, "%d%s%s ", term.column, symbols[term.op], marks[term.precision]);
    if (!to->contents) return SQLITE_OK;
    bool is_known = constant || term.op == IS_NULL || term.op == NOT_NULL;
    return is_known ? match(to->vtab, to->contents, term, constant, &to->predicates)
                    : guess(to, term);
}

static int price(planner *of, sqlite3_index_info *info) {
    const elfidx_predicate *predicates = of->predicates.bytes;
    size_t count = of->predicates.length / sizeof *predicates;
    double matches;
    TRY(snapshot_estimate_rows(of->vtab, of->contents, predicates, count, &matches));
    double rows = (double)of->top->rows, measured = (double)of->contents->header->rows;
    if (measured > 0) matches *= rows / measured;
    double fetches = matches * (FETCH + RECHECK * of->rechecks);
    info->estimatedCost = (START + SEARCH * rows + fetches) / COST_UNIT;
    info->estimatedRows = matches < 1 ? 1 : (sqlite3_int64)(matches + 0.5);
    return SQLITE_OK;
}

// Plans a look-up, if the rowid must equal something. SQLite checks all constraints itself.
static bool plan_rowid(sqlite3_index_info *info) {
    for (int i = 0; i < info->nConstraint; i++) {
        const struct sqlite3_index_constraint *term = &info->aConstraint[i];
        if (!term->usable || term->iColumn >= 0 || term->op != SQLITE_INDEX_CONSTRAINT_EQ) continue;
        info->aConstraintUsage[i].argvIndex = 1;
        info->idxStr = PLAN_ROWID;
        info->estimatedRows = 1;
        info->estimatedCost = (double)START / COST_UNIT;
        return true;
    }
    return false;
}

int plan_best_index(sqlite3_vtab *base, sqlite3_index_info *info) {
    table *vtab = (table *)base;
    bool is_loaded = fresh_load_for_plan(vtab) == SQLITE_OK;
    forget_failure(vtab);
    if (plan_rowid(info)) return SQLITE_OK;
    planner state = {.vtab = vtab, .plan = sqlite3_str_new(vtab->db)};
    if (is_loaded) state.top = vtab->top;
    if (state.top) state.contents = layer_largest(state.top);
    info->idxNum = plan_number(info->colUsed);

    int code = SQLITE_OK;
    for (int i = 0; i < info->nConstraint && code == SQLITE_OK; i++)
        code = consider(&state, info, i);
    if (code == SQLITE_OK && state.contents) code = price(&state, info);
    if (code == SQLITE_OK) code = sqlite3_str_errcode(state.plan);
    if (!state.contents) info->estimatedCost = 1e9 / (1 + state.arguments);
    info->idxStr = sqlite3_str_finish(state.plan);
    info->needToFreeIdxStr = 1;
    free(state.predicates.bytes);
    return code;
}
