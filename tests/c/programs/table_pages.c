// Pages give every row once, in order, while the table changes between them.

#include "ledger.h"

enum { ROWS = 1000, PAGE = 30 };

static int32_t channel[ROWS], price[ROWS];
static elfidx_sort sorts[ELFIDX_MAX_SORTS + 1];

// By rising channel, then by falling price, then by id.
static bool is_before(uint64_t a, uint64_t b) {
    if (channel[a] != channel[b]) return channel[a] < channel[b];
    return price[a] != price[b] ? price[a] > price[b] : a < b;
}

static void turn_pages(elfidx_table *table) {
    uint8_t stored[64];
    size_t length = 0, seen = 0, count;
    uint64_t ids[PAGE], last = 0;
    do {
        elfidx_selection all;
        elfidx_rows page;
        const elfidx_output output = elfidx_output_ids64(ids, PAGE);
        OK(elfidx_table_select, table, NULL, 0, &all);
        STARVED((void)0, elfidx_selection_page, &all, sorts, 2, stored, length, PAGE, NULL, 0,
                &page);
        OK(elfidx_rows_read, &page, &output, 1, &count);
        for (size_t i = 0; i < count; i++, seen++) {
            CHECK(seen == 0 || is_before(last, ids[i]));
            last = ids[i];
        }

        // The bookmark outlasts its own row, and can still be taken after the change.
        const uint8_t *bookmark;
        OK(elfidx_table_delete, table, &last, 1, NULL);
        OK(elfidx_rows_bookmark, &page, &bookmark, &length);
        CHECK((bookmark == NULL) == (count == 0) && (length == 0) == (count == 0));
        CHECK(length <= sizeof stored);
        if (bookmark) memcpy(stored, bookmark, length);
        elfidx_rows_free(&page);
        elfidx_selection_free(&all);
        if (seen % (4 * PAGE) == 0) OK(elfidx_table_compact, table);
    } while (count > 0);
    CHECK(seen == ROWS);
}

static void refuse_mistakes(const elfidx_table *table) {
    elfidx_selection all;
    elfidx_rows first, page;
    const uint8_t *after;
    size_t length;
    OK(elfidx_table_select, table, NULL, 0, &all);
    OK(elfidx_selection_page, &all, sorts, 2, NULL, 0, PAGE, NULL, 0, &first);
    OK(elfidx_rows_bookmark, &first, &after, &length);

#define PAGE_REFUSED(status, text, ...)                                                            \
    REFUSED(status, text, elfidx_selection_page, &all, __VA_ARGS__, PAGE, NULL, 0, &page)
    const elfidx_sort unknown = {0, 4}, missing = elfidx_sort_ascending(2);
    PAGE_REFUSED(ELFIDX_INVALID, "damaged or cut short", sorts, 2, after, length - 1);
    PAGE_REFUSED(ELFIDX_INVALID, "other sorts", sorts, 1, after, length);
    PAGE_REFUSED(ELFIDX_INVALID, "flags", &unknown, 1, NULL, 0);
    PAGE_REFUSED(ELFIDX_NO_SUCH_COLUMN, "column 2", &missing, 1, NULL, 0);
    PAGE_REFUSED(ELFIDX_LIMIT, "9 sorts", sorts, LENGTH(sorts), NULL, 0);
    PAGE_REFUSED(ELFIDX_NULL_POINTER, "`sorts`", NULL, 2, NULL, 0);
    PAGE_REFUSED(ELFIDX_NULL_POINTER, "`after`", sorts, 2, NULL, length);
    REFUSED(ELFIDX_NULL_POINTER, "`length`", elfidx_rows_bookmark, &first, &after, NULL);
    REFUSED(ELFIDX_UNINITIALIZED, "`rows`", elfidx_rows_bookmark, &page, &after, &length);
    elfidx_rows_free(&first);

    OK(elfidx_selection_page, &all, sorts, ELFIDX_MAX_SORTS, NULL, 0, PAGE, NULL, 0, &page);
    elfidx_rows_free(&page);
    OK(elfidx_selection_reader, &all, NULL, 0, &page);
    OK(elfidx_rows_bookmark, &page, &after, &length);
    CHECK(after == NULL && length == 0);
    elfidx_rows_free(&page);
    elfidx_selection_free(&all);
}

int main(void) {
    for (size_t row = 0; row < ROWS; row++) {
        channel[row] = (int32_t)(random_bits() % 4);
        price[row] = (int32_t)(random_bits() % 100);
    }
    const elfidx_column columns[] = {elfidx_column_new(ELFIDX_I32, channel, ROWS),
                                     elfidx_column_new(ELFIDX_I32, price, ROWS)};
    sorts[0] = elfidx_sort_ascending(0);
    sorts[1] = elfidx_sort_descending(1);
    elfidx_table *table;
    OK(elfidx_table_new, columns, 2, &counted, &table);
    refuse_mistakes(table);
    turn_pages(table);
    elfidx_table_free(table);
    CHECK(ledger.bytes == 0);
    return 0;
}
