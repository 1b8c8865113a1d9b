// An image is written to a file and mapped back read-only, and then answers alone.

#define _POSIX_C_SOURCE 200809L

#include <stdio.h>
#include <sys/mman.h>

#include "check.h"

enum { ROWS = 3000 };

static const char *const cities[] = {"Karlsruhe", "Magdeburg", "Mainz"};
static const elfidx_shape shape = {8, 2, {{1, 1}, {0, 100}}};
static int64_t amount[ROWS];
static uint8_t city[ROWS];

static bool city_of(const void *context, size_t row, elfidx_byte_slice *value) {
    const char *name = cities[((const uint8_t *)context)[row]];
    *value = (elfidx_byte_slice){name, strlen(name)};
    return true;
}

static size_t write_image(FILE *file) {
    for (size_t row = 0; row < ROWS; row++) {
        amount[row] = 5000000000 + (int64_t)(random_bits() % 200);
        city[row] = random_bits() % LENGTH(cities);
    }
    elfidx_column columns[] = {
        elfidx_column_new(ELFIDX_I64, amount, ROWS),
        elfidx_column_from_source(city_of, city, ROWS),
    };
    elfidx_index index = build(columns, 2, &shape);
    elfidx_info info = info_of(&index);
    CHECK(fwrite(info.words, 8, info.word_count, file) == info.word_count && fflush(file) == 0);
    release(&index);
    return 8 * info.word_count;
}

static void answers_and_describes_itself(const void *mapping, size_t bytes) {
    elfidx_index index;
    uint64_t scratch[(ROWS + 63) / 64];
    OK(elfidx_index_open_bytes, mapping, bytes, &index);
    OK(elfidx_index_verify, &index, scratch, LENGTH(scratch));
    EXPECT(&index, city[row] > 0 && amount[row] < 5000000050, elfidx_prefix(1, elfidx_str("Ma")),
           elfidx_lt(0, elfidx_int(5000000050)));

    elfidx_info info = info_of(&index);
    elfidx_shape stored;
    elfidx_column_info column;
    elfidx_level_info root, below;
    CHECK(info.rows == ROWS && info.columns == 2 && (const void *)info.words == mapping);
    OK(elfidx_index_shape, &index, &stored);
    CHECK(memcmp(&stored, &shape, sizeof shape) == 0);
    OK(elfidx_index_column_info, &index, 0, &column);
    CHECK(column.column_type == ELFIDX_I64 && column.code_bits == 8 && !column.has_nulls);
    OK(elfidx_index_column_info, &index, 1, &column);
    CHECK(column.column_type == ELFIDX_BYTES);
    OK(elfidx_index_level_info, &index, 0, &root);
    OK(elfidx_index_level_info, &index, 1, &below);
    CHECK(root.lists == 1 && root.entries == 3 && root.leaves == 0);
    CHECK(below.lists == 3 && below.leaves == below.entries);
}

static void damage_is_named(const void *mapping, size_t bytes) {
    elfidx_index index;
    uint64_t *copy = memcpy(allocate(bytes, 1), mapping, bytes), scratch[(ROWS + 63) / 64];
    size_t words = bytes / 8;
    REFUSED(ELFIDX_DAMAGED, "cut short", elfidx_index_open, copy, words - 1, &index);
    REFUSED(ELFIDX_DAMAGED, "magic", elfidx_index_open, copy + 1, words - 1, &index);
    REFUSED(ELFIDX_MISALIGNED, "aligned to 8", elfidx_index_open_bytes, (char *)copy + 1, bytes - 1,
            &index);

    copy[words / 2] ^= 1;
    OK(elfidx_index_open, copy, words, &index);
    REFUSED(ELFIDX_DAMAGED, "damaged at word", elfidx_index_verify, &index, scratch,
            LENGTH(scratch));

    // The version follows the magic number.
    copy[1]++;
    REFUSED(ELFIDX_VERSION, "version 3, but", elfidx_index_open, copy, words, &index);
    free(copy);
}

int main(void) {
    FILE *file = tmpfile();
    CHECK(file);
    size_t bytes = write_image(file);
    void *mapping = mmap(NULL, bytes, PROT_READ, MAP_SHARED, fileno(file), 0);
    CHECK(mapping != MAP_FAILED);
    answers_and_describes_itself(mapping, bytes);
    damage_is_named(mapping, bytes);
    CHECK(munmap(mapping, bytes) == 0 && fclose(file) == 0);
    return 0;
}
