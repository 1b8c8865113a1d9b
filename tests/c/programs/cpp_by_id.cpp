// elfidx.hpp: rows by id, bitmaps, sets of ids, and workloads that only count.

#undef NDEBUG
#include <elfidx.hpp>

#include <algorithm>
#include <array>
#include <cassert>

using namespace elfidx;
using Ids = std::vector<uint64_t>;

enum : uint32_t { SHOP, PRICE, ROWS = 3000, DELETED = 11 };

static int shop_of(uint64_t id) { return int(id % 10); }
static int price_of(uint64_t id) { return int(id * 37 % 1000); }

static Table make_table() {
    std::vector<int> shops, prices;
    for (uint64_t id = 0; id < ROWS; id++) {
        shops.push_back(shop_of(id));
        prices.push_back(price_of(id));
    }
    Table table({column(shops), column(prices)});
    table.delete_({DELETED});
    return table;
}

template <class Work>
static bool throws(elfidx_status status, Work work) {
    try {
        work();
    } catch (const Error &error) {
        return error.status() == status;
    }
    return false;
}

static void get() {
    // The rows outlive their ids, and the table's owner.
    Rows rows = make_table().get({2999, 5, 2999, 0}, {PRICE});
    Rows moved = std::move(rows);
    std::vector<int> prices(4);
    assert(moved.read({output(PRICE, prices)}) == 4);
    assert(prices == std::vector({price_of(2999), price_of(5), price_of(2999), price_of(0)}));

    Table table = make_table();
    assert(throws(ELFIDX_NO_SUCH_ROW, [&] { table.get({1, DELETED}, {}); }));
    assert(throws(ELFIDX_NO_SUCH_ROW, [&] { table.get({ROWS}, {}); }));
    moved = table.get({1}, {PRICE});
    table.compact();
    assert(throws(ELFIDX_STALE, [&] { moved.read({output(PRICE, prices)}); }));
}

static void bitmaps(const Table &table) {
    const Selection cheap = table.select({lt(PRICE, 500)});
    const Ids bitmap = cheap.bitmap();
    assert(bitmap.size() == table.bitmap_words() && bitmap.size() == (ROWS + 63) / 64);
    Ids expected;
    for (uint64_t id = 0; id < ROWS; id++) {
        const bool matches = id != DELETED && price_of(id) < 500;
        assert((bitmap[id / 64] >> id % 64 & 1) == matches);
        assert(id == DELETED || cheap.matches(id) == matches);
        if (matches && shop_of(id) == 1) expected.push_back(id);
    }
    assert(throws(ELFIDX_NO_SUCH_ROW, [&] { cheap.matches(DELETED); }));

    assert(table.select({eq(SHOP, 1)}).within(IdSet::bitmap(bitmap)).sorted_ids() == expected);
    Ids found;
    for (uint64_t id : table.select({eq(SHOP, 1)}).within(IdSet::bitmap(cheap.bitmap()))) {
        found.push_back(id);
    }
    std::sort(found.begin(), found.end());
    assert(found == expected);
}

static void sets(const Table &table) {
    // The last id is so far from the others that the library reads the list itself.
    const Ids hits = {1, 2, DELETED, 21, UINT64_MAX};
    assert(IdSet::sorted(hits).get().words == hits.data());

    Ids gone = hits;
    std::array<uint64_t, 3> array = {1, 21, UINT64_MAX};
    Selection named = table.select({eq(SHOP, 1)});
    named.within(IdSet::sorted(std::move(gone)));
    const Selection of_array = table.select({eq(SHOP, 1)}).within(IdSet::sorted(std::move(array)));
    const Selection of_list = table.select({eq(SHOP, 1)}).within(IdSet::sorted({1, 21, ~0ull}));
    // These would overwrite the words of a set that dangled.
    gone.assign(hits.size(), 0);
    array.fill(0);
    const Ids reuse[] = {Ids(3, 0), Ids(5, 0)};
    for (const Selection *selection : {&std::as_const(named), &of_array, &of_list}) {
        assert(selection->sorted_ids() == Ids({1, 21}) && !selection->matches(31));
    }

    assert(table.select({}).within(IdSet::sorted({})).count() == 0);
    assert(throws(ELFIDX_INVALID, [&] { (void)table.select({}).within(IdSet::sorted({2, 1})); }));
    assert(throws(ELFIDX_INVALID, [&] { named.within(IdSet::sorted(hits)); }));
    assert(throws(ELFIDX_UNINITIALIZED, [&] { named.count(); }));
}

static void requests(Table &table) {
    const std::vector<Request> workload = {Request::count(3, {eq(SHOP, 1)}),
                                           {1, {lt(PRICE, 5)}, {SHOP}},
                                           {1, {lt(PRICE, 5)}}};
    const elfidx_request counting = workload[0].get();
    assert(counting.weight == 3 && counting.predicate_count == 1 && counting.read_count == 0);
    assert(counting.reserved[0] == elfidx_request_count(1, nullptr, 0).reserved[0]);
    assert(workload[1].get().read_count == 1 && workload[2].get().reserved[0] == 0);
    const auto &[weight, predicates, reads] = workload[1];
    assert(weight == 1 && predicates.size() == 1 && reads.size() == 1);
    table.tune(workload, 4 * table.bytes());
    assert(table.select({eq(SHOP, 1)}).count() == ROWS / 10 - 1);
}

int main() {
    get();
    Table table = make_table();
    bitmaps(table);
    sets(table);
    requests(table);
    bitmaps(table);
}
