#include "command.h"

#include <stdlib.h>
#include <string.h>

#include "layers/fresh.h"
#include "layers/layer.h"
#include "snapshot/build.h"
#include "snapshot/store.h"
#include "source/source.h"
#include "triggers/triggers.h"
#include "triggers/watch.h"

// The default budget, in bytes for each value and each rowid, and beside those. An image needs at
// most four for each, and usually one or two.
enum { BYTES_PER_VALUE = 6, SPARE_BYTES = 1 << 16 };

// Whether the build may come between a trigger's entry and the change that it announces. SQLite
// does not say whether a command runs in a trigger. The statement that asks for it is one writer,
// and the one that makes it atomic is another.
static int may_be_early(table *vtab, bool *result) {
    TRY(triggers_may_command(vtab, result));
    *result |= count_writers(vtab) > 1 + vtab->is_in_command;
    return SQLITE_OK;
}

static int store_bytes(table *vtab, const buffer *bytes, bool renews) {
    const snapshot_header *header = bytes->bytes;
    bool is_early;
    TRY(may_be_early(vtab, &is_early));
    TRY(store_save(vtab, bytes));
    if (renews) TRY(watch_install(vtab));
    TRY(watch_reset(vtab, header->checksum, header->rows, is_early));
    TRY(watch_inspect(vtab));
    // A rollback could bring back a build that lacks writes. After a change of schema it makes
    // SQLite connect anew, and all is forgotten in any case.
    if (renews || sqlite3_get_autocommit(vtab->db)) TRY(fresh_forget_expiry(vtab));
    return vtab->layout.form == FORM_CURRENT ? SQLITE_OK : report_ignored(vtab);
}

// Takes `model` over, whose tuning the build gets unless it is NULL. It replaces the triggers only
// if it must or `renews`, since a change of schema costs other indexes in the database a
// comparison.
static int store_build(table *vtab, bool renews, elfidx_table *model) {
    buffer bytes = {0};
    int code = build(vtab, NULL, model, &bytes);
    elfidx_table_free(model);
    if (code == SQLITE_OK) {
        code = store_bytes(vtab, &bytes, renews || vtab->layout.form != FORM_CURRENT);
    }
    free(bytes.bytes);
    vtab->is_audited = false;
    vtab->is_settled = false;
    return code;
}

int command_create(table *vtab) {
    TRY(store_create(vtab));
    TRY(watch_create(vtab));
    // Without its source, the index has to wait for a rebuild.
    return vtab->declaration ? store_build(vtab, true, NULL) : SQLITE_OK;
}

// Keeps the orders of the stored build, unless that is of no use.
static int rebuild(table *vtab, bool renews) {
    int code = vtab->layout.state ? fresh_load_build(vtab) : SQLITE_ERROR;
    if (code != SQLITE_ERROR && code != SQLITE_CORRUPT_VTAB) TRY(code);
    forget_failure(vtab);
    const snapshot *stored = code == SQLITE_OK ? layer_bottom(vtab->top)->contents : NULL;
    elfidx_table *model = NULL;
    elfidx_error error;
    if (stored && elfidx_table_empty_like(stored->index, &model, &error)) {
        return refuse(vtab, &error);
    }
    return store_build(vtab, renews || !stored, model);
}

int command_upgrade(table *vtab) {
    TRY(fresh_inspect(vtab));
    return vtab->layout.form == FORM_CURRENT ? SQLITE_OK : rebuild(vtab, true);
}

// SQLite asks for the columns' types only when it connects. Setting the schema's version, even to
// the one it has, makes SQLite read the schema and connect anew, which must not happen under a
// statement that goes on writing.
static int reconnect(table *vtab) {
    bool is_early;
    int64_t version;
    TRY(may_be_early(vtab, &is_early));
    if (is_early) return SQLITE_OK;
    TRY(ask(vtab, &version, "PRAGMA \"%w\".schema_version", vtab->schema));
    return run(vtab, "PRAGMA \"%w\".schema_version = %lld", vtab->schema, (long long)version);
}

// For a table that connected without its source. It borrows the declaration for the build, and goes
// on refusing queries, since SQLite would compare its columns as if they had no types.
static int rebuild_undeclared(table *vtab) {
    int code = source_describe(vtab, vtab->columns, &vtab->declaration);
    if (code == SQLITE_ERROR) return advise_recreate(vtab);
    if (code == SQLITE_OK) code = fresh_inspect(vtab);
    if (code == SQLITE_OK) code = rebuild(vtab, true);
    sqlite3_free(vtab->declaration);
    vtab->declaration = NULL;
    return code == SQLITE_OK ? reconnect(vtab) : code;
}

// A `budget` of 0 stands for the default. Every layer is asked every query, so the one with the
// most rows speaks for all, with its share of the budget.
static int tune(table *vtab, double budget) {
    TRY(fresh_load(vtab));
    const snapshot *largest = layer_largest(vtab->top);
    double rows = (double)largest->header->rows, all = (double)vtab->top->rows;
    if (all == 0) return fail(vtab, SQLITE_ERROR, "\"%w\" has no rows to tune for", vtab->source);
    double share = budget > 0 ? budget * (rows / all)
                              : BYTES_PER_VALUE * (vtab->column_count + 1) * rows + SPARE_BYTES;
    elfidx_table *tuned = NULL;
    elfidx_error error;
    if (elfidx_table_snapshot(largest->index, &tuned, &error) ||
        elfidx_table_tune_recorded(tuned, share < 0x1p63 ? (uint64_t)share : INT64_MAX, &error)) {
        elfidx_table_free(tuned);
        return refuse(vtab, &error);
    }
    return store_build(vtab, false, tuned);
}

static int read_budget(table *vtab, const char *text, double *budget) {
    *budget = 0;
    if (!*text) return SQLITE_OK;
    const char *at = text + 1;
    for (; *at >= '0' && *at <= '9'; at++) *budget = 10 * *budget + (*at - '0');
    if (*text == '=' && !*at && *budget > 0) return SQLITE_OK;
    return fail(vtab, SQLITE_ERROR, "give the budget in bytes, as in 'tune=20000000'");
}

// SQLite undoes a failed statement only if it may write several rows, which a command's INSERT does
// not, and it allows no savepoint while that runs. So this gives the command again, by an INSERT
// from a SELECT, whose failure undoes all that was done inside it.
static int run_atomically(table *vtab, const char *text) {
    vtab->is_in_command = true;
    int code = insert(vtab, "INSERT INTO \"%w\".\"%w\"(elfidx) SELECT %Q WHERE 1", vtab->schema,
                      vtab->name, text);
    vtab->is_in_command = false;
    return code;
}

int command_run(table *vtab, const char *text) {
    bool is_rebuild = text && sqlite3_stricmp(text, "rebuild") == 0;
    bool is_tune = text && sqlite3_strnicmp(text, "tune", strlen("tune")) == 0;
    if (!is_rebuild && !is_tune && !(text && sqlite3_stricmp(text, "optimize") == 0)) {
        return fail(vtab, SQLITE_ERROR,
                    "the index \"%w\" of \"%w\" cannot be written to: change its source instead. "
                    "Its column elfidx takes 'optimize', 'tune', 'tune=BYTES' and 'rebuild'",
                    vtab->name, vtab->source);
    }
    if (!vtab->is_in_command) return run_atomically(vtab, text);
    if (!is_tune && !vtab->declaration) return rebuild_undeclared(vtab);
    TRY(fresh_inspect(vtab));
    if (!is_tune) return rebuild(vtab, is_rebuild);
    double budget;
    TRY(read_budget(vtab, text + strlen("tune"), &budget));
    return tune(vtab, budget);
}
