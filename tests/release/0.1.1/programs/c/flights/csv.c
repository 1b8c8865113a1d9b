#include "csv.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support.h"

// The table's string offsets are `int32_t`.
#define MAX_BYTES (1 << 30)

static void read_text(csv *file) {
    FILE *stream = fopen(file->path, "rb");
    if (!stream) fail("%s: %s", file->path, strerror(errno));
    for (size_t room = 1 << 16; !feof(stream); room *= 2) {
        if (room > MAX_BYTES) fail("%s: the demo reads less than 1 GiB", file->path);
        if (!(file->text = realloc(file->text, room + 1))) fail("out of memory");
        file->bytes += fread(file->text + file->bytes, 1, room - file->bytes, stream);
        if (ferror(stream)) fail("%s: %s", file->path, strerror(errno));
        file->text[file->bytes] = '\0';
    }
    fclose(stream);
}

csv csv_open(const char *path) {
    csv file = {.path = path, .next_line = 1};
    read_text(&file);
    if (strlen(file.text) < file.bytes) {
        fail("%s holds zero bytes, as UTF-16 and binary files do: save it as CSV in UTF-8", path);
    }
    bool has_byte_order_mark = strncmp(file.text, "\xEF\xBB\xBF", 3) == 0;
    file.next = file.text + (has_byte_order_mark ? 3 : 0);
    const char *separator = strpbrk(file.next, ",;\t");
    file.separator = separator ? *separator : ',';
    return file;
}

static bool is_padding(const csv *file, char c) {
    return (c == ' ' || c == '\t') && c != file->separator;
}

// Moves the field at `next` into place as a C string, and returns the character that ended it.
static char take_field(csv *file) {
    char *start = file->next, *from = start, *to = start;
    while (is_padding(file, *from)) from++;
    if (*from == '"') {
        // A quote ends the text, unless a second one follows.
        for (from++; *from != '"' || *++from == '"'; *to++ = *from++) {
            if (!*from) fail("%s, line %zu: a quote is never closed", file->path, file->line);
            file->next_line += *from == '\n';
        }
    }
    while (*from && *from != file->separator && *from != '\r' && *from != '\n') *to++ = *from++;
    while (to > start && is_padding(file, to[-1])) to--;
    char end = *from;
    file->next = from + (end != '\0') + (end == '\r' && from[1] == '\n');
    *to = '\0';
    return end;
}

size_t csv_record(csv *file, char **fields, size_t room) {
    while (*file->next) {
        size_t count = 0;
        bool is_blank = true;
        file->line = file->next_line++;
        for (char end = file->separator; end == file->separator; count++) {
            char *field = file->next;
            end = take_field(file);
            is_blank &= !*field;
            if (count < room) fields[count] = field;
        }
        if (!is_blank) return count;
    }
    return 0;
}

void csv_close(csv *file) { free(file->text); }
