#define _POSIX_C_SOURCE 200809L

#include "snapshot/store.h"

#include <stdlib.h>
#include <string.h>

#include "base/objects.h"

#define IMAGE "_" IMAGE_SHADOW
#define MOVED_IMAGE "_" MOVED_IMAGE_SHADOW
#define LAYOUT "(bytes BLOB, " UNRECORDED ")"
// The earlier releases had a key, by which changesets carry the chunks.
#define OLD_LAYOUT "(chunk INTEGER PRIMARY KEY, bytes BLOB)"

enum { MAX_CHUNK = 1 << 18, CACHE_LINE = 64 };

int store_create(table *vtab) {
    return run(vtab, "CREATE TABLE " OWN LAYOUT, vtab->schema, vtab->name, IMAGE);
}

int store_rename(table *vtab, const char *name) {
    TRY(objects_rename(vtab, IMAGE, "", name));
    return objects_rename(vtab, MOVED_IMAGE, "", name);
}

int store_drop(table *vtab) {
    TRY(run(vtab, "DROP TABLE IF EXISTS " OWN, vtab->schema, vtab->name, IMAGE));
    return run(vtab, "DROP TABLE IF EXISTS " OWN, vtab->schema, vtab->name, MOVED_IMAGE);
}

static int find_image(table *vtab, const char **suffix) {
    bool has_moved;
    TRY(objects_has_table(vtab, MOVED_IMAGE, "", &has_moved));
    *suffix = has_moved ? MOVED_IMAGE : IMAGE;
    return SQLITE_OK;
}

// Leaves an empty table for the chunks. A command cannot drop one of the old layout, so that stays
// behind, empty too.
static int clear(table *vtab, const char **suffix) {
    bool is_old;
    TRY(objects_has_table(vtab, IMAGE, OLD_LAYOUT, &is_old));
    if (is_old) {
        *suffix = MOVED_IMAGE;
        TRY(run(vtab, "DELETE FROM " OWN, vtab->schema, vtab->name, IMAGE));
    } else {
        TRY(find_image(vtab, suffix));
    }
    TRY(run(vtab, "CREATE TABLE IF NOT EXISTS " OWN LAYOUT, vtab->schema, vtab->name, *suffix));
    return run(vtab, "DELETE FROM " OWN, vtab->schema, vtab->name, *suffix);
}

static int count_bytes(table *vtab, const char *suffix, int64_t *length) {
    return ask(vtab, length, "SELECT sum(length(bytes)) FROM " OWN, vtab->schema, vtab->name,
               suffix);
}

static int write_chunks(table *vtab, const char *suffix, const buffer *bytes) {
    sqlite3_stmt *insert;
    TRY(prepare(vtab, &insert, "INSERT INTO " OWN "(bytes) VALUES(?)", vtab->schema, vtab->name,
                suffix));
    // The limit is on the whole row.
    size_t chunk = (size_t)sqlite3_limit(vtab->db, SQLITE_LIMIT_LENGTH, -1) / 2 + 1;
    if (chunk > MAX_CHUNK) chunk = MAX_CHUNK;
    int code = SQLITE_OK;
    for (size_t done = 0; done < bytes->length && code == SQLITE_OK; done += chunk) {
        size_t length = bytes->length - done < chunk ? bytes->length - done : chunk;
        code = sqlite3_bind_blob64(insert, 1, (char *)bytes->bytes + done, length, SQLITE_STATIC);
        if (code == SQLITE_OK) code = sqlite3_step(insert);
        code = relay(vtab, code);
        sqlite3_reset(insert);
    }
    sqlite3_finalize(insert);
    return code;
}

int store_save(table *vtab, const buffer *bytes) {
    const char *suffix;
    int64_t length;
    TRY(clear(vtab, &suffix));
    TRY(write_chunks(vtab, suffix, bytes));
    TRY(count_bytes(vtab, suffix, &length));
    return (uint64_t)length == bytes->length ? SQLITE_OK : report_ignored(vtab);
}

static int read_chunks(table *vtab, const char *suffix, char *bytes, size_t length) {
    sqlite3_stmt *chunks;
    TRY(prepare(vtab, &chunks, "SELECT bytes FROM " OWN " ORDER BY rowid", vtab->schema, vtab->name,
                suffix));
    while (sqlite3_step(chunks) == SQLITE_ROW) {
        const void *chunk = sqlite3_column_blob(chunks, 0);
        size_t size = (size_t)sqlite3_column_bytes(chunks, 0);
        if (!chunk || size > length) break;
        memcpy(bytes, chunk, size);
        bytes += size;
        length -= size;
    }
    TRY(relay(vtab, sqlite3_finalize(chunks)));
    return length == 0 ? SQLITE_OK : report_damage(vtab);
}

int store_load(table *vtab, snapshot **result) {
    const char *suffix;
    int64_t length;
    TRY(find_image(vtab, &suffix));
    int code = count_bytes(vtab, suffix, &length);
    if (code == SQLITE_ERROR || (code == SQLITE_OK && length <= 0)) return report_damage(vtab);
    TRY(code);
    void *bytes;
    if ((uint64_t)length > SIZE_MAX || posix_memalign(&bytes, CACHE_LINE, (size_t)length) != 0) {
        return SQLITE_NOMEM;
    }
    code = read_chunks(vtab, suffix, bytes, (size_t)length);
    if (code == SQLITE_OK) return snapshot_open(vtab, bytes, (size_t)length, result);
    free(bytes);
    return code;
}
