#include "triggers/guard.h"

#include "base/objects.h"
#include "source/source.h"

int guard_covers(table *vtab, bool *result, const char *format, ...) {
    FORMAT(condition, format);
    char *names = list_columns(vtab, "%Q");
    int64_t exists = 0;
    int code = !names ? SQLITE_NOMEM
                      : ask(vtab, &exists,
                            "SELECT 1 FROM (" SOURCE_INDEXES " AND %s) AS guard WHERE %d = "
                            "(SELECT count(*) FROM pragma_index_info(guard.name, %Q) "
                            "WHERE name COLLATE NOCASE IN (%s))",
                            vtab->schema, vtab->source, condition, vtab->column_count, vtab->schema,
                            names);
    sqlite3_free(names);
    sqlite3_free(condition);
    *result = exists;
    return code;
}

int guard_is_in_place(table *vtab, bool *result) {
    return guard_covers(vtab, result, "name GLOB '*_elfidx_%s_guard*'", vtab->layout.tag);
}

// Creates NAME_elfidx_TAG_`kind` with the first number that is free.
static int create_index(table *vtab, const char *kind, const char *columns) {
    int number = 0;
    for (int64_t is_taken = 1; is_taken;) {
        TRY(ask(vtab, &is_taken,
                "SELECT 1 FROM \"%w\".sqlite_master WHERE name GLOB '*_elfidx_%s_%s%d'",
                vtab->schema, vtab->layout.tag, kind, ++number));
    }
    return run(vtab, "CREATE INDEX \"%w\".\"%w_elfidx_%s_%s%d\" ON \"%w\"(%s) WHERE 0",
               vtab->schema, vtab->name, vtab->layout.tag, kind, number, vtab->source, columns);
}

// SQLite takes an index on an expression to depend on every column.
static int install_wide(table *vtab) {
    bool is_needed;
    TRY(source_has_generated_column(vtab, VIRTUAL_GENERATED, &is_needed));
    if (!is_needed) return SQLITE_OK;
    int64_t exists;
    TRY(ask(vtab, &exists,
            "SELECT count(*) FROM (" SOURCE_INDEXES " AND name GLOB '*_elfidx_%s_wide*')",
            vtab->schema, vtab->source, vtab->layout.tag));
    return exists ? SQLITE_OK : create_index(vtab, "wide", "0 + 0");
}

int guard_install(table *vtab) {
    TRY(install_wide(vtab));
    bool exists;
    TRY(guard_is_in_place(vtab, &exists));
    if (exists) return SQLITE_OK;
    char *columns = list_columns(vtab, "\"%w\" COLLATE BINARY");
    int code = columns ? create_index(vtab, "guard", columns) : SQLITE_NOMEM;
    sqlite3_free(columns);
    return code;
}

int guard_drop(table *vtab) {
    return objects_drop(vtab, "INDEX",
                        "SELECT name FROM \"%w\".sqlite_master, "
                        "(SELECT %Q AS tag UNION SELECT " TAG_OF_LOG " FROM " OWN_OBJECTS
                        " WHERE " IS_LOG ") WHERE type = 'index' AND "
                        "(name GLOB '*_elfidx_' || tag || '_guard*' OR "
                        "name GLOB '*_elfidx_' || tag || '_wide*')",
                        vtab->schema, vtab->layout.tag, vtab->schema, vtab->name);
}
