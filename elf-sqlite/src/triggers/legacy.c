#include "triggers/legacy.h"

#include <string.h>

#include "base/objects.h"
#include "triggers/guard.h"
#include "triggers/triggers.h"

// The definitions tell these tables from the user's own, which may now have such names.
#define STATE "_state"
#define STATE_LAYOUT "(build INTEGER, guard TEXT)"
#define LOG "_elfidx_log"
#define LOG_LAYOUT "(number INTEGER PRIMARY KEY, id, step, mark)"

enum { FLAGGING_TRIGGERS = 3 };

static int has_flagging_triggers(table *vtab, bool *result) {
    int64_t count;
    TRY(ask(vtab, &count,
            "SELECT count(*) FROM " OWN_OBJECTS " WHERE tbl_name = %Q COLLATE NOCASE "
            "AND suffix IN ('_elfidx_insert', '_elfidx_update', '_elfidx_delete') "
            "AND instr(sql, '" FLAGGING_BODY "')",
            vtab->schema, vtab->name, vtab->source));
    *result = count == FLAGGING_TRIGGERS;
    return SQLITE_OK;
}

int legacy_inspect(table *vtab) {
    bool has_state, has_log, has_triggers, has_guard;
    TRY(objects_has_table(vtab, STATE, STATE_LAYOUT, &has_state));
    if (!has_state) return SQLITE_OK;
    vtab->layout.state = STATE;
    TRY(objects_has_table(vtab, LOG, LOG_LAYOUT, &has_log));
    TRY(has_log ? triggers_are_in_place(vtab, "_elfidx_", &has_triggers)
                : has_flagging_triggers(vtab, &has_triggers));
    TRY(guard_covers(vtab, &has_guard, "name IN (SELECT guard FROM " OWN ")", vtab->schema,
                     vtab->name, STATE));
    if (!has_triggers || !has_guard) return SQLITE_OK;
    vtab->layout.form = has_log ? FORM_0_1_1 : FORM_0_1_0;
    strcpy(vtab->layout.log, LOG);
    return SQLITE_OK;
}

int legacy_retire(table *vtab) {
    bool has_state, has_log;
    TRY(objects_has_table(vtab, STATE, STATE_LAYOUT, &has_state));
    TRY(objects_has_table(vtab, LOG, LOG_LAYOUT, &has_log));
    if (has_state)
        TRY(run(vtab, "UPDATE " OWN " SET build = NULL", vtab->schema, vtab->name, STATE));
    return has_log ? run(vtab, "DELETE FROM " OWN, vtab->schema, vtab->name, LOG) : SQLITE_OK;
}

int legacy_rename(table *vtab, const char *name) {
    TRY(objects_rename(vtab, STATE, STATE_LAYOUT, name));
    return objects_rename(vtab, LOG, LOG_LAYOUT, name);
}

static int spare_guards(table *vtab, const char *state, void *query) {
    sqlite3_str_appendf(query,
                        " AND NOT EXISTS (SELECT 1 FROM \"%w\".\"%w\" "
                        "WHERE name IN (guard, guard || '_all'))",
                        vtab->schema, state);
    return SQLITE_OK;
}

// A guard keeps its name when its index is renamed, and a dump of the schema loses the row that
// names it. So all guards go that no remaining state names.
static int drop_unclaimed_guards(table *vtab) {
    sqlite3_str *query = sqlite3_str_new(vtab->db);
    sqlite3_str_appendf(query,
                        "SELECT name FROM \"%w\".sqlite_master WHERE type = 'index' "
                        "AND name GLOB '*_elfidx_guard[1-9]*' AND sql GLOB '*) WHERE 0'",
                        vtab->schema);
    int code = objects_visit(vtab, spare_guards, query,
                             "SELECT name FROM \"%w\".sqlite_master WHERE type = 'table' "
                             "AND name GLOB '*" STATE "' AND sql GLOB '*" STATE_LAYOUT "'",
                             vtab->schema);
    if (code == SQLITE_OK) code = sqlite3_str_errcode(query);
    if (code == SQLITE_OK) code = objects_drop(vtab, "INDEX", "%s", sqlite3_str_value(query));
    sqlite3_free(sqlite3_str_finish(query));
    return code;
}

int legacy_drop(table *vtab) {
    bool has_state;
    TRY(objects_has_table(vtab, STATE, STATE_LAYOUT, &has_state));
    if (has_state) TRY(run(vtab, "DROP TABLE " OWN, vtab->schema, vtab->name, STATE));
    TRY(drop_unclaimed_guards(vtab));
    return run(vtab, "DROP TABLE IF EXISTS " OWN, vtab->schema, vtab->name, LOG);
}
