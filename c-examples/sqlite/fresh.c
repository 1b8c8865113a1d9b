#include "fresh.h"

#include <string.h>

#include "follow.h"
#include "layer.h"
#include "scan.h"
#include "source.h"
#include "store.h"

static int report_other_schema(table *vtab) {
    return advise_recreate(vtab, "has lost track of its source: a table, column or trigger that it "
                                 "needs was dropped, renamed or changed");
}

static int report_other_rows(table *vtab) {
    return advise_rebuild(vtab, SQLITE_ERROR, "is out of date, because its source has changed");
}

int fresh_check_schema(table *vtab, watch_form *form) {
    column columns[ELFIDX_MAX_COLUMNS];
    char *declaration;
    *form = BROKEN;
    int code = source_describe(vtab, columns, &declaration);
    if (code == SQLITE_OK && vtab->declaration && strcmp(declaration, vtab->declaration) == 0) {
        code = watch_inspect(vtab, form);
    }
    sqlite3_free(declaration);
    if (code != SQLITE_ERROR) TRY(code);
    return *form == BROKEN ? report_other_schema(vtab) : SQLITE_OK;
}

static const snapshot_header *build_of(const table *vtab) {
    return layer_bottom(vtab->top)->contents->header;
}

// The first release kept no log, so its index is either the same as the source or of no use.
static int audit_flagged(table *vtab, bool must_compare) {
    uint64_t built = build_of(vtab)->fingerprint, fingerprint = built;
    if (must_compare) TRY(scan_fingerprint(vtab, &fingerprint));
    vtab->audit = fingerprint == built ? SOUND : OTHER_ROWS;
    if (vtab->audit == SOUND) vtab->is_in_doubt = false;
    return SQLITE_OK;
}

// The triggers vouch for the rows only while the schema stands still. Otherwise they may have been
// dropped for a while, or the table copied or renumbered, so the rows have to be compared.
static int audit(table *vtab, int64_t built_stamp) {
    watch_form form;
    int code = fresh_check_schema(vtab, &form);
    if (code == SQLITE_ERROR) vtab->audit = OTHER_SCHEMA;
    TRY(code);
    if ((form == FLAGGED) != snapshot_is_old(build_of(vtab))) return report_damage(vtab);
    int64_t stamp;
    TRY(watch_stamp(vtab, &stamp));
    bool must_compare = stamp != built_stamp || vtab->is_in_doubt || vtab->has_missed;
    if (form == FLAGGED) return audit_flagged(vtab, must_compare);

    // The rowid may have another name by now.
    sqlite3_finalize(vtab->statements[SOURCE_ROW]);
    vtab->statements[SOURCE_ROW] = NULL;
    TRY(source_has_unique_index(vtab, &vtab->has_unique_index));
    TRY(watch_has_other_triggers(vtab, &vtab->has_other_triggers));
    while (vtab->top->below) layer_pop(&vtab->top);
    vtab->must_compare = must_compare;
    vtab->audit = build_of(vtab)->fingerprint == source_hash_declaration(vtab) ? SOUND : OTHER_ROWS;
    return SQLITE_OK;
}

// Forgets the last audit if something has happened that the triggers do not report.
static void review_audit(table *vtab, bool is_same_build) {
    // Unlike the schema's version, this count never returns to an old value after a rollback.
    int preparations =
        sqlite3_stmt_status(vtab->statements[STATE_ROW], SQLITE_STMTSTATUS_REPREPARE, 0);
    int64_t changes = sqlite3_total_changes64(vtab->db);
    bool has_expired = preparations != vtab->preparations;
    // Turning triggers off or on expires all statements.
    if (changes != vtab->changes && ((has_expired && is_same_build) || !watch_is_on(vtab))) {
        vtab->is_in_doubt = true;
    }
    if (has_expired || vtab->is_in_doubt) vtab->audit = UNCHECKED;
    vtab->preparations = preparations;
    vtab->changes = changes;
}

// Leaves the statement on the state's row, with its stamp and its build.
static int load_build(table *vtab, bool *is_same_build) {
    sqlite3_stmt **state = &vtab->statements[STATE_ROW];
    int code =
        *state ? SQLITE_OK
               : prepare(vtab, state, "SELECT rowid, build FROM " STATE, vtab->schema, vtab->name);
    if (code == SQLITE_OK) code = sqlite3_step(*state);
    if (code == SQLITE_DONE || code == SQLITE_ERROR) return report_other_schema(vtab);
    TRY(relay(vtab, code));
    if (sqlite3_column_type(*state, 1) == SQLITE_NULL) {
        TRY(fresh_check_schema(vtab, &(watch_form){BROKEN}));
        return report_other_rows(vtab);
    }
    uint64_t build = (uint64_t)sqlite3_column_int64(*state, 1);
    *is_same_build = vtab->top && build_of(vtab)->checksum == build;
    if (*is_same_build) return SQLITE_OK;
    layer_release(vtab->top);
    vtab->top = NULL;
    vtab->audit = UNCHECKED;
    snapshot *contents;
    TRY(store_load(vtab, &contents));
    TRY(layer_of_build(contents, &vtab->top));
    return contents->header->checksum == build ? SQLITE_OK : report_damage(vtab);
}

int fresh_load_build(table *vtab) {
    vtab->is_settled = false;
    int code = load_build(vtab, &(bool){false});
    sqlite3_reset(vtab->statements[STATE_ROW]);
    return code;
}

// The state stays open meanwhile, so all of this reads one version of the database.
static int follow_state(table *vtab) {
    bool is_same_build = false;
    TRY(load_build(vtab, &is_same_build));
    review_audit(vtab, is_same_build);
    int64_t stamp = sqlite3_column_int64(vtab->statements[STATE_ROW], 0);
    if (stamp != vtab->stamp) vtab->audit = UNCHECKED;
    vtab->stamp = stamp;
    if (vtab->audit == UNCHECKED) TRY(audit(vtab, stamp));
    if (vtab->audit == OTHER_SCHEMA) return report_other_schema(vtab);
    if (vtab->audit == OTHER_ROWS) return report_other_rows(vtab);
    return snapshot_is_old(build_of(vtab)) ? SQLITE_OK : follow(vtab);
}

// Whether a transaction is open that has not written. It sees a commit, which `version` tells from
// all others, whichever connection made them.
static bool sees_commit(const table *vtab, unsigned *version) {
    return sqlite3_txn_state(vtab->db, vtab->schema) == SQLITE_TXN_READ &&
           sqlite3_file_control(vtab->db, vtab->schema, SQLITE_FCNTL_DATA_VERSION, version) ==
               SQLITE_OK;
}

int fresh_load(table *vtab) {
    unsigned version = 0;
    bool is_commit = sees_commit(vtab, &version);
    if (is_commit && vtab->is_settled && version == vtab->version) return SQLITE_OK;
    vtab->is_settled = false;
    int code = follow_state(vtab);
    sqlite3_reset(vtab->statements[STATE_ROW]);
    if (code != SQLITE_OK || !is_commit) return code;
    // With a shared cache, a reader can ask to see the writes of others before they commit.
    int64_t is_dirty;
    TRY(ask(vtab, &is_dirty, "PRAGMA read_uncommitted"));
    vtab->is_settled = !is_dirty;
    vtab->version = version;
    return SQLITE_OK;
}
