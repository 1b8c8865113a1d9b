#include "snapshot/encoder.h"

#include <stdlib.h>

#include "base/affinity.h"

static size_t value_count(const encoder *of) { return of->values.length / sizeof(datum); }

static datum value_at(const encoder *of, size_t number) {
    dictionary so_far = {.values = of->values.bytes, .strings = of->strings.bytes};
    return dictionary_value(&so_far, (uint32_t)number);
}

// The slot that has `value`, or the free one where it belongs.
static uint32_t *slot_of(const encoder *of, const datum *value) {
    for (uint64_t hash = datum_hash(value, of->key);; hash++) {
        uint32_t *slot = &of->slots[hash & (of->slot_count - 1)];
        if (*slot == 0) return slot;
        datum known = value_at(of, *slot);
        if (datum_is_same(&known, value)) return slot;
    }
}

static int add_value(encoder *to, datum value, likeness note) {
    if (is_string((int)value.type)) {
        uint64_t offset = to->strings.length;
        TRY(buffer_append(&to->strings, value.as.bytes, value.length));
        value.as.offset = offset;
    }
    TRY(buffer_append(&to->notes, &note, sizeof note));
    return buffer_append(&to->values, &value, sizeof value);
}

static int make_room(encoder *to) {
    if (value_count(to) == 0)
        TRY(add_value(to, (datum){SQLITE_NULL, 0, {0}}, (likeness){0, false}));
    if (2 * value_count(to) < to->slot_count) return SQLITE_OK;
    free(to->slots);
    to->slot_count = to->slot_count ? 2 * to->slot_count : 64;
    if (!(to->slots = calloc(to->slot_count, sizeof *to->slots))) return SQLITE_NOMEM;
    for (size_t number = 1; number < value_count(to); number++) {
        datum value = value_at(to, number);
        *slot_of(to, &value) = (uint32_t)number;
    }
    return SQLITE_OK;
}

int encoder_add(table *vtab, encoder *to, sqlite3_value *original, const datum *value) {
    TRY(make_room(to));
    uint32_t *slot = slot_of(to, value);
    if (*slot == 0 && value->type != SQLITE_NULL) {
        likeness note = {0, false};
        if (value->type == SQLITE_TEXT) TRY(likeness_of_text(vtab, original, *value, &note));
        *slot = (uint32_t)value_count(to);
        TRY(add_value(to, *value, note));
    }
    return buffer_append(&to->codes, slot, sizeof *slot);
}

// `qsort` passes no context, so each item carries the order.
typedef struct item {
    datum value;
    uint32_t number;
    collation order;
} item;

static int by_value(const void *left, const void *right) {
    const item *a = left, *b = right;
    int sign = datum_compare(&a->value, &b->value, a->order);
    return sign ? sign : (a->number > b->number) - (a->number < b->number);
}

static int ascending(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

// Stores the values in the order of `sorted`, and sets each one's code at its number in `code_of`.
static int renumber(encoder *to, const item *sorted, uint32_t *code_of) {
    stretch *numerals = &to->numerals;
    for (uint32_t code = 0; code < value_count(to); code++) {
        datum value = sorted[code].value;
        if (is_string((int)value.type)) {
            value.as.offset = (uint64_t)(value.as.bytes - (const char *)to->strings.bytes);
        }
        ((datum *)to->values.bytes)[code] = value;
        code_of[sorted[code].number] = code;
        if (value.type != SQLITE_TEXT) continue;

        likeness note = ((const likeness *)to->notes.bytes)[sorted[code].number];
        if (note.is_numeral)
            *numerals = (stretch){numerals->end ? numerals->start : code, code + 1};
        uint64_t entry = (uint64_t)note.hash << 32 | code;
        TRY(buffer_append(&to->likenesses, &entry, sizeof entry));
    }
    if (to->likenesses.bytes) qsort(to->likenesses.bytes, to->likenesses.length / 8, 8, ascending);
    return SQLITE_OK;
}

int encoder_finish(encoder *from, collation order, elfidx_column *codes) {
    TRY(make_room(from));
    size_t count = value_count(from);
    item *items = calloc(count, sizeof *items);
    if (!items) return SQLITE_NOMEM;
    for (size_t i = 0; i < count; i++) items[i] = (item){value_at(from, i), (uint32_t)i, order};
    qsort(items, count, sizeof *items, by_value);
    // The hash table has served, and is long enough.
    uint32_t *code_of = from->slots;
    int code = renumber(from, items, code_of);
    free(items);
    TRY(code);
    uint32_t *numbers = from->codes.bytes;
    size_t rows = from->codes.length / sizeof *numbers;
    for (size_t row = 0; row < rows; row++) numbers[row] = code_of[numbers[row]];
    *codes = elfidx_column_new(ELFIDX_U32, numbers, rows);
    return SQLITE_OK;
}

void encoder_free(encoder *used) {
    free(used->values.bytes);
    free(used->strings.bytes);
    free(used->likenesses.bytes);
    free(used->codes.bytes);
    free(used->notes.bytes);
    free(used->slots);
}
