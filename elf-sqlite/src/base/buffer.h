// Bytes that grow.

#ifndef BUFFER_H
#define BUFFER_H

#include <stddef.h>
#include <stdint.h>

// Starts as zeros, and ends with `free(bytes)`. SQLite's own allocator stops at 2 GiB.
typedef struct buffer {
    void *bytes;
    size_t length, room;
} buffer;

// Adds `length` uninitialised bytes, and returns them. NULL if there is no memory.
void *buffer_extend(buffer *to, size_t length);

// Returns a result code of SQLite.
int buffer_append(buffer *to, const void *bytes, size_t length);

// For a buffer of rowids.
static inline int add_rowid(buffer *to, int64_t rowid) {
    return buffer_append(to, &rowid, sizeof rowid);
}
static inline size_t rowid_count(const buffer *rowids) { return rowids->length / sizeof(int64_t); }

#endif
