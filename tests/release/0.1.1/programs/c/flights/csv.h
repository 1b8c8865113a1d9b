// Reads CSV (RFC 4180) in UTF-8, with any line ends, and commas, semicolons or tabs between fields.

#ifndef CSV_H
#define CSV_H

#include <stdbool.h>
#include <stddef.h>

typedef struct csv {
    const char *path;
    char *text, *next;
    size_t bytes;
    char separator;
    // Where the last record started, and where `next` is.
    size_t line, next_line;
} csv;

// Reads a whole file, or ends the program.
csv csv_open(const char *path);

// Points up to `room` of `fields` at those of the next record that is not blank, unquoted and
// trimmed. Returns how many the record has, or 0 at the end. They are valid until `csv_close`.
size_t csv_record(csv *file, char **fields, size_t room);

void csv_close(csv *file);

#endif
