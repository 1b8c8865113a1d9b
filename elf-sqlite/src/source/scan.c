#include "source/scan.h"

#include "source/source.h"

// `tail` follows `WHERE rowid` or `ORDER BY rowid`, whichever `clause` is.
static int prepare_scan(table *vtab, sqlite3_stmt **rows, bool has_values, const char *clause,
                        const char *tail) {
    const char *rowid;
    TRY(source_name_rowid(vtab, &rowid));
    // Without the table's name, SQLite would take a missing column for a string.
    char *names = has_values ? list_columns(vtab, "source.\"%w\"") : NULL;
    if (has_values && !names) return SQLITE_NOMEM;
    return prepare(vtab, rows, "SELECT %s%s%z FROM \"%w\".\"%w\" AS source NOT INDEXED %s %s %s",
                   rowid, has_values ? ", " : "", names, vtab->schema, vtab->source, clause, rowid,
                   tail);
}

static int visit_row(table *vtab, sqlite3_stmt *row, row_visitor visit, void *context) {
    datum values[ELFIDX_MAX_COLUMNS];
    for (int c = 0, count = sqlite3_column_count(row) - 1; c < count; c++) {
        TRY(datum_read(sqlite3_column_value(row, c + 1), vtab->encoding, &values[c]));
    }
    return visit(context, row, values);
}

static int visit_rows(table *vtab, sqlite3_stmt *rows, row_visitor visit, void *context) {
    int code = SQLITE_OK;
    while (code == SQLITE_OK && sqlite3_step(rows) == SQLITE_ROW) {
        code = visit_row(vtab, rows, visit, context);
    }
    TRY(relay(vtab, sqlite3_reset(rows)));
    return code;
}

int scan_all(table *vtab, bool has_values, row_visitor visit, void *context) {
    sqlite3_stmt *rows;
    TRY(prepare_scan(vtab, &rows, has_values, "ORDER BY", ""));
    int code = visit_rows(vtab, rows, visit, context);
    sqlite3_finalize(rows);
    return code;
}

static int prepare_look_up(table *vtab) {
    sqlite3_stmt **row = &vtab->statements[SOURCE_ROW];
    return *row ? SQLITE_OK : prepare_scan(vtab, row, true, "WHERE", "= ?");
}

int scan_listed(table *vtab, const buffer *rowids, row_visitor visit, void *context) {
    TRY(prepare_look_up(vtab));
    for (size_t i = 0; i < rowid_count(rowids); i++) {
        sqlite3_bind_int64(vtab->statements[SOURCE_ROW], 1, ((const int64_t *)rowids->bytes)[i]);
        TRY(visit_rows(vtab, vtab->statements[SOURCE_ROW], visit, context));
    }
    return SQLITE_OK;
}

int scan_equal(table *vtab, sqlite3_value *value, row_visitor visit, void *context) {
    TRY(prepare_look_up(vtab));
    TRY(relay(vtab, sqlite3_bind_value(vtab->statements[SOURCE_ROW], 1, value)));
    return visit_rows(vtab, vtab->statements[SOURCE_ROW], visit, context);
}

static int note_rowid(void *rowids, sqlite3_stmt *row, const datum *values) {
    (void)values;
    return add_rowid(rowids, sqlite3_column_int64(row, 0));
}

int scan_last_rowids(table *vtab, int64_t count, buffer *rowids) {
    sqlite3_stmt *rows;
    TRY(prepare_scan(vtab, &rows, false, "ORDER BY", "DESC LIMIT ?"));
    sqlite3_bind_int64(rows, 1, count);
    int code = visit_rows(vtab, rows, note_rowid, rowids);
    sqlite3_finalize(rows);
    return code;
}

int scan_count(table *vtab, int64_t *rows) {
    return ask(vtab, rows, "SELECT count(*) FROM \"%w\".\"%w\"", vtab->schema, vtab->source);
}

static uint64_t fingerprint_value(const datum *value) {
    uint64_t seed = hash_word(0, value->type);
    return is_string((int)value->type) ? hash_bytes(seed, value->as.bytes, value->length)
                                       : hash_word(seed, (uint64_t)value->as.integer);
}

static int hash_row(void *context, sqlite3_stmt *row, const datum *values) {
    uint64_t *hash = context;
    *hash = hash_word(*hash, (uint64_t)sqlite3_column_int64(row, 0));
    for (int c = 0, count = sqlite3_column_count(row) - 1; c < count; c++) {
        *hash = hash_word(*hash, fingerprint_value(&values[c]));
    }
    return SQLITE_OK;
}

int scan_fingerprint(table *vtab, uint64_t *result) {
    *result = source_hash_declaration(vtab);
    return scan_all(vtab, true, hash_row, result);
}
