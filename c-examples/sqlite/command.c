#include "command.h"

#include <stdlib.h>
#include <string.h>

#include "build.h"
#include "fresh.h"
#include "layer.h"
#include "store.h"

// The default budget, in bytes for each value and each rowid, and beside those. An image needs at
// most four for each, and usually one or two.
enum { BYTES_PER_VALUE = 6, SPARE_BYTES = 1 << 16 };

// Takes `tuned` over, which may be NULL. With `renews`, it replaces the triggers. That changes the
// schema, which costs other indexes in the database a comparison.
static int store_build(table *vtab, watch_form form, bool renews, elfidx_table *tuned) {
    buffer bytes = {0};
    bool is_early = false;
    int code = watch_may_be_early(vtab, &is_early);
    if (code == SQLITE_OK) code = build(vtab, NULL, tuned, &bytes);
    elfidx_table_free(tuned);
    if (code == SQLITE_OK) code = store_save(vtab, &bytes);
    if (code == SQLITE_OK && (renews || form != LOGGED)) code = watch_install(vtab, form);
    if (code == SQLITE_OK) {
        code = watch_reset(vtab, ((snapshot_header *)bytes.bytes)->checksum, is_early);
    }
    free(bytes.bytes);
    return code;
}

int command_create(table *vtab) {
    TRY(store_create(vtab));
    TRY(watch_create(vtab));
    return store_build(vtab, BROKEN, true, NULL);
}

// Keeps the orders of the stored build, unless that is of no use.
static int rebuild(table *vtab, watch_form form, bool renews) {
    int code = fresh_load_build(vtab);
    if (code != SQLITE_ERROR && code != SQLITE_CORRUPT_VTAB) TRY(code);
    forget_failure(vtab);
    const snapshot *stored = code == SQLITE_OK ? layer_bottom(vtab->top)->contents : NULL;
    elfidx_table *tuned = NULL;
    elfidx_error error;
    if (stored && stored->header->first_id > 0 &&
        elfidx_table_snapshot(stored->index, &tuned, &error)) {
        return refuse(vtab, &error);
    }
    return store_build(vtab, form, renews, tuned);
}

// A `budget` of 0 stands for the default. Every layer is asked every query, so the one with the
// most rows speaks for all, with its share of the budget.
static int tune(table *vtab, watch_form form, double budget) {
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
    return store_build(vtab, form, false, tuned);
}

static int read_budget(table *vtab, const char *text, double *budget) {
    *budget = 0;
    if (!*text) return SQLITE_OK;
    const char *at = text + 1;
    for (; *at >= '0' && *at <= '9'; at++) *budget = 10 * *budget + (*at - '0');
    if (*text == '=' && !*at && *budget > 0) return SQLITE_OK;
    return fail(vtab, SQLITE_ERROR, "give the budget in bytes, as in 'tune=20000000'");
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
    watch_form form;
    TRY(fresh_check_schema(vtab, &form));
    if (!is_tune) return rebuild(vtab, form, is_rebuild);
    double budget;
    TRY(read_budget(vtab, text + strlen("tune"), &budget));
    return tune(vtab, form, budget);
}
