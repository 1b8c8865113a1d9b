#include "table.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "csv.h"
#include "support.h"

enum { MAX_FIELDS = 256 };

const char *const column_names[COLUMNS] = {
    "origin", "carrier", "month", "dest", "day", "dep_delay", "arr_delay", "distance",
};

static size_t position_of(const char *name, const csv *file, char **header, size_t width) {
    size_t position = 0, found = 0;
    for (size_t i = 0; i < width; i++) {
        if (strcasecmp(header[i], name) != 0) continue;
        position = i;
        found++;
    }
    if (found != 1) {
        fail("%s, line %zu: the header must name the column \"%s\" once, but does so %zu times",
             file->path, file->line, name, found);
    }
    return position;
}

// Takes "12.0" too, which is how data frames write whole numbers in a column with nulls.
static int16_t number_of(const char *field, const char *name, const csv *file) {
    char *end;
    long number = strtol(field, &end, 10);
    if (end > field && strncmp(end, ".0", 2) == 0) end += 2;
    if (*end || number < -INT16_MAX || number > INT16_MAX) {
        fail("%s, line %zu: %s is \"%.40s\", but must be NA or a whole number from %d to %d",
             file->path, file->line, name, field, -INT16_MAX, INT16_MAX);
    }
    return (int16_t)number;
}

static void append(table *flights, int c, const char *field, const csv *file) {
    column *to = &flights->columns[c];
    size_t row = flights->rows;
    bool is_valid = *field && strcmp(field, "NA") != 0;
    to->validity[row / 8] |= (uint8_t)(is_valid << row % 8);
    if (to->numbers) {
        to->numbers[row] = is_valid ? number_of(field, column_names[c], file) : 0;
    } else {
        size_t length = is_valid ? strlen(field) : 0;
        memcpy(to->text + to->offsets[row], field, length);
        to->offsets[row + 1] = to->offsets[row] + (int32_t)length;
    }
}

// Room for all that `file` can hold: a row takes at least a byte for each column.
static table table_for(const csv *file) {
    table flights = {0};
    size_t rows = file->bytes / COLUMNS;
    for (int c = 0; c < COLUMNS; c++) {
        column *to = &flights.columns[c];
        to->validity = allocate(rows / 8 + 1, 1);
        if (c == ORIGIN || c == CARRIER || c == DEST) {
            to->offsets = allocate(rows + 1, sizeof *to->offsets);
            to->text = allocate(file->bytes, 1);
        } else {
            to->numbers = allocate(rows, sizeof *to->numbers);
        }
    }
    return flights;
}

table table_read(const char *path) {
    csv file = csv_open(path);
    char *fields[MAX_FIELDS];
    size_t width = csv_record(&file, fields, MAX_FIELDS), positions[COLUMNS];
    if (width == 0) fail("%s is empty", path);
    if (width > MAX_FIELDS) fail("%s has more than %d columns", path, MAX_FIELDS);
    for (int c = 0; c < COLUMNS; c++) {
        positions[c] = position_of(column_names[c], &file, fields, width);
    }

    table flights = table_for(&file);
    for (size_t found; (found = csv_record(&file, fields, MAX_FIELDS)) > 0; flights.rows++) {
        if (found != width) {
            fail("%s, line %zu: %zu fields, but the header has %zu", path, file.line, found, width);
        }
        for (int c = 0; c < COLUMNS; c++) append(&flights, c, fields[positions[c]], &file);
    }
    if (flights.rows == 0) fail("%s has a header but no rows", path);
    csv_close(&file);
    return flights;
}

void table_describe(const table *flights, elfidx_column columns[COLUMNS]) {
    size_t rows = flights->rows;
    for (int c = 0; c < COLUMNS; c++) {
        const column *from = &flights->columns[c];
        elfidx_column values =
            from->numbers ? elfidx_column_new(ELFIDX_I16, from->numbers, rows)
                          : elfidx_column_offsets32(from->offsets, rows, from->text,
                                                    (size_t)from->offsets[rows]);
        columns[c] = elfidx_column_with_validity(values, from->validity, (rows + 7) / 8, 0);
    }
}

void table_free(table *flights) {
    for (int c = 0; c < COLUMNS; c++) {
        free(flights->columns[c].numbers);
        free(flights->columns[c].offsets);
        free(flights->columns[c].text);
        free(flights->columns[c].validity);
    }
}
