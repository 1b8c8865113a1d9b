// A router chooses among a host's own indexes, and the index that it names gives the right rows.

#include "check.h"

enum { DAY, SHOP, ROWS = 200000 };

static uint32_t day[ROWS], shop[ROWS];
static elfidx_index all, by_shop;
static const elfidx_router_order order = {1 << SHOP, &by_shop};

static elfidx_choice choose(const elfidx_router *router, const elfidx_predicate *query,
                            size_t predicates, uint32_t answer, const size_t *column) {
    uint64_t scratch[64];
    elfidx_window window;
    elfidx_choice choice;
    OK(elfidx_index_window, &all, query, predicates, scratch, LENGTH(scratch), &window);
    OK(elfidx_router_choose, router, &window, answer, column, column != NULL, &choice);
    CHECK(choice.nanoseconds > 0);
    return choice;
}

static void choices(const elfidx_router *router) {
    const elfidx_predicate query[] = {elfidx_eq(SHOP, elfidx_int(42)),
                                      elfidx_eq(DAY, elfidx_int(7))};
    const size_t lacking = DAY, held = SHOP;
    elfidx_choice choice = choose(router, query, 1, ELFIDX_ANSWER_IDS, NULL);
    CHECK(choice.order == 0 && choice.looked_up == 0);
    // An order numbers its own columns from 0.
    EXPECT(&by_shop, shop[row] == 42, elfidx_eq(0, elfidx_int(42)));
    CHECK(choose(router, query, 1, ELFIDX_ANSWER_VALUES, NULL).nanoseconds == choice.nanoseconds);
    CHECK(choose(router, query, 1, ELFIDX_ANSWER_COUNT, NULL).nanoseconds < choice.nanoseconds);
    CHECK(choose(router, query, 1, ELFIDX_ANSWER_VALUES, &held).order == 0);
    CHECK(choose(router, query + 1, 1, ELFIDX_ANSWER_IDS, NULL).order == ELFIDX_NO_ORDER);
    CHECK(choose(router, query, 2, ELFIDX_ANSWER_IDS, NULL).order == ELFIDX_NO_ORDER);

    elfidx_router looking_up;
    OK(elfidx_router_with_lookups, router, &looking_up);
    OK(elfidx_router_with_lookups, &looking_up, &looking_up);
    choice = choose(&looking_up, query, 1, ELFIDX_ANSWER_VALUES, &lacking);
    CHECK(choice.order == 0 && choice.looked_up == 1 << DAY);
    choice = choose(router, query, 1, ELFIDX_ANSWER_VALUES, &lacking);
    CHECK(choice.order == ELFIDX_NO_ORDER && choice.looked_up == 0);
}

static void bad_choices(const elfidx_router *router) {
    uint64_t scratch[64];
    elfidx_window window = {{0}};
    elfidx_choice choice;
    const size_t beyond = 2;
#define CHOOSE(status, text, ...) REFUSED(status, text, elfidx_router_choose, __VA_ARGS__)
    CHOOSE(ELFIDX_UNINITIALIZED, "`window`", router, &window, ELFIDX_ANSWER_IDS, NULL, 0, &choice);
    OK(elfidx_index_window, &by_shop, NULL, 0, scratch, LENGTH(scratch), &window);
    CHOOSE(ELFIDX_INVALID, "all columns", router, &window, ELFIDX_ANSWER_IDS, NULL, 0, &choice);
    OK(elfidx_index_window, &all, NULL, 0, scratch, LENGTH(scratch), &window);
    CHOOSE(ELFIDX_INVALID, "`answer`", router, &window, 0, NULL, 0, &choice);
    CHOOSE(ELFIDX_INVALID, "no columns", router, &window, ELFIDX_ANSWER_COUNT, &beyond, 1, &choice);
    CHOOSE(ELFIDX_NO_SUCH_COLUMN, "2", router, &window, ELFIDX_ANSWER_VALUES, &beyond, 1, &choice);
    CHOOSE(ELFIDX_NULL_POINTER, "`columns`", router, &window, ELFIDX_ANSWER_VALUES, NULL, 1,
           &choice);
    CHOOSE(ELFIDX_NULL_POINTER, "`router`", NULL, &window, ELFIDX_ANSWER_IDS, NULL, 0, &choice);
    CHOOSE(ELFIDX_NULL_POINTER, "`choice`", router, &window, ELFIDX_ANSWER_IDS, NULL, 0, NULL);
}

static void bad_routers(uint64_t *memory, size_t words) {
    const elfidx_router_order wrong = {1 << DAY, &by_shop}, absent = {1 << SHOP, NULL};
    uint64_t *image = (uint64_t *)info_of(&by_shop).words;
    elfidx_costs costs = elfidx_costs_default();
    costs.cached[0] = -1;
    elfidx_router router;
    size_t needed;
    REFUSED(ELFIDX_INVALID, "in its set", elfidx_router_words, &all, &wrong, 1, &needed);
    REFUSED(ELFIDX_LIMIT, "orders", elfidx_router_words, &all, &order, 9, &needed);
    REFUSED(ELFIDX_NULL_POINTER, "`index`", elfidx_router_words, NULL, &order, 1, &needed);
    REFUSED(ELFIDX_NULL_POINTER, "`index`", elfidx_router_words, &all, &absent, 1, &needed);
    REFUSED(ELFIDX_NULL_POINTER, "`orders`", elfidx_router_words, &all, NULL, 1, &needed);
    REFUSED(ELFIDX_NULL_POINTER, "`words`", elfidx_router_words, &all, &order, 1, NULL);
#define NEW(code, text, ...) REFUSED(code, text, elfidx_router_new, &all, &order, 1, __VA_ARGS__)
    NEW(ELFIDX_BUFFER_TOO_SMALL, "needed", NULL, memory, words - 1, &router);
    CHECK(refusal.buffer == ELFIDX_BUFFER_SCRATCH && refusal.needed == words);
    NEW(ELFIDX_INVALID, "every cost", &costs, memory, words, &router);
    NEW(ELFIDX_NULL_POINTER, "`memory`", NULL, NULL, words, &router);
    NEW(ELFIDX_NULL_POINTER, "`router`", NULL, memory, words, NULL);
    NEW(ELFIDX_OVERLAP, "`image`", NULL, image, 8, &router);
    NEW(ELFIDX_OVERLAP, "`router`", NULL, router.opaque, 8, &router);
    REFUSED(ELFIDX_UNINITIALIZED, "`router`", elfidx_router_with_lookups, &router, &router);
}

// The memory may hold anything beforehand.
static elfidx_router make(size_t orders, const elfidx_costs *costs, uint64_t *memory, size_t words,
                          int filling) {
    elfidx_router router;
    memset(memory, filling, 8 * words);
    OK(elfidx_router_new, &all, &order, orders, costs, memory, words, &router);
    return router;
}

static double price(elfidx_router router) {
    const elfidx_predicate query = elfidx_lt(SHOP, elfidx_int(100));
    return choose(&router, &query, 1, ELFIDX_ANSWER_IDS, NULL).nanoseconds;
}

int main(void) {
    for (uint32_t row = 0; row < ROWS; row++) day[row] = row / 1000, shop[row] = row * 7 % 5000;
    const elfidx_column columns[] = {elfidx_column_new(ELFIDX_U32, day, ROWS),
                                     elfidx_column_new(ELFIDX_U32, shop, ROWS)};
    const size_t first = DAY;
    elfidx_shape by_day;
    OK(elfidx_shape_textbook, &first, 1, &by_day);
    all = build(columns, 2, &by_day);
    by_shop = build(columns + SHOP, 1, NULL);

    size_t words;
    OK(elfidx_router_words, &all, &order, 1, &words);
    uint64_t *memory = allocate(words, 8);
    elfidx_router router;
    OK(elfidx_router_new, &all, &order, 1, NULL, memory, words, &router);
    choices(&router);
    bad_choices(&router);

    const double usual = price(router);
    elfidx_costs slow = elfidx_costs_default();
    for (size_t slot = 0; slot < ELFIDX_COSTS_SLOTS; slot++) slow.cached[slot] *= 1000;
    CHECK(price(make(1, NULL, memory, words, 0)) == usual);
    CHECK(price(make(1, NULL, memory, words, 0xff)) == usual);
    CHECK(price(make(1, &slow, memory, words, 0)) > usual);
    CHECK(price(make(0, NULL, memory, words, 0)) > usual);
    bad_routers(memory, words);
    free(memory);
    release(&all);
    release(&by_shop);
    return 0;
}
