#include "base/affinity.h"

#include <string.h>

// Rules out most text at its first character. Skipping zero bytes makes this hold for UTF-16 too.
static bool may_be_numeral(datum text) {
    for (uint32_t i = 0; i < text.length; i++) {
        char byte = text.as.bytes[i];
        if (byte != '\0' && !strchr(" \t\n\v\f\r", byte)) return strchr("+-.0123456789", byte);
    }
    return false;
}

// The conversion is in place, and the statement may need the value again, so it takes a copy. One
// from `sqlite3_value_dup` has no connection, which crashes SQLite 3.52 and 3.53. The result of a
// query has one, and is protected, since SQLite holds its mutex while it calls a virtual table.
int affinity_make_numeric(table *vtab, sqlite3_value *value, datum *result) {
    if (result->type != SQLITE_TEXT || !may_be_numeral(*result)) return SQLITE_OK;
    sqlite3_stmt **echo = &vtab->statements[ECHO];
    if (!*echo) TRY(prepare(vtab, echo, "SELECT ?"));
    TRY(relay(vtab, sqlite3_bind_value(*echo, 1, value)));
    int code = SQLITE_OK;
    if (sqlite3_step(*echo) == SQLITE_ROW) {
        sqlite3_value *copy = sqlite3_column_value(*echo, 0);
        if (is_number(sqlite3_value_numeric_type(copy))) {
            code = datum_read(copy, vtab->encoding, result);
        }
    }
    TRY(relay(vtab, sqlite3_reset(*echo)));
    return code;
}

// Without regard to case, to spaces at the end, or to what follows a zero byte.
static uint32_t hash_loosely(const char *text) {
    uint64_t hash = 0;
    for (uint32_t i = 0, length = trimmed_length(text, (uint32_t)strlen(text)); i < length; i++) {
        hash = hash_word(hash, (unsigned char)text[i] | 0x20u);
    }
    return (uint32_t)hash;
}

likeness likeness_of_number(double number) {
    // As many digits as survive every version's conversion to text. Adding 0 unsigns a zero.
    char digits[32];
    sqlite3_snprintf(sizeof digits, digits, "%.15g", number + 0.0);
    return (likeness){hash_loosely(digits), true};
}

int likeness_of_text(table *vtab, sqlite3_value *value, datum text, likeness *result) {
    TRY(affinity_make_numeric(vtab, value, &text));
    if (text.type != SQLITE_TEXT) {
        *result = likeness_of_number(datum_real(text));
        return SQLITE_OK;
    }
    // Reading UTF-16 as UTF-8 would move the bytes that the caller has borrowed.
    sqlite3_value *copy = sqlite3_value_dup(value);
    const char *utf8 = copy ? (const char *)sqlite3_value_text(copy) : NULL;
    int code = utf8 ? SQLITE_OK : SQLITE_NOMEM;
    if (utf8) {
        // Infinity becomes the text "Inf", although that never becomes a number.
        uint32_t hash = hash_loosely(utf8);
        *result = (likeness){hash, hash == hash_loosely("Inf") || hash == hash_loosely("-Inf")};
    }
    sqlite3_value_free(copy);
    return code;
}
