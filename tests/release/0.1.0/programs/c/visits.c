// Predicts a search of a textbook Elf from a few numbers, then builds the index and counts.

#include <elfidx.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROWS = 50000, COLUMNS = 5, DEPTHS = COLUMNS + 1 };

// Column `c` holds 0 to `cardinality[c] - 1`, and the query asks for 0 to `high[c]`.
static const uint8_t cardinality[COLUMNS] = {100, 16, 16, 16, 16};
static const uint8_t high[COLUMNS] = {59, 15, 9, 15, 9};

static elfidx_error error;

static void check(elfidx_status status) {
    if (status == ELFIDX_OK) return;
    fprintf(stderr, "visits: %s\n", error.message);
    exit(EXIT_FAILURE);
}

static elfidx_model_prediction predict(elfidx_model_method method, elfidx_model_metrics *levels) {
    elfidx_model_distribution columns[COLUMNS];
    elfidx_model_filter filters[COLUMNS];
    for (int c = 0; c < COLUMNS; c++) {
        columns[c] = (elfidx_model_distribution){.cardinality = cardinality[c]};
        filters[c] = (elfidx_model_filter){.kind = ELFIDX_MODEL_BETWEEN, .high = high[c]};
    }
    elfidx_model_prediction total;
    check(elfidx_model_predict(method, ROWS, columns, COLUMNS, filters, COLUMNS, levels, DEPTHS,
                               &total, &error));
    return total;
}

static uint8_t random_below(uint8_t bound) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint8_t)((state >> 32) * bound >> 32);
}

static elfidx_trace count(void) {
    static uint8_t values[COLUMNS][ROWS];
    elfidx_column columns[COLUMNS];
    elfidx_predicate query[COLUMNS];
    size_t order[COLUMNS];
    for (uint32_t c = 0; c < COLUMNS; c++) {
        for (int row = 0; row < ROWS; row++) values[c][row] = random_below(cardinality[c]);
        columns[c] = elfidx_column_new(ELFIDX_U8, values[c], ROWS);
        query[c] = elfidx_le(c, elfidx_int(high[c]));
        order[c] = c;
    }

    elfidx_shape shape;
    elfidx_sizes sizes;
    elfidx_index index;
    check(elfidx_shape_textbook(order, COLUMNS, &shape, &error));
    check(elfidx_index_sizes(columns, COLUMNS, &shape, &sizes, &error));
    uint64_t *image = malloc(sizes.image_words * sizeof *image);
    uint64_t *scratch = malloc(sizes.scratch_words * sizeof *scratch);
    check(elfidx_index_build(columns, COLUMNS, &shape, image, sizes.image_words, scratch,
                             sizes.scratch_words, &index, &error));

    // The model is of the search as published, which goes on below a node that matches as a whole.
    elfidx_window window;
    elfidx_trace trace;
    check(elfidx_index_window(&index, query, COLUMNS, scratch, sizes.scratch_words, &window,
                              &error));
    check(elfidx_window_without_cutoffs(&window, &window, &error));
    check(elfidx_window_trace(&window, &trace, &error));
    free(scratch);
    free(image);
    return trace;
}

int main(void) {
    elfidx_model_metrics closed[DEPTHS], published[DEPTHS];
    elfidx_model_prediction closed_total = predict(ELFIDX_MODEL_CLOSED_FORM, closed);
    elfidx_model_prediction published_total = predict(ELFIDX_MODEL_ALGORITHM2, published);
    elfidx_trace trace = count();

    uint64_t visits = 0;
    printf("Nodes visited in a textbook Elf of %d random rows\n\n", ROWS);
    printf("%-5s %12s %12s %12s\n", "depth", "counted", "closed form", "Algorithm 2");
    for (int depth = 0; depth < DEPTHS; depth++) {
        printf("%-5d %12" PRIu64 " %12.1f %12.1f\n", depth, trace.visits[depth],
               closed[depth].visits, published[depth].visits);
        visits += trace.visits[depth];
    }
    printf("%-5s %12" PRIu64 " %12.1f %12.1f\n", "all", visits, closed_total.visits,
           published_total.visits);
    printf("\n%" PRIu64 " rows match; %.1f were predicted.\n", trace.matches, closed_total.rows);
    return 0;
}
