#include "triggers/watch.h"

#include "base/objects.h"
#include "triggers/guard.h"
#include "triggers/legacy.h"
#include "triggers/log.h"
#include "triggers/triggers.h"

#define STATE "_" STATE_SHADOW
#define STATE_LAYOUT "(build INTEGER, tag TEXT, " UNRECORDED ")"

static void set_tag(table *vtab, const char *tag) {
    layout *names = &vtab->layout;
    names->state = STATE;
    sqlite3_snprintf(sizeof names->tag, names->tag, "%s", tag);
    sqlite3_snprintf(sizeof names->log, names->log, "_elfidx_%s_log", names->tag);
}

static void draw_tag(table *vtab) {
    uint32_t bits;
    char tag[TAG_LENGTH + 1];
    sqlite3_randomness(sizeof bits, &bits);
    set_tag(vtab, sqlite3_snprintf(sizeof tag, tag, "%08x", bits));
}

static int take_tag(table *vtab, const char *tag, void *unused) {
    (void)unused;
    set_tag(vtab, tag);
    return SQLITE_OK;
}

// Forgets the layout, and reads the tag, which stays empty if the state has lost its row.
static int read_state(table *vtab, bool *has_state) {
    vtab->layout = (layout){.form = FORM_BROKEN};
    TRY(objects_has_table(vtab, STATE, "", has_state));
    if (!*has_state) return SQLITE_OK;
    return objects_visit(vtab, take_tag, NULL,
                         "SELECT tag FROM " OWN " WHERE tag GLOB '" ANY_TAG "' LIMIT 1",
                         vtab->schema, vtab->name, STATE);
}

int watch_create(table *vtab) {
    draw_tag(vtab);
    return run(vtab, "CREATE TABLE " OWN STATE_LAYOUT, vtab->schema, vtab->name, STATE);
}

int watch_inspect(table *vtab) {
    bool has_state, has_log, has_triggers, has_guard;
    TRY(read_state(vtab, &has_state));
    if (!has_state) return legacy_inspect(vtab);
    if (!*vtab->layout.tag) return SQLITE_OK;
    char prefix[sizeof vtab->layout.log];
    sqlite3_snprintf(sizeof prefix, prefix, "_elfidx_%s_", vtab->layout.tag);
    TRY(objects_has_table(vtab, vtab->layout.log, "", &has_log));
    TRY(triggers_are_in_place(vtab, prefix, &has_triggers));
    TRY(guard_is_in_place(vtab, &has_guard));
    if (has_log && has_triggers && has_guard) vtab->layout.form = FORM_CURRENT;
    return SQLITE_OK;
}

// A state that was emptied takes up a log that is there, or each repair would leave one behind.
static int choose_tag(table *vtab) {
    if (*vtab->layout.tag) return SQLITE_OK;
    draw_tag(vtab);
    return objects_visit(vtab, take_tag, NULL,
                         "SELECT " TAG_OF_LOG " FROM " OWN_OBJECTS " WHERE " IS_LOG
                         " AND instr(sql, '" LOG_LAYOUT "') LIMIT 1",
                         vtab->schema, vtab->name);
}

int watch_install(table *vtab) {
    TRY(choose_tag(vtab));
    TRY(triggers_drop(vtab, ""));
    TRY(run(vtab, "CREATE TABLE IF NOT EXISTS " OWN STATE_LAYOUT, vtab->schema, vtab->name, STATE));
    TRY(log_create(vtab));
    TRY(guard_install(vtab));
    return triggers_create(vtab, vtab->name);
}

int watch_stamp(table *vtab, int64_t *stamp) {
    TRY(ask(vtab, stamp, "PRAGMA \"%w\".schema_version", vtab->schema));
    *stamp = -(int64_t)(uint32_t)*stamp;
    return SQLITE_OK;
}

// Visits what follows the index's name in the name of each log, whatever its tag.
static int visit_logs(table *vtab, object_visitor visit, const char *context) {
    return objects_visit(vtab, visit, (void *)context,
                         "SELECT suffix FROM " OWN_OBJECTS " WHERE " IS_LOG, vtab->schema,
                         vtab->name);
}

static int empty_log(table *vtab, const char *suffix, void *unused) {
    (void)unused;
    return run(vtab, "DELETE FROM " OWN, vtab->schema, vtab->name, suffix);
}

static int rename_log(table *vtab, const char *suffix, void *name) {
    return objects_rename(vtab, suffix, "", name);
}

int watch_reset(table *vtab, uint64_t build, uint64_t rows, bool is_early) {
    TRY(triggers_drop(vtab, vtab->layout.tag));
    TRY(legacy_retire(vtab));
    TRY(visit_logs(vtab, empty_log, NULL));
    position start = log_start(build);
    // Readers compare the rows when they do not find the build's own entry.
    if (is_early) sqlite3_randomness(sizeof start.mark, &start.mark);
    TRY(log_begin(vtab, start, rows));
    int64_t stamp;
    TRY(watch_stamp(vtab, &stamp));
    TRY(run(vtab, "DELETE FROM " OWN, vtab->schema, vtab->name, STATE));
    return insert(vtab, "INSERT INTO " OWN "(rowid, build, tag) VALUES(%lld, %lld, %Q)",
                  vtab->schema, vtab->name, STATE, (long long)stamp, (long long)build,
                  vtab->layout.tag);
}

int watch_rename(table *vtab, const char *name) {
    TRY(triggers_drop(vtab, ""));
    TRY(legacy_rename(vtab, name));
    TRY(objects_rename(vtab, STATE, "", name));
    TRY(visit_logs(vtab, rename_log, name));
    return triggers_create(vtab, name);
}

int watch_drop(table *vtab) {
    TRY(read_state(vtab, &(bool){false}));
    TRY(triggers_drop(vtab, ""));
    TRY(guard_drop(vtab));
    TRY(legacy_drop(vtab));
    return objects_drop(vtab, "TABLE",
                        "SELECT name FROM " OWN_OBJECTS " WHERE " IS_LOG
                        " OR type = 'table' AND suffix = '" STATE "'",
                        vtab->schema, vtab->name);
}
