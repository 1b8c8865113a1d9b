#include "source/source.h"

#include <string.h>

#include "base/objects.h"
#include "base/token.h"

const char *const collation_names[CUSTOM] = {"BINARY", "NOCASE", "RTRIM"};

collation collation_named(const char *name) {
    collation known = BINARY;
    while (known < CUSTOM && sqlite3_stricmp(name, collation_names[known]) != 0) known++;
    return known;
}

collation collation_of_dictionary(const table *vtab, int c) {
    // NOCASE and RTRIM compare UTF-8, whatever the database holds.
    collation own = vtab->columns[c].collation;
    return own != CUSTOM && vtab->encoding == SQLITE_UTF8 ? own : BINARY;
}

static bool contains(const char *type, const char *pattern) {
    return sqlite3_strlike(pattern, type, 0) == 0;
}

// SQLite's rules for affinity, in their order. The result is a type that has the same one.
static const char *plain_type(const char *type, bool is_strict) {
    if (!type || !*type || (is_strict && sqlite3_stricmp(type, "ANY") == 0)) return "BLOB";
    if (contains(type, "%INT%")) return "INTEGER";
    if (contains(type, "%CHAR%") || contains(type, "%CLOB%") || contains(type, "%TEXT%")) {
        return "TEXT";
    }
    if (contains(type, "%BLOB%")) return "BLOB";
    if (contains(type, "%REAL%") || contains(type, "%FLOA%") || contains(type, "%DOUB%")) {
        return "REAL";
    }
    return "NUMERIC";
}

static int has_column(table *vtab, const char *name, int64_t *result) {
    return ask(vtab, result,
               "SELECT 1 FROM pragma_table_xinfo(%Q, %Q) WHERE name = %Q COLLATE NOCASE",
               vtab->source, vtab->schema, name);
}

int source_name_rowid(table *vtab, const char **name) {
    static const char *const names[] = {"rowid", "_rowid_", "oid"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        int64_t is_taken;
        TRY(has_column(vtab, names[i], &is_taken));
        if (is_taken) continue;
        *name = names[i];
        int code = sqlite3_table_column_metadata(vtab->db, vtab->schema, vtab->source, *name, NULL,
                                                 NULL, NULL, NULL, NULL);
        if (code != SQLITE_ERROR) return relay(vtab, code);
        return fail(vtab, code, "\"%w\" is WITHOUT ROWID, but the index needs rowids",
                    vtab->source);
    }
    return fail(vtab, SQLITE_ERROR, "the columns of \"%w\" hide its rowid", vtab->source);
}

// A definition ends with its parenthesis unless options follow, and a table with rowids has only
// one to choose. `PRAGMA table_list` would tell, but connects all virtual tables, this one too.
static bool has_options(const char *definition) {
    token last = token_first(definition);
    for (token next = last; next.length > 0; next = token_next(next)) last = next;
    return !token_is(last, ")");
}

typedef enum table_kind { MISSING, NOT_STORED, STRICT, PLAIN } table_kind;

static int find_kind(table *vtab, table_kind *kind) {
    sqlite3_stmt *entry;
    TRY(prepare(vtab, &entry,
                "SELECT rootpage, sql FROM \"%w\".sqlite_master "
                "WHERE type IN ('table', 'view') AND name = %Q COLLATE NOCASE",
                vtab->schema, vtab->source));
    const char *definition =
        sqlite3_step(entry) == SQLITE_ROW ? (const char *)sqlite3_column_text(entry, 1) : NULL;
    *kind = !definition                           ? MISSING
            : sqlite3_column_int64(entry, 0) == 0 ? NOT_STORED
            : has_options(definition)             ? STRICT
                                                  : PLAIN;
    return relay(vtab, sqlite3_finalize(entry));
}

static int note_rows(table *vtab, const char *name, void *has_rows) {
    if (*(int64_t *)has_rows) return SQLITE_OK;
    return ask(vtab, has_rows, "SELECT 1 FROM \"%w\".\"%w\"", vtab->schema, name);
}

// SQLite's own tables, and those that are named after a virtual table, have rows from the start.
int source_may_come_later(table *vtab, bool *result) {
    table_kind kind;
    TRY(find_kind(vtab, &kind));
    *result = false;
    if (kind != MISSING) return SQLITE_OK;
    // This finds a table in any database of the connection.
    int code = sqlite3_table_column_metadata(vtab->db, NULL, vtab->source, NULL, NULL, NULL, NULL,
                                             NULL, NULL);
    if (code != SQLITE_ERROR) return relay(vtab, code);
    int64_t has_rows = 0;
    TRY(objects_visit(vtab, note_rows, &has_rows,
                      "SELECT name FROM \"%w\".sqlite_master AS stored WHERE type = 'table' "
                      "AND rootpage > 0 AND name NOT GLOB 'sqlite_*' AND NOT EXISTS "
                      "(SELECT 1 FROM \"%w\".sqlite_master WHERE type = 'table' AND rootpage = 0 "
                      "AND instr(stored.name, name || '_') = 1)",
                      vtab->schema, vtab->schema));
    *result = !has_rows;
    return SQLITE_OK;
}

static int check_kind(table *vtab, bool *is_strict) {
    table_kind kind;
    TRY(find_kind(vtab, &kind));
    if (kind == MISSING) {
        return fail(vtab, SQLITE_ERROR,
                    "no table \"%w\" in the database \"%w\": an index must be in the same database "
                    "as its source",
                    vtab->source, vtab->schema);
    }
    if (kind == NOT_STORED) {
        return fail(vtab, SQLITE_ERROR,
                    "\"%w\" is a view or a virtual table, whose changes cannot be seen: copy it "
                    "into a table",
                    vtab->source);
    }
    *is_strict = kind == STRICT;
    const char *rowid;
    return source_name_rowid(vtab, &rowid);
}

static int check_column(table *vtab, const char *name) {
    int64_t exists;
    TRY(has_column(vtab, name, &exists));
    if (exists) return SQLITE_OK;
    return fail(vtab, SQLITE_ERROR, "\"%w\" has no column \"%w\"", vtab->source, name);
}

static int describe_column(table *vtab, bool is_strict, column *to, sqlite3_str *declaration) {
    const char *type, *order;
    TRY(relay(vtab, sqlite3_table_column_metadata(vtab->db, vtab->schema, vtab->source, to->name,
                                                  &type, &order, NULL, NULL, NULL)));
    type = plain_type(type, is_strict);
    to->affinity = strcmp(type, "BLOB") == 0   ? AFFINITY_BLOB
                   : strcmp(type, "TEXT") == 0 ? AFFINITY_TEXT
                                               : AFFINITY_NUMERIC;
    to->collation = collation_named(order);
    sqlite3_str_appendf(declaration, "\"%w\" %s COLLATE \"%w\"", to->name, type, order);
    return SQLITE_OK;
}

static int describe_columns(table *vtab, bool is_strict, column *columns, char **declaration) {
    sqlite3_str *text = sqlite3_str_new(vtab->db);
    int code = SQLITE_OK;
    for (int c = 0; c < vtab->column_count && code == SQLITE_OK; c++) {
        if (c > 0) sqlite3_str_appendall(text, ", ");
        columns[c].name = vtab->columns[c].name;
        code = describe_column(vtab, is_strict, &columns[c], text);
    }
    if (code == SQLITE_OK) code = sqlite3_str_errcode(text);
    char *finished = sqlite3_str_finish(text);
    if (code == SQLITE_OK) *declaration = finished;
    else sqlite3_free(finished);
    return code;
}

int source_describe(table *vtab, column *columns, char **declaration) {
    bool is_strict = false;
    *declaration = NULL;
    TRY(check_kind(vtab, &is_strict));
    for (int c = 0; c < vtab->column_count; c++) TRY(check_column(vtab, vtab->columns[c].name));
    return describe_columns(vtab, is_strict, columns, declaration);
}

// No statement can run on a database whose schema is outdated, since SQLite does not read it again
// in the middle of compiling. It will before the first step, and then connects anew. To fail here
// would also make it start over, but inside a trigger that ends in "no such table".
int source_describe_unchecked(table *vtab, column *columns, char **declaration) {
    table_kind kind = PLAIN;
    *declaration = NULL;
    int code = find_kind(vtab, &kind);
    if (code == SQLITE_SCHEMA) forget_failure(vtab);
    else TRY(code);
    return describe_columns(vtab, kind == STRICT, columns, declaration);
}

int source_has_generated_column(table *vtab, generated kind, bool *result) {
    enum { HIDDEN_VIRTUAL = 2, HIDDEN_STORED = 3 };
    char *names = list_columns(vtab, "%Q");
    if (!names) return SQLITE_NOMEM;
    int64_t exists;
    TRY(ask(vtab, &exists,
            "SELECT 1 FROM pragma_table_xinfo(%Q, %Q) "
            "WHERE hidden BETWEEN %d AND %d AND name COLLATE NOCASE IN (%z)",
            vtab->source, vtab->schema, HIDDEN_VIRTUAL,
            kind == ANY_GENERATED ? HIDDEN_STORED : HIDDEN_VIRTUAL, names));
    *result = exists;
    return SQLITE_OK;
}

int source_has_unique_index(table *vtab, bool *result) {
    int64_t exists;
    TRY(ask(vtab, &exists, "SELECT 1 FROM pragma_index_list(%Q, %Q) WHERE \"unique\"", vtab->source,
            vtab->schema));
    *result = exists;
    return SQLITE_OK;
}

uint64_t source_hash_declaration(const table *vtab) {
    return hash_bytes(0, vtab->declaration, strlen(vtab->declaration));
}
