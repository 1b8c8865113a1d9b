#include "fresh.h"

#include <stdlib.h>
#include <string.h>

#include "build.h"
#include "source.h"
#include "store.h"
#include "watch.h"

static int report_other_schema(table *vtab) {
    return advise_recreate(vtab, "has lost track of its source: a table, column or trigger that it "
                                 "needs was dropped, renamed or changed");
}

static int report_other_rows(table *vtab) {
    return advise_rebuild(vtab, SQLITE_ERROR, "is out of date, because its source has changed");
}

int fresh_check_schema(table *vtab) {
    column columns[ELFIDX_MAX_COLUMNS];
    char *declaration;
    bool is_whole = false;
    int code = source_describe(vtab, columns, &declaration);
    if (code == SQLITE_OK && vtab->declaration && strcmp(declaration, vtab->declaration) == 0) {
        code = watch_is_whole(vtab, &is_whole);
    }
    sqlite3_free(declaration);
    if (code != SQLITE_ERROR) TRY(code);
    return is_whole ? SQLITE_OK : report_other_schema(vtab);
}

// The triggers vouch for the rows only while the schema stands still. Otherwise they may have been
// dropped for a while, or the table copied or renumbered, so the rows have to be compared.
static int audit(table *vtab, int64_t built_stamp) {
    int code = fresh_check_schema(vtab);
    if (code == SQLITE_ERROR) vtab->audit = OTHER_SCHEMA;
    TRY(code);
    int64_t stamp;
    TRY(watch_stamp(vtab, &stamp));
    uint64_t built = vtab->snapshot->header->fingerprint, fingerprint = built;
    if (stamp != built_stamp || vtab->is_in_doubt) TRY(source_scan(vtab, NULL, NULL, &fingerprint));
    vtab->audit = fingerprint == built ? SOUND : OTHER_ROWS;
    if (watch_count_writers(vtab) == 0) vtab->is_build_early = false;
    if (vtab->audit == SOUND) vtab->is_in_doubt = vtab->is_build_early;
    return SQLITE_OK;
}

static int load_build(table *vtab, uint64_t build) {
    snapshot_release(vtab->snapshot);
    vtab->snapshot = NULL;
    vtab->audit = UNCHECKED;
    TRY(store_load(vtab, &vtab->snapshot));
    return vtab->snapshot->header->checksum == build ? SQLITE_OK : report_damage(vtab);
}

// Forgets the last audit if something has happened that the triggers do not report.
static void review_audit(table *vtab, bool is_same_build) {
    // Unlike the schema's version, this count never returns to an old value after a rollback.
    int preparations = sqlite3_stmt_status(vtab->state, SQLITE_STMTSTATUS_REPREPARE, 0);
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

// The state stays open meanwhile, so all of this reads one version of the database.
static int follow_state(table *vtab) {
    int code = sqlite3_step(vtab->state);
    if (code == SQLITE_DONE || code == SQLITE_ERROR) return report_other_schema(vtab);
    TRY(relay(vtab, code));
    if (sqlite3_column_type(vtab->state, 1) == SQLITE_NULL) {
        TRY(fresh_check_schema(vtab));
        return report_other_rows(vtab);
    }
    uint64_t build = (uint64_t)sqlite3_column_int64(vtab->state, 1);
    bool is_same_build = vtab->snapshot && vtab->snapshot->header->checksum == build;
    if (!is_same_build) TRY(load_build(vtab, build));
    review_audit(vtab, is_same_build);
    if (vtab->audit == UNCHECKED) TRY(audit(vtab, sqlite3_column_int64(vtab->state, 0)));
    if (vtab->audit == OTHER_SCHEMA) return report_other_schema(vtab);
    return vtab->audit == OTHER_ROWS ? report_other_rows(vtab) : SQLITE_OK;
}

int fresh_load(table *vtab) {
    if (!vtab->state) {
        int code = prepare(vtab, &vtab->state, "SELECT rowid, build FROM " STATE, vtab->schema,
                           vtab->name);
        if (code != SQLITE_OK) return code == SQLITE_ERROR ? report_other_schema(vtab) : code;
    }
    int code = follow_state(vtab);
    sqlite3_reset(vtab->state);
    return code;
}

int fresh_rebuild(table *vtab) {
    TRY(watch_may_be_early(vtab, &vtab->is_build_early));
    vtab->is_in_doubt |= vtab->is_build_early;
    buffer bytes = {0};
    int code = build(vtab, &bytes);
    if (code == SQLITE_OK) code = store_save(vtab, &bytes);
    if (code == SQLITE_OK) {
        code = watch_reset(vtab, ((snapshot_header *)bytes.bytes)->checksum, vtab->is_build_early);
    }
    free(bytes.bytes);
    return code;
}
