#include "query/match.h"

#include "base/affinity.h"
#include "source/source.h"

precision match_precision(const table *vtab, constraint term, collation reported,
                          sqlite3_value *constant) {
    if (term.op == IS_NULL || term.op == NOT_NULL) return EXACT;
    const column *declared = &vtab->columns[term.column];
    int type = constant ? sqlite3_value_type(constant) : 0;
    bool is_numeric = declared->affinity == AFFINITY_NUMERIC;
    // Collations apply to text alone. So do affinities, unless the column's is numeric and wins.
    if (is_numeric && is_number(type)) return EXACT;

    // SQLite reports BINARY for every `!=`, and the column's own collation for every `IN`.
    if (term.op == NE) return SUPERSET;
    if (term.op == IN || reported != declared->collation ||
        reported != collation_of_dictionary(vtab, term.column)) {
        bool is_built_in = reported != CUSTOM && declared->collation != CUSTOM;
        return is_equality(term.op) && is_built_in ? SUPERSET : USELESS;
    }
    if (is_numeric || type == SQLITE_TEXT) return EXACT;
    // The other operand may turn the column's numerals into numbers, or be turned into text.
    bool may_become_text = declared->affinity == AFFINITY_TEXT && !is_equality(term.op);
    return may_become_text ? SUPERSET : UNLESS_NUMERALS;
}

bool match_is_exact(const snapshot *contents, constraint term) {
    const dictionary *values = &contents->dictionaries[term.column];
    if (term.precision == SUPERSET) return values->text_count == 0;
    return term.precision == EXACT || (term.precision != PATTERN && values->numerals.end == 0);
}

// The alternatives of one constraint.
typedef struct clause {
    table *vtab;
    const dictionary *values;
    constraint term;
    affinity affinity;
    buffer *predicates;
    bool is_empty;
} clause;

static int allow(clause *to, stretch codes) {
    if (codes.start >= codes.end) return SQLITE_OK;
    uint32_t c = (uint32_t)to->term.column;
    elfidx_value first = elfidx_int(codes.start), last = elfidx_int(codes.end - 1);
    elfidx_predicate test =
        codes.end - codes.start == 1 ? elfidx_eq(c, first) : elfidx_between(c, first, last);
    if (!to->is_empty) test = elfidx_or_previous(test);
    to->is_empty = false;
    return buffer_append(to->predicates, &test, sizeof test);
}

// The first code whose value compares with `value` as at least `sign`.
static uint32_t bisect(const dictionary *values, const datum *value, int sign) {
    uint32_t low = 1, high = values->count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        datum known = dictionary_value(values, middle);
        if (datum_compare(&known, value, values->order) < sign) low = middle + 1;
        else high = middle;
    }
    return low;
}

// Allows the values that satisfy the comparison with `value`, with no conversion of either.
static int allow_compared(clause *to, const datum *value) {
    comparison op = to->term.op;
    uint32_t equal = bisect(to->values, value, 0), above = bisect(to->values, value, 1);
    if (op == LT || op == LE || op == NE) TRY(allow(to, (stretch){1, op == LE ? above : equal}));
    if (op == GT || op == GE || op == NE) {
        TRY(allow(to, (stretch){op == GE ? equal : above, to->values->count}));
    }
    return is_equality(op) ? allow(to, (stretch){equal, above}) : SQLITE_OK;
}

static int allow_likeness(clause *to, likeness like) {
    const uint64_t *entries = to->values->likenesses;
    size_t low = 0, count = to->values->text_count;
    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (entries[middle] >> 32 < like.hash) low = middle + 1;
        else high = middle;
    }
    for (; low < count && entries[low] >> 32 == like.hash; low++) {
        TRY(allow(to, (stretch){(uint32_t)entries[low], (uint32_t)entries[low] + 1}));
    }
    return SQLITE_OK;
}

// Allows the text that may equal `number`, which can be filed under a neighbour: the version of
// SQLite that built the index may have rounded it the other way, and the 15 digits of the largest
// reals read as infinity.
static int allow_numerals(clause *to, double number) {
    likeness own = likeness_of_number(number);
    for (int side = -1; side <= 1; side += 2) {
        likeness neighbour = likeness_of_number(number * (1 + side * 1e-15));
        if (neighbour.hash != own.hash) TRY(allow_likeness(to, neighbour));
    }
    return allow_likeness(to, own);
}

// Allows all that some affinity and some built-in collation make equal to `value`.
static int allow_alike(clause *to, sqlite3_value *value, datum given) {
    TRY(affinity_make_numeric(to->vtab, value, &given));
    if (given.type != SQLITE_TEXT) {
        TRY(allow_compared(to, &given));
        return given.type == SQLITE_BLOB ? SQLITE_OK : allow_numerals(to, datum_real(given));
    }
    likeness like;
    TRY(likeness_of_text(to->vtab, value, given, &like));
    return allow_likeness(to, like);
}

// Allows the numbers, which lie below any text, or the blobs, which lie above.
static int allow_beyond_text(clause *to) {
    datum first_text = {SQLITE_TEXT, 0, {.bytes = ""}};
    uint32_t start = bisect(to->values, &first_text, 0);
    uint32_t end = start + (uint32_t)to->values->text_count;
    return allow(to, to->term.op == GE ? (stretch){1, start} : (stretch){end, to->values->count});
}

// Allows what only a conversion puts below `value`. None is needed above: all text is above all
// numbers to begin with.
static int allow_converted_below(clause *to, sqlite3_value *value, datum given) {
    TRY(allow(to, to->values->numerals));
    if (to->affinity != AFFINITY_TEXT || !is_number((int)given.type)) return SQLITE_OK;
    sqlite3_value *copy = sqlite3_value_dup(value);
    int code = copy ? datum_read_text(copy, to->vtab->encoding, &given) : SQLITE_NOMEM;
    if (code == SQLITE_OK) code = allow_compared(to, &given);
    sqlite3_value_free(copy);
    return code;
}

static int allow_value(clause *to, sqlite3_value *value) {
    comparison op = to->term.op;
    datum given;
    TRY(datum_read(value, to->vtab->encoding, &given));
    if (given.type == SQLITE_NULL) return op == IS ? allow(to, (stretch){0, 1}) : SQLITE_OK;
    if (to->affinity == AFFINITY_NUMERIC) TRY(affinity_make_numeric(to->vtab, value, &given));
    if (to->term.precision == EXACT) return allow_compared(to, &given);
    if (to->term.precision == PATTERN) TRY(allow_beyond_text(to));

    if (is_equality(op)) return allow_alike(to, value, given);
    // Only the very same bytes are equal under every collation.
    if (op == NE && given.type == SQLITE_TEXT && to->values->order != BINARY) {
        return allow(to, (stretch){1, to->values->count});
    }
    // The bound of a pattern is literal text, which converts nothing.
    if ((op == LT || op == LE) && to->term.precision != PATTERN) {
        TRY(allow_converted_below(to, value, given));
    }
    return allow_compared(to, &given);
}

static int allow_list(clause *to, sqlite3_value *list) {
    sqlite3_value *value;
    int code = sqlite3_vtab_in_first(list, &value);
    for (; code == SQLITE_OK; code = sqlite3_vtab_in_next(list, &value))
        TRY(allow_value(to, value));
    return code == SQLITE_DONE ? SQLITE_OK : code;
}

int match(table *vtab, const snapshot *contents, constraint term, sqlite3_value *value,
          buffer *predicates) {
    const dictionary *values = &contents->dictionaries[term.column];
    if (match_is_exact(contents, term)) term.precision = EXACT;
    clause to = {vtab, values, term, vtab->columns[term.column].affinity, predicates, true};
    TRY(term.op == IS_NULL    ? allow(&to, (stretch){0, 1})
        : term.op == NOT_NULL ? allow(&to, (stretch){1, values->count})
        : term.op == IN       ? allow_list(&to, value)
                              : allow_value(&to, value));
    elfidx_predicate nothing = elfidx_lt((uint32_t)term.column, elfidx_int(0));
    return to.is_empty ? buffer_append(predicates, &nothing, sizeof nothing) : SQLITE_OK;
}
