// One virtual table, and how it talks to its database.
//
// A function of the extension that returns an `int` returns a result code of SQLite, and has left
// the cause of a failure in the table.

#ifndef TABLE_H
#define TABLE_H

#include <elfidx.h>
#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT3

#define TRY(call)                                                                                  \
    do {                                                                                           \
        int code_ = (call);                                                                        \
        if (code_ != SQLITE_OK) return code_;                                                      \
    } while (0)

// INTEGER and REAL compare like NUMERIC.
typedef enum affinity { AFFINITY_BLOB, AFFINITY_TEXT, AFFINITY_NUMERIC } affinity;

typedef enum collation { BINARY, NOCASE, RTRIM, CUSTOM } collation;

typedef struct column {
    char *name;
    affinity affinity;
    collation collation;
} column;

// What the last look at the schema found.
typedef enum finding { UNCHECKED, SOUND, OTHER_ROWS, OTHER_SCHEMA } finding;

// The statements that a table keeps. `ECHO` returns its parameter.
enum { STATE_ROW, LOG_ENTRY, LOG_ENTRIES, SOURCE_ROW, ECHO, STATEMENTS };

typedef struct table {
    sqlite3_vtab base;
    sqlite3 *db;
    char *schema, *name, *source;
    int column_count;
    column columns[ELFIDX_MAX_COLUMNS];
    // The columns as SQLite was told of them, or NULL if the source could not be read.
    char *declaration;
    // `SQLITE_UTF8`, `SQLITE_UTF16LE` or `SQLITE_UTF16BE`.
    int encoding;

    // The source as it was last seen, or NULL.
    struct layer *top;
    // That was a commit, which has this data version.
    bool is_settled;
    unsigned version;

    // Holds until SQLite has to prepare the state's statement again, or the state's stamp changes.
    finding audit;
    int preparations;
    int64_t stamp;
    bool has_unique_index, has_other_triggers;
    // The connection's count of changed rows when the state was last read.
    int64_t changes;
    // The triggers may have missed a write of this connection, and are known to have.
    bool is_in_doubt, has_missed;
    // The layers may lack changes that are not in the log.
    bool must_compare;

    // Each is NULL until it is needed.
    sqlite3_stmt *statements[STATEMENTS];
} table;

// A subquery for the `sql` of all views and triggers that can name a table of the schema `%w`.
#define PROGRAMS                                                                                   \
    "(SELECT type, sql FROM \"%w\".sqlite_master UNION ALL "                                       \
    "SELECT type, sql FROM temp.sqlite_master) WHERE type IN ('view', 'trigger')"

// Formats are those of `sqlite3_mprintf`, where "%w" quotes a name and %Q a string.

// Leaves a message in the table, and returns `code`.
int fail(table *vtab, int code, const char *format, ...);

// Passes on the connection's last error, unless `code` is a success. Then it returns `SQLITE_OK`.
int relay(table *vtab, int code);

// Passes on an error of the library.
int refuse(table *vtab, const elfidx_error *error);

void forget_failure(table *vtab);

// Says that the index `problem`, and how to rebuild it.
int advise_rebuild(table *vtab, int code, const char *problem);

// Says that the index `problem`, and how to create it anew.
int advise_recreate(table *vtab, const char *problem);

int prepare(table *vtab, sqlite3_stmt **statement, const char *format, ...);

// Runs statements that return nothing.
int run(table *vtab, const char *format, ...);

// Runs a query for one integer, which is 0 if there is no row.
int ask(table *vtab, int64_t *answer, const char *format, ...);

// The names of the columns, each put through `format`, with commas between them. For
// `sqlite3_free`.
char *list_columns(const table *vtab, const char *format);

#endif
