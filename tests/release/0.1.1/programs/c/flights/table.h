// The flights table, held as a column store would hold it.

#ifndef TABLE_H
#define TABLE_H

#include <elfidx.h>

enum { ORIGIN, CARRIER, MONTH, DEST, DAY, DEP_DELAY, ARR_DELAY, DISTANCE, COLUMNS };

extern const char *const column_names[COLUMNS];

// Either `numbers`, or strings that lie end to end in `text`. A null's bit of `validity` is clear.
typedef struct column {
    int16_t *numbers;
    int32_t *offsets;
    char *text;
    uint8_t *validity;
} column;

typedef struct table {
    size_t rows;
    column columns[COLUMNS];
} table;

// Reads a CSV file whose header names the columns, in any order, or ends the program. A field that
// is empty or `NA` is null.
table table_read(const char *path);

// Describes the columns to the library as they are. Nothing is copied or encoded.
void table_describe(const table *flights, elfidx_column columns[COLUMNS]);

void table_free(table *flights);

#endif
