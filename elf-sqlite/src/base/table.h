// One virtual table, and how it talks to its database.
//
// A function of the extension that returns an `int` returns a result code of SQLite, and has left
// the cause of a failure in the table.

#ifndef TABLE_H
#define TABLE_H

#include <elfidx.h>
#include <sqlite3ext.h>

#include "base/hash.h"

SQLITE_EXTENSION_INIT3

#define TRY(call)                                                                                  \
    do {                                                                                           \
        int code_ = (call);                                                                        \
        if (code_ != SQLITE_OK) return code_;                                                      \
    } while (0)

// In a function whose last named parameter is `format`, declares the text for `sqlite3_free`.
#define FORMAT(result, format)                                                                     \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    char *result = sqlite3_vmprintf(format, arguments);                                            \
    va_end(arguments);                                                                             \
    if (!result) return SQLITE_NOMEM

// INTEGER and REAL compare like NUMERIC.
typedef enum affinity { AFFINITY_BLOB, AFFINITY_TEXT, AFFINITY_NUMERIC } affinity;

typedef enum collation { BINARY, NOCASE, RTRIM, CUSTOM } collation;

typedef struct column {
    char *name;
    affinity affinity;
    collation collation;
} column;

// Which objects follow the source. `FORM_BROKEN` if some of them are missing.
typedef enum form { FORM_BROKEN, FORM_0_1_0, FORM_0_1_1, FORM_CURRENT } form;

enum { TAG_LENGTH = 8 };

// What the last look at the schema found. `objects.h` explains the tag.
typedef struct layout {
    form form;
    char tag[TAG_LENGTH + 1];
    // What follows the index's name in the names of these tables.
    const char *state;
    char log[sizeof "_elfidx__log" + TAG_LENGTH];
} layout;

// The statements that a table keeps. `ECHO` returns its parameter.
enum { PIN, STATE_ROW, LOG_ENTRY, LOG_ENTRIES, SOURCE_ROW, ECHO, STATEMENTS };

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
    // For the hashes of values.
    hash_key key;

    // The source as it was last seen, or NULL.
    struct layer *top;
    // The layer that the last whole comparison made, or 0.
    int compared_height;
    // The state's stamp when the bottom layer was loaded, and the schema's for which labels hold.
    int64_t build_stamp, schema_stamp;
    // The database's data version, and the connection's count of changed rows, at the last look.
    unsigned version;
    int64_t changes;
    // That look saw a commit.
    bool is_settled;
    // This connection may have written past the triggers, so the rows have to be compared.
    bool is_in_doubt;
    // A hash of the settings whose change expires statements, at the last look.
    uint64_t settings;

    // Whether the rest of this group is known. It holds until SQLite expires its statements.
    bool is_audited;
    layout layout;
    bool has_unique_index, has_other_triggers, reads_uncommitted;

    // A command is running inside the statement that makes it atomic.
    bool is_in_command;

    // Each is NULL until it is needed.
    sqlite3_stmt *statements[STATEMENTS];
} table;

// A subquery for the `sql` of all views and triggers that can name a table of the schema `%w`.
#define PROGRAMS                                                                                   \
    "(SELECT type, sql FROM \"%w\".sqlite_master UNION ALL "                                       \
    "SELECT type, sql FROM temp.sqlite_master) WHERE type IN ('view', 'trigger')"

// One of the index's own tables. It takes the schema, the index's name, and what follows that.
#define OWN "\"%w\".\"%w%w\""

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

// Says that the index has lost its source, for the cause that the last failure left, and how to
// create it anew.
int advise_recreate(table *vtab);

// Says that a statement succeeded and did nothing, as it does if an authorizer ignores it.
int report_ignored(table *vtab);

int prepare(table *vtab, sqlite3_stmt **statement, const char *format, ...);

// Runs statements that return nothing.
int run(table *vtab, const char *format, ...);

// Runs an INSERT, which must add a row.
int insert(table *vtab, const char *format, ...);

// Runs a query for one integer, which is 0 if there is no row.
int ask(table *vtab, int64_t *answer, const char *format, ...);

// How many statements of the connection are in the middle of a write.
int count_writers(const table *vtab);

// The names of the columns, each put through `format`, with commas between them. For
// `sqlite3_free`.
char *list_columns(const table *vtab, const char *format);

#endif
