#include "layers/fresh.h"

#include <string.h>

#include "layers/follow.h"
#include "layers/layer.h"
#include "snapshot/store.h"
#include "source/scan.h"
#include "source/source.h"
#include "triggers/triggers.h"
#include "triggers/watch.h"

static int report_lost_objects(table *vtab) {
    return advise_rebuild(vtab, SQLITE_ERROR,
                          "has lost track of its source: the source was replaced, or a table, "
                          "trigger or index that follows it was dropped or emptied");
}

static int report_other_rows(table *vtab) {
    return advise_rebuild(vtab, SQLITE_ERROR, "is out of date, because its source has changed");
}

static int report_late_source(table *vtab) {
    return advise_rebuild(vtab, SQLITE_ERROR,
                          "has lost track of its source, which was missing when this connection "
                          "opened the index. If a rebuild does not help, open the database anew");
}

// SQLite asks for the columns only when it connects, so they must stay as it was told.
static int check_columns(table *vtab) {
    column columns[ELFIDX_MAX_COLUMNS];
    char *declaration;
    int code = source_describe(vtab, columns, &declaration);
    if (code == SQLITE_OK && !vtab->declaration) {
        sqlite3_free(declaration);
        return report_late_source(vtab);
    }
    if (code == SQLITE_OK && strcmp(declaration, vtab->declaration) != 0) {
        code = fail(vtab, SQLITE_ERROR, "its columns are now %s", declaration);
    }
    sqlite3_free(declaration);
    return code == SQLITE_ERROR ? advise_recreate(vtab) : code;
}

int fresh_inspect(table *vtab) {
    vtab->is_audited = false;
    vtab->is_settled = false;
    // These have names in them that may no longer apply.
    static const int outdated[] = {STATE_ROW, LOG_ENTRY, LOG_ENTRIES, SOURCE_ROW};
    for (size_t i = 0; i < sizeof outdated / sizeof *outdated; i++) {
        sqlite3_finalize(vtab->statements[outdated[i]]);
        vtab->statements[outdated[i]] = NULL;
    }
    TRY(check_columns(vtab));
    return watch_inspect(vtab);
}

// Hashes what can be read of the harmless causes for which SQLite expires its statements.
static int hash_settings(table *vtab, uint64_t *result) {
    static const char *const pragmas[] = {
        "automatic_index",           "cell_size_check",     "checkpoint_fullfsync",
        "defer_foreign_keys",        "foreign_keys",        "fullfsync",
        "ignore_check_constraints",  "legacy_alter_table",  "query_only",
        "read_uncommitted",          "recursive_triggers",  "trusted_schema",
        "reverse_unordered_selects", "temp.schema_version",
    };
    *result = 0;
    for (size_t i = 0; i < sizeof pragmas / sizeof *pragmas; i++) {
        int64_t value = 0;
        int code = ask(vtab, &value, "PRAGMA %s", pragmas[i]);
        // One that an authorizer hides costs at worst a comparison.
        if (code == SQLITE_AUTH) forget_failure(vtab);
        else TRY(code);
        *result = hash_word(*result, (uint64_t)value);
    }
    return SQLITE_OK;
}

// Reads what holds until SQLite expires its statements. The schema's version can only return to an
// earlier value by a rollback, after which SQLite connects to its virtual tables anew.
static int audit(table *vtab) {
    int64_t stamp;
    int64_t reads_uncommitted;
    TRY(fresh_inspect(vtab));
    if (vtab->layout.form == FORM_BROKEN) return report_lost_objects(vtab);
    TRY(source_has_unique_index(vtab, &vtab->has_unique_index));
    TRY(triggers_has_others(vtab, &vtab->has_other_triggers));
    TRY(ask(vtab, &reads_uncommitted, "PRAGMA read_uncommitted"));
    TRY(watch_stamp(vtab, &stamp));
    TRY(hash_settings(vtab, &vtab->settings));
    // The triggers may have been dropped for a while, or the source copied or renumbered.
    if (stamp != vtab->schema_stamp) layer_remove_labels(vtab->top);
    vtab->schema_stamp = stamp;
    vtab->reads_uncommitted = reads_uncommitted;
    vtab->is_audited = true;
    return SQLITE_OK;
}

static const snapshot_header *build_of(const table *vtab) {
    return layer_bottom(vtab->top)->contents->header;
}

static int read_state(table *vtab, int64_t *stamp, uint64_t *build) {
    sqlite3_stmt **state = &vtab->statements[STATE_ROW];
    if (!*state) {
        TRY(prepare(vtab, state, "SELECT rowid, build FROM " OWN, vtab->schema, vtab->name,
                    vtab->layout.state));
    }
    bool has_row = sqlite3_step(*state) == SQLITE_ROW;
    bool has_build = has_row && sqlite3_column_type(*state, 1) != SQLITE_NULL;
    *stamp = has_row ? sqlite3_column_int64(*state, 0) : 0;
    *build = has_row ? (uint64_t)sqlite3_column_int64(*state, 1) : 0;
    TRY(relay(vtab, sqlite3_reset(*state)));
    return has_build ? SQLITE_OK : has_row ? report_other_rows(vtab) : report_lost_objects(vtab);
}

static int check_build(table *vtab, uint64_t build) {
    const snapshot_header *header = build_of(vtab);
    bool is_old = vtab->layout.form == FORM_0_1_0;
    if (header->checksum != build || snapshot_is_old(header) != is_old) return report_damage(vtab);
    bool has_same_columns = is_old || header->fingerprint == source_hash_declaration(vtab);
    return has_same_columns ? SQLITE_OK : report_other_rows(vtab);
}

int fresh_load_build(table *vtab) {
    int64_t stamp;
    uint64_t build;
    TRY(read_state(vtab, &stamp, &build));
    if (vtab->top && build_of(vtab)->checksum == build && stamp == vtab->build_stamp) {
        return SQLITE_OK;
    }
    layer_release(vtab->top);
    vtab->top = NULL;
    snapshot *contents;
    TRY(store_load(vtab, &contents));
    TRY(layer_of_build(vtab, contents, &vtab->top));
    int code = check_build(vtab, build);
    if (code == SQLITE_OK) code = watch_stamp(vtab, &vtab->schema_stamp);
    if (code != SQLITE_OK) {
        layer_release(vtab->top);
        vtab->top = NULL;
        return code;
    }
    if (stamp == vtab->schema_stamp) vtab->top->label = log_start(build);
    vtab->build_stamp = stamp;
    vtab->compared_height = 0;
    return SQLITE_OK;
}

// Release 0.1.0 kept no log, so its index is either the same as the source or of no use.
static int follow_without_log(table *vtab) {
    if (vtab->top->label.number != 0) return SQLITE_OK;
    uint64_t fingerprint;
    TRY(scan_fingerprint(vtab, &fingerprint));
    if (fingerprint != build_of(vtab)->fingerprint) return report_other_rows(vtab);
    vtab->top->label = log_start(build_of(vtab)->checksum);
    return SQLITE_OK;
}

static bool is_writing(const table *vtab) {
    return sqlite3_txn_state(vtab->db, vtab->schema) == SQLITE_TXN_WRITE;
}

// Tells a commit from all others, whichever connection made them.
static unsigned data_version(const table *vtab) {
    unsigned version = 0;
    sqlite3_file_control(vtab->db, vtab->schema, SQLITE_FCNTL_DATA_VERSION, &version);
    return version;
}

// Turning triggers off and on again leaves no trace but that statements expire, as they also do
// after many harmless things. A log that has moved shows that writes did fire the triggers. If it
// is silent, an expiry that `is_explained` by a setting is worth only a count of the rows.
static int may_have_bypassed(table *vtab, bool is_explained, bool *result) {
    position end = vtab->top->label;
    if (vtab->layout.form != FORM_0_1_0) TRY(log_end(vtab, &end));
    *result = is_same_position(end, vtab->top->label);
    if (!*result || !is_explained) return SQLITE_OK;
    int64_t rows;
    TRY(scan_count(vtab, &rows));
    *result = rows != vtab->top->rows;
    return SQLITE_OK;
}

// Doubts the log if this connection has written to the database and may not have fired triggers.
static int review_writes(table *vtab, bool has_expired, bool is_explained) {
    int64_t changes = sqlite3_total_changes64(vtab->db);
    unsigned version = data_version(vtab);
    bool has_written = changes != vtab->changes && (is_writing(vtab) || version != vtab->version);
    if (has_written && !triggers_are_on(vtab)) vtab->is_in_doubt = true;
    if (has_written && has_expired && !vtab->is_in_doubt) {
        TRY(may_have_bypassed(vtab, is_explained, &vtab->is_in_doubt));
    }
    vtab->changes = changes;
    vtab->version = version;
    return SQLITE_OK;
}

// Leaves a statement running, so that all which follows reads one version of the database.
static int pin_database(table *vtab, bool *has_expired) {
    sqlite3_stmt **pin = &vtab->statements[PIN];
    if (!*pin) TRY(prepare(vtab, pin, "SELECT 1 FROM \"%w\".sqlite_master", vtab->schema));
    TRY(relay(vtab, sqlite3_step(*pin)));
    *has_expired = sqlite3_stmt_status(*pin, SQLITE_STMTSTATUS_REPREPARE, true) > 0;
    return SQLITE_OK;
}

int fresh_forget_expiry(table *vtab) {
    if (!vtab->statements[PIN]) return SQLITE_OK;
    int code = pin_database(vtab, &(bool){false});
    sqlite3_reset(vtab->statements[PIN]);
    return code;
}

// Whether the connection sees the very commit that it saw at the last look.
static bool is_unchanged(const table *vtab) {
    return vtab->is_settled && sqlite3_txn_state(vtab->db, vtab->schema) == SQLITE_TXN_READ &&
           data_version(vtab) == vtab->version;
}

static int refresh(table *vtab) {
    bool has_expired;
    uint64_t settings = vtab->settings;
    TRY(pin_database(vtab, &has_expired));
    if (has_expired || !vtab->is_audited) TRY(audit(vtab));
    if (is_unchanged(vtab)) return SQLITE_OK;
    TRY(fresh_load_build(vtab));
    TRY(review_writes(vtab, has_expired, settings != vtab->settings));
    if (vtab->is_in_doubt) layer_remove_labels(vtab->top);
    TRY(vtab->layout.form == FORM_0_1_0 ? follow_without_log(vtab) : follow(vtab));
    // A rollback of such a write would not show in the log either, so the doubt lasts as long as
    // the transaction, unless all rows are as they were built.
    vtab->is_in_doubt &= is_writing(vtab) && layer_has_changes(vtab->top);
    return SQLITE_OK;
}

int fresh_load_for_plan(table *vtab) {
    int code = refresh(vtab);
    sqlite3_reset(vtab->statements[PIN]);
    vtab->is_settled = code == SQLITE_OK && !is_writing(vtab) && !vtab->reads_uncommitted;
    return code;
}

int fresh_load(table *vtab) { return is_unchanged(vtab) ? SQLITE_OK : fresh_load_for_plan(vtab); }
