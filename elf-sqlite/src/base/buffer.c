#include "base/buffer.h"

#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>

void *buffer_extend(buffer *to, size_t length) {
    if (length > SIZE_MAX / 2 - to->length) return NULL;
    size_t end = to->length + length;
    if (end > to->room || !to->bytes) {
        size_t room = end + to->room / 2 + 256;
        void *bytes = realloc(to->bytes, room);
        if (!bytes) return NULL;
        to->bytes = bytes;
        to->room = room;
    }
    to->length = end;
    return (char *)to->bytes + (end - length);
}

int buffer_append(buffer *to, const void *bytes, size_t length) {
    void *added = buffer_extend(to, length);
    if (added && length > 0) memcpy(added, bytes, length);
    return added ? SQLITE_OK : SQLITE_NOMEM;
}
