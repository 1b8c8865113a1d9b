#define _POSIX_C_SOURCE 200809L

#include "store.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define MANIFEST "manifest"
#define PART "part-"

typedef char path[sizeof PART + 16];

void check(elfidx_status status, const elfidx_error *error) {
    if (status == ELFIDX_OK) return;
    fprintf(stderr, "commits: %s\n", error->message);
    exit(EXIT_FAILURE);
}

static void must(bool has_worked, const char *file) {
    if (has_worked) return;
    perror(file);
    exit(EXIT_FAILURE);
}

static char *path_of(uint64_t name, path file) {
    snprintf(file, sizeof(path), PART "%016" PRIx64, name);
    return file;
}

static void unmap(void *mapping, const void *data, size_t bytes) {
    (void)data;
    munmap(mapping, bytes);
}

static bool map(const char *file, elfidx_loan *loan) {
    struct stat about;
    int descriptor = open(file, O_RDONLY);
    if (descriptor < 0 && errno == ENOENT) return false;
    must(descriptor >= 0 && fstat(descriptor, &about) == 0, file);
    void *mapping = mmap(NULL, (size_t)about.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    must(mapping != MAP_FAILED && close(descriptor) == 0, file);
    *loan = (elfidx_loan){mapping, (size_t)about.st_size, mapping, unmap};
    return true;
}

static bool find_part(void *unused, uint64_t name, elfidx_loan *part) {
    (void)unused;
    return map(path_of(name, (path){0}), part);
}

elfidx_table *store_open(void) {
    elfidx_loan manifest;
    elfidx_table *table;
    elfidx_error error;
    if (!map(MANIFEST, &manifest)) return NULL;
    check(elfidx_table_open_parts(manifest.data, manifest.bytes, find_part, NULL, elfidx_malloc(),
                                  &table, &error),
          &error);
    munmap(manifest.context, manifest.bytes);
    check(elfidx_table_verify(table, &error), &error);
    return table;
}

static size_t write_whole(const char *file, const void *data, size_t bytes) {
    FILE *out = fopen("unfinished", "wb");
    must(out && fwrite(data, 1, bytes, out) == bytes && fflush(out) == 0, file);
    must(fsync(fileno(out)) == 0 && fclose(out) == 0 && rename("unfinished", file) == 0, file);
    return bytes;
}

static bool write_if_new(void *written, uint64_t name, const void *data, size_t bytes) {
    path file;
    if (access(path_of(name, file), F_OK)) *(size_t *)written += write_whole(file, data, bytes);
    return true;
}

static bool is_another(void *file, uint64_t name, const void *data, size_t bytes) {
    (void)data, (void)bytes;
    return strcmp(file, path_of(name, (path){0})) != 0;
}

size_t store_commit(const elfidx_table *table) {
    elfidx_saved saved;
    elfidx_byte_slice manifest;
    elfidx_error error;
    size_t written = 0;
    DIR *folder = opendir(".");
    must(folder, ".");
    check(elfidx_table_save(table, &saved, &error), &error);
    check(elfidx_saved_manifest(&saved, &manifest, &error), &error);

    // The names of the parts reach the disk before the manifest does, and that before any removal.
    check(elfidx_saved_parts(&saved, write_if_new, &written, &error), &error);
    must(fsync(dirfd(folder)) == 0, ".");
    written += write_whole(MANIFEST, manifest.data, manifest.length);
    must(fsync(dirfd(folder)) == 0, ".");

    // A part that is mapped stays readable once its file is removed.
    for (struct dirent *entry; (entry = readdir(folder));) {
        if (strncmp(entry->d_name, PART, strlen(PART)) != 0) continue;
        if (elfidx_saved_parts(&saved, is_another, entry->d_name, NULL) != ELFIDX_OK) continue;
        must(unlink(entry->d_name) == 0, entry->d_name);
    }
    elfidx_saved_free(&saved);
    closedir(folder);
    return written;
}
