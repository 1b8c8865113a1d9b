// Finds the tables, triggers and indexes that belong to an index, by their names.
//
// Shadow tables are named after the index alone. All other names have a tag too, as in
// NAME_elfidx_TAG_log, which each CREATE VIRTUAL TABLE draws at random. A dump of the schema lists
// those objects beside that statement, so under fixed names its replay would create them twice. As
// it is, the replay leaves copies under the old tag, whose triggers the next command drops.

#ifndef OBJECTS_H
#define OBJECTS_H

#include "base/buffer.h"
#include "base/table.h"

// A pattern of GLOB for any tag.
#define ANY_TAG "[0-9a-f][0-9a-f][0-9a-f][0-9a-f][0-9a-f][0-9a-f][0-9a-f][0-9a-f]"

// Subqueries for the names of objects. They take the schema, and then the name of the source or the
// index. `OWN_OBJECTS` has the columns `name`, `type`, `tbl_name`, `sql`, and `suffix` for what
// follows the index's name.
#define SOURCE_INDEXES                                                                             \
    "SELECT name FROM \"%w\".sqlite_master WHERE type = 'index' AND tbl_name = %Q COLLATE NOCASE"
#define OWN_OBJECTS                                                                                \
    "(SELECT *, substr(name, length(own) + 1) AS suffix "                                          \
    "FROM \"%w\".sqlite_master, (SELECT %Q AS own) "                                               \
    "WHERE substr(name, 1, length(own)) = own COLLATE NOCASE)"

// For `OWN_OBJECTS`: whether one is a log, and if so, its tag.
#define IS_LOG "type = 'table' AND suffix GLOB '_elfidx_" ANY_TAG "_log'"
#define TAG_OF_LOG "substr(suffix, length('_elfidx_') + 1, 8)"

// A column that ends the definition of each table, and is always null. The session extension
// records no row with a null in its primary key, even if it is asked for tables without one. Each
// copy of a database has rowids and builds of its own, so a changeset must not carry these rows.
#define UNRECORDED "unrecorded BLOB PRIMARY KEY"

// Whether there is a table NAME`suffix` whose definition contains `text`. Spaces and line breaks do
// not count, since the shell's `.schema --indent` adds some to a dump.
int objects_has_table(table *vtab, const char *suffix, const char *text, bool *result);

typedef int (*object_visitor)(table *vtab, const char *name, void *context);

// Visits each name that a query gives. The query has ended by then, so the schema may be changed.
int objects_visit(table *vtab, object_visitor visit, void *context, const char *format, ...);

// Drops each object of `type` that a query names. SQLite drops only triggers while another
// statement runs, unless that is the DROP TABLE of a virtual table.
int objects_drop(table *vtab, const char *type, const char *format, ...);

// Renames the table NAME`suffix`, if there is one whose definition contains `text`, after `name`.
int objects_rename(table *vtab, const char *suffix, const char *text, const char *name);

#endif
