#include "base/objects.h"

#include <stdlib.h>
#include <string.h>

int objects_has_table(table *vtab, const char *suffix, const char *text, bool *result) {
    int64_t exists;
    TRY(ask(vtab, &exists,
            "SELECT 1 FROM \"%w\".sqlite_master "
            "WHERE type = 'table' AND name = '%q%q' COLLATE NOCASE "
            "AND instr(replace(replace(sql, char(10), ''), ' ', ''), replace(%Q, ' ', ''))",
            vtab->schema, vtab->name, suffix, text));
    *result = exists;
    return SQLITE_OK;
}

// Appends each name with its terminator. Takes `query` over.
static int collect_names(table *vtab, char *query, buffer *names) {
    sqlite3_stmt *rows;
    TRY(prepare(vtab, &rows, "%z", query));
    int code = SQLITE_OK;
    while (code == SQLITE_OK && sqlite3_step(rows) == SQLITE_ROW) {
        const char *name = (const char *)sqlite3_column_text(rows, 0);
        code = name ? buffer_append(names, name, strlen(name) + 1) : SQLITE_NOMEM;
    }
    TRY(relay(vtab, sqlite3_finalize(rows)));
    return code;
}

int objects_visit(table *vtab, object_visitor visit, void *context, const char *format, ...) {
    FORMAT(query, format);
    buffer names = {0};
    int code = collect_names(vtab, query, &names);
    for (size_t at = 0; code == SQLITE_OK && at < names.length;) {
        const char *name = (const char *)names.bytes + at;
        code = visit(vtab, name, context);
        at += strlen(name) + 1;
    }
    free(names.bytes);
    return code;
}

static int drop(table *vtab, const char *name, void *type) {
    return run(vtab, "DROP %s \"%w\".\"%w\"", (const char *)type, vtab->schema, name);
}

int objects_drop(table *vtab, const char *type, const char *format, ...) {
    FORMAT(query, format);
    return objects_visit(vtab, drop, (void *)type, "%z", query);
}

int objects_rename(table *vtab, const char *suffix, const char *text, const char *name) {
    bool exists;
    TRY(objects_has_table(vtab, suffix, text, &exists));
    if (!exists) return SQLITE_OK;
    return run(vtab, "ALTER TABLE " OWN " RENAME TO \"%w%w\"", vtab->schema, vtab->name, suffix,
               name, suffix);
}
