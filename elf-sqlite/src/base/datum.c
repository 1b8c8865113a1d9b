#include "base/datum.h"

#include <string.h>

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

static int read_string(int type, const void *bytes, int length, datum *result) {
    *result = (datum){(uint32_t)type, (uint32_t)length, {.bytes = bytes ? bytes : ""}};
    return bytes || (type == SQLITE_BLOB && length == 0) ? SQLITE_OK : SQLITE_NOMEM;
}

int datum_read_text(sqlite3_value *value, int encoding, datum *result) {
    // Asking for the length may move the text, so that comes first.
    int length =
        encoding == SQLITE_UTF8 ? sqlite3_value_bytes(value) : sqlite3_value_bytes16(value);
    const void *text = encoding == SQLITE_UTF8      ? sqlite3_value_text(value)
                       : encoding == SQLITE_UTF16LE ? sqlite3_value_text16le(value)
                                                    : sqlite3_value_text16be(value);
    return read_string(SQLITE_TEXT, text, length, result);
}

int datum_read(sqlite3_value *value, int encoding, datum *result) {
    int type = sqlite3_value_type(value);
    *result = (datum){(uint32_t)type, 0, {0}};
    if (type == SQLITE_INTEGER) result->as.integer = sqlite3_value_int64(value);
    if (type == SQLITE_FLOAT) result->as.real = sqlite3_value_double(value);
    if (type == SQLITE_TEXT) return datum_read_text(value, encoding, result);
    if (type != SQLITE_BLOB) return SQLITE_OK;
    int length = sqlite3_value_bytes(value);
    return read_string(type, sqlite3_value_blob(value), length, result);
}

// SQLite strips a byte-order mark from UTF-16, so text that starts like one gets another.
static void return_utf16(sqlite3_context *context, datum text, int encoding) {
    const char *mark = encoding == SQLITE_UTF16LE ? "\xFF\xFE" : "\xFE\xFF";
    char *marked = sqlite3_malloc64(text.length + 2);
    if (!marked) {
        sqlite3_result_error_nomem(context);
        return;
    }
    memcpy(marked, mark, 2);
    memcpy(marked + 2, text.as.bytes, text.length);
    sqlite3_result_text64(context, marked, text.length + 2, sqlite3_free, (unsigned char)encoding);
}

void datum_return(sqlite3_context *context, datum value, int encoding) {
    // Strings are copied, because SQLite may hold on to them past a rebuild.
    if (value.type == SQLITE_INTEGER) {
        sqlite3_result_int64(context, value.as.integer);
    } else if (value.type == SQLITE_FLOAT) {
        sqlite3_result_double(context, value.as.real);
    } else if (value.type == SQLITE_BLOB) {
        sqlite3_result_blob64(context, value.as.bytes, value.length, SQLITE_TRANSIENT);
    } else if (value.type == SQLITE_TEXT && encoding == SQLITE_UTF8) {
        sqlite3_result_text64(context, value.as.bytes, value.length, SQLITE_TRANSIENT, SQLITE_UTF8);
    } else if (value.type == SQLITE_TEXT) {
        return_utf16(context, value, encoding);
    }
}

// Neither type holds every value of the other.
static int compare_mixed(int64_t integer, double real) {
    if (!(real >= -0x1p63)) return 1;
    if (real >= 0x1p63) return -1;
    int64_t whole = (int64_t)real;
    return integer != whole ? ORDER(integer, whole) : ORDER((double)whole, real);
}

uint32_t trimmed_length(const char *text, uint32_t length) {
    while (length > 0 && text[length - 1] == ' ') length--;
    return length;
}

static int compare_strings(const datum *a, const datum *b, collation order) {
    uint32_t left = order == RTRIM ? trimmed_length(a->as.bytes, a->length) : a->length;
    uint32_t right = order == RTRIM ? trimmed_length(b->as.bytes, b->length) : b->length;
    uint32_t shared = left < right ? left : right;
    int sign = order == NOCASE ? sqlite3_strnicmp(a->as.bytes, b->as.bytes, (int)shared)
                               : memcmp(a->as.bytes, b->as.bytes, shared);
    return sign ? sign : ORDER(left, right);
}

static int rank(uint32_t type) {
    return type == SQLITE_NULL ? 0 : type == SQLITE_INTEGER ? SQLITE_FLOAT : (int)type;
}

int datum_compare(const datum *a, const datum *b, collation order) {
    if (rank(a->type) != rank(b->type)) return rank(a->type) - rank(b->type);
    switch (a->type) {
    case SQLITE_INTEGER:
        return b->type == SQLITE_INTEGER ? ORDER(a->as.integer, b->as.integer)
                                         : compare_mixed(a->as.integer, b->as.real);
    case SQLITE_FLOAT:
        return b->type == SQLITE_FLOAT ? ORDER(a->as.real, b->as.real)
                                       : -compare_mixed(b->as.integer, a->as.real);
    case SQLITE_TEXT: return compare_strings(a, b, order);
    case SQLITE_BLOB: return compare_strings(a, b, BINARY);
    default: return 0;
    }
}

bool datum_is_same(const datum *a, const datum *b) {
    if (a->type != b->type || a->length != b->length) return false;
    return is_string((int)a->type) ? memcmp(a->as.bytes, b->as.bytes, a->length) == 0
                                   : a->as.integer == b->as.integer;
}

uint64_t datum_hash(const datum *value, hash_key key) {
    key.low ^= value->type;
    return is_string((int)value->type) ? hash_keyed(key, value->as.bytes, value->length)
                                       : hash_keyed(key, &value->as.integer, sizeof(int64_t));
}
