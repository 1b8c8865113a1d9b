// Close sizes: a build fits them, and they are far below the loose ones for repeated strings.

#include "check.h"

enum { ROWS = 20000, WIDTH = 100, DISTINCT = 50 };

int main(void) {
    static char text[DISTINCT][WIDTH];
    static elfidx_byte_slice strings[ROWS];
    static double prices[ROWS];
    for (int i = 0; i < DISTINCT; i++) memset(text[i], 'A' + i, WIDTH);
    for (int row = 0; row < ROWS; row++) {
        strings[row] = (elfidx_byte_slice){text[row % DISTINCT], WIDTH};
        prices[row] = row / 100.0;
    }
    const elfidx_column columns[] = {elfidx_column_byte_slices(strings, ROWS),
                                     elfidx_column_new(ELFIDX_F64, prices, ROWS)};

    elfidx_sizes loose, close;
    size_t words = elfidx_index_close_sizes_words(ROWS);
    uint64_t *work = allocate(words, 8);
    OK(elfidx_index_sizes, columns, 2, NULL, &loose);
    OK(elfidx_index_close_sizes, columns, 2, NULL, work, words, &close);
    CHECK(close.image_words < loose.image_words / 10 && close.scratch_words < loose.scratch_words);

    elfidx_index index;
    uint64_t *image = allocate(close.image_words, 8), *scratch = allocate(close.scratch_words, 8);
    REFUSED(ELFIDX_BUFFER_TOO_SMALL, "scratch", elfidx_index_build, columns, 2, NULL, image,
            close.image_words, scratch, close.scratch_words - 1, &index);
    OK(elfidx_index_build, columns, 2, NULL, image, close.image_words, scratch,
       close.scratch_words, &index);
    CHECK(info_of(&index).word_count > close.image_words * 3 / 4);
    EXPECT(&index, row % DISTINCT == 1 && row < 1234, elfidx_prefix(0, elfidx_str("BB")),
           elfidx_lt(1, elfidx_float(12.34)));

    REFUSED(ELFIDX_BUFFER_TOO_SMALL, "scratch", elfidx_index_close_sizes, columns, 2, NULL, work,
            words - 1, &close);
    CHECK(refusal.needed == words);
    CHECK(elfidx_index_close_sizes(columns, 2, NULL, NULL, words, &close, NULL) != ELFIDX_OK);
    CHECK(elfidx_index_close_sizes(columns, 2, NULL, work, words, NULL, NULL) != ELFIDX_OK);
    const elfidx_column inside = elfidx_column_new(ELFIDX_U64, work, ROWS);
    CHECK(elfidx_index_close_sizes(&inside, 1, NULL, work, words, &close, NULL) != ELFIDX_OK);
    free(work);
    free(scratch);
    release(&index);
    return 0;
}
