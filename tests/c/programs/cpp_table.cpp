// elfidx.hpp: a table's whole life, without one call to C.

#undef NDEBUG
#include <elfidx.hpp>

#include <algorithm>
#include <cassert>
#include <map>

struct ArrowArrayStream {
    int (*get_schema)(ArrowArrayStream *, ArrowSchema *);
    int (*get_next)(ArrowArrayStream *, ArrowArray *);
    const char *(*get_last_error)(ArrowArrayStream *);
    void (*release)(ArrowArrayStream *);
    void *private_data;
};

using namespace elfidx;
using std::optional;
using std::string;
using std::vector;

enum : uint32_t { SHOP, NAME, PRICE, STOCK, IS_NEW, ROWS = 3000, LONG_NAME = 700 };

struct Item {
    string shop;
    optional<string> name;
    optional<double> price;
    int16_t stock;
    optional<bool> is_new;
};

static Item item(uint64_t id) {
    Item made = {"shop " + std::to_string(id % 7), {}, {}, int16_t(int(id % 400) - 200), {}};
    if (id % 5 != 1) made.name = id % 9 == 0 ? "" : "item " + std::to_string(id);
    // Longer than any buffer starts out, above all other names, and with zeros in it.
    if (id == LONG_NAME) made.name = 'z' + string(20000, '\0');
    if (id % 11 != 3) made.price = double(id) / 4;
    if (id % 3 != 2) made.is_new = id % 3 == 0;
    return made;
}

static Table make_table() {
    vector<Item> items;
    vector<optional<double>> prices;
    for (uint64_t id = 0; id < ROWS; id++) {
        items.push_back(item(id));
        prices.push_back(item(id).price);
    }
    Table table({column(items, &Item::shop), column(items, &Item::name), column(prices),
                 column(items, &Item::stock), column(items, &Item::is_new)});
    table.set_names(vector<string>{"shop", "name", "price", "stock", "is_new"});
    return table;
}

// The error of `work` has this status, and `text` in its message.
#define THROWS(expected, text, ...)                                                                \
    try {                                                                                          \
        __VA_ARGS__;                                                                               \
        assert(!"it did not throw");                                                               \
    } catch (const Error &error) {                                                                 \
        assert(error.status() == expected && std::strstr(error.what(), text));                     \
    }

static void every_value_comes_back(const Table &table) {
    vector<uint64_t> ids;
    // The range keeps the rows, and they keep the selection.
    for (auto [shop, id, name, price, stock, is_new] :
         table.select({ge(STOCK, -150)})
             .reader({SHOP, NAME, PRICE, STOCK, IS_NEW})
             .as<string, RowId, optional<string>, optional<double>, int, optional<bool>>()) {
        const Item expected = item(id);
        assert(shop == expected.shop && name == expected.name && price == expected.price);
        assert(stock == expected.stock && is_new == expected.is_new);
        ids.push_back(id);
    }
    const Selection selection = table.select({ge(STOCK, -150)});
    assert(ids.size() == 2600 && selection.ids().size() == 2600);
    std::sort(ids.begin(), ids.end());
    assert(ids == selection.sorted_ids());
}

static void rows(const Table &table) {
    Rows dearest = make_table().select({}).top(descending(PRICE), 2, {});
    assert(dearest.to_vector<RowId>() == vector<uint64_t>({2999, 2998}));
    assert(dearest.to_vector<RowId>().empty());
    assert(table.get({8, 2, 8}, {NAME}).to_vector<string>() ==
           vector<string>({"item 8", "item 2", "item 8"}));
    assert(table.get({199}, {STOCK}).to_vector<double>() == vector({-1.0}));
    assert(table.select({is_in(STOCK, column(vector<optional<int>>{{}, 7}))}).count() == 7);

    THROWS(ELFIDX_INVALID, "column 1: a null", table.get({1}, {NAME}).to_vector<string>());
    THROWS(ELFIDX_OVERFLOW, "column 3", table.get({0}, {STOCK}).to_vector<uint64_t>());
    THROWS(ELFIDX_LENGTH, "expected 2", table.get({0}, {SHOP, NAME}).to_vector<string>());
    // A wrong type is refused even without a row.
    THROWS(ELFIDX_WRONG_TYPE, "column 3", table.get({}, {STOCK}).to_vector<string>());
    THROWS(ELFIDX_WRONG_TYPE, "column 0", table.get({}, {SHOP}).to_vector<double>());
    THROWS(ELFIDX_WRONG_TYPE, "column 2", table.get({}, {PRICE}).to_vector<uint64_t>());

    Table changing = table.snapshot();
    auto range = changing.select({}).reader({}).as<RowId>();
    THROWS(ELFIDX_STALE, "changed", for (uint64_t id : range) changing.delete_({id}));
}

static void pages(Table table) {
    const vector<Sort> sorts = {descending(SHOP), ascending(STOCK)};
    vector<uint64_t> expected = table.select({}).sorted_ids();
    std::stable_sort(expected.begin(), expected.end(), [](uint64_t a, uint64_t b) {
        return std::pair(b % 7, a % 400) < std::pair(a % 7, b % 400);
    });
    vector<uint64_t> found;
    optional<string> bookmark;
    do {
        Rows page = table.select({}).page(sorts, bookmark, 700, {});
        const vector<uint64_t> ids = page.to_vector<RowId>();
        found.insert(found.end(), ids.begin(), ids.end());
        // A bookmark outlives its page and its row.
        bookmark = page.bookmark();
        table.delete_(ids);
    } while (bookmark);
    assert(found == expected);
    const Selection none = table.select({});
    THROWS(ELFIDX_INVALID, "bookmark", none.page(sorts, "not one", 1, {}));
}

static void aggregates(const Table &table) {
    const Selection all = table.select({});
    const Aggregate<int> stock = all.aggregate<int>(STOCK);
    assert(stock.count == ROWS && stock.sum == -21500 && stock.min == -200 && stock.max == 199);
    const auto names = all.aggregate<string>(NAME);
    assert(names.count == 2400 && !names.sum && names.min == "");
    assert(names.max == item(LONG_NAME).name);
    const auto none = table.select({is_null(PRICE)}).aggregate<double>(PRICE);
    assert(none.count == 0 && !none.sum && !none.min && !none.max);
}

// `value`, from a column of 128 bits, as a `T`, unless it does not fit.
template <class T>
static optional<T> read_as(__int128_t value) {
    try {
        return Table({column(vector{value})}).select({}).aggregate<T, double>(0).min;
    } catch (const Error &error) {
        assert(error.status() == ELFIDX_OVERFLOW);
        return std::nullopt;
    }
}

static void integers_fit_or_are_refused() {
    const __int128_t one = 1;
    assert(read_as<int>(INT32_MIN) == INT32_MIN && !read_as<int>(INT32_MIN - one));
    assert(read_as<int>(INT32_MAX) == INT32_MAX && !read_as<int>(INT32_MAX + one));
    assert(read_as<int64_t>(INT64_MIN) == INT64_MIN && !read_as<int64_t>(INT64_MIN - one));
    assert(read_as<uint64_t>(UINT64_MAX) == UINT64_MAX && !read_as<uint64_t>(one << 64));
    assert(!read_as<uint64_t>(-1) && !read_as<__uint128_t>(-1));
    assert(read_as<double>(-1) == -1.0 && read_as<double>(-(one << 64)) == -0x1p64);

    const Table wide({column(vector{-(one << 100)}), column(vector{__uint128_t{1} << 127})});
    assert(wide.get({0}, {0}).to_vector<__int128_t>() == vector{-(one << 100)});
    THROWS(ELFIDX_OVERFLOW, "column 1", wide.get({0}, {1}).to_vector<__int128_t>());
    const Table large({column(vector<int64_t>{INT64_MAX, INT64_MAX})});
    THROWS(ELFIDX_OVERFLOW, "column 0", large.select({}).aggregate<int64_t>(0));
    assert((large.select({}).aggregate<int64_t, uint64_t>(0).sum == UINT64_MAX - 1));
}

static void groups(const Table &table) {
    struct Totals {
        uint64_t rows = 0;
        uint64_t priced = 0;
        optional<double> worth;
        optional<string> first_name;
        int most = INT16_MIN;
    };
    std::map<std::pair<string, int>, Totals> expected;
    for (uint64_t id = 0; id < ROWS; id++) {
        const Item row = item(id);
        Totals &totals = expected[{row.shop, (row.stock + 200) / 50 * 50 - 200}];
        totals.rows++;
        totals.priced += row.price.has_value();
        if (row.price) totals.worth = totals.worth.value_or(0) + *row.price * row.stock;
        if (row.name) totals.first_name = std::min(totals.first_name.value_or("~"), *row.name);
        totals.most = std::max<int>(totals.most, row.stock);
    }
    // The keys keep their temporaries.
    const vector<By> by = {By::column(SHOP), By::bins(STOCK, __int128_t{0}, __uint128_t{50})};
    const vector<Measure> measures = {Measure::count(PRICE), Measure::sum_of_products(PRICE, STOCK),
                                      Measure::min(NAME), Measure::max(STOCK)};
    const auto of_part = [&](size_t part) {
        Selection selection = table.select({});
        selection.part(part, 2);
        return selection.group(by, measures);
    };
    Groups found = of_part(0);
    found.merge(of_part(1));
    assert(found.size() == expected.size());
    auto next = expected.begin();
    for (Group group : found) {
        const auto &[key, totals] = *next++;
        assert(group.key<string>(0) == key.first && group.key<int>(1) == key.second);
        assert(group.count() == totals.rows && group.count_of(0) == totals.priced);
        assert(group.sum<double>(1) == totals.worth && !group.sum<double>(2));
        assert(group.min<string>(2) == totals.first_name && group.max<int>(3) == totals.most);
    }
    vector<uint64_t> counts(100);
    assert(found.column_type(2) == ELFIDX_U64 && found.read(1, {output(2, counts)}) == 55);
    assert(counts[0] == found[1].count());
    THROWS(ELFIDX_WRONG_TYPE, "key 0", found[0].key<int>(0));
    THROWS(ELFIDX_LIMIT, "56", found[56].count());
    THROWS(ELFIDX_INVALID, "numbers", table.select({}).group({By::bins(STOCK, string("a"), 1)}));

    // A group outlives its groups, its selection and its table.
    const Group unknown = make_table().select({}).group({By::column(IS_NEW)})[2];
    assert(!unknown.key<bool>(0) && unknown.count() == ROWS / 3);
    assert(table.select({}).group({}, {Measure::sum(STOCK)})[0].sum<int>(0) == -21500);
}

static void groups_of_a_window() {
    // More groups than the first scratch holds.
    vector<int64_t> numbers;
    for (int64_t row = 0; row < 70000; row++) numbers.push_back(row * row);
    const OwnedIndex many({column(numbers)});
    const Groups each = many.index().window({}).group({By::column(0)});
    assert(each.size() == numbers.size() && each[69999].key<int64_t>(0) == numbers.back());
    THROWS(ELFIDX_INVALID, "window", each.column_type(0));

    const OwnedIndex trees({column(vector{"oak", "ash", "oak"})});
    const Index index = trees.index();
    const Group last = index.window({}).group({By::column(0)})[1];
    assert(index.string(0, *last.key<uint32_t>(0)) == "oak" && last.count() == 2);
    assert(index.window({}).aggregate<string>(0).min == "ash");
}

static void names(Table table) {
    assert(table.names().at(PRICE) == "price" && table.column(string("stock")) == STOCK);
    table.set_formats(vector<string>{"u", "z", "", "", ""});
    assert(table.formats() == vector<string>({"u", "z", "", "", ""}));
    THROWS(ELFIDX_INVALID, "zero byte", table.column(string("shop\0s", 6)));
}

// Bytes that count their owners.
struct Mapping {
    std::shared_ptr<vector<char>> bytes;
    const char *data() const { return bytes->data(); }
    size_t size() const { return bytes->size(); }
};

static void saving(const Table &table) {
    const Table reopened = Table::open(table.save());
    reopened.verify();
    assert(reopened.report() == table.report());
    every_value_comes_back(reopened);

    const Mapping file = {std::make_shared<vector<char>>(table.save())};
    optional<Table> snapshot = Table::open(file).snapshot();
    assert(file.bytes.use_count() == 2);
    snapshot.reset();
    file.bytes->resize(40);
    THROWS(ELFIDX_DAMAGED, "", Table::open(file));
    assert(file.bytes.use_count() == 1);

    std::map<uint64_t, string> parts;
    const vector<char> manifest = table.save_parts(
        [&](uint64_t name, const char *data, size_t bytes) { parts[name].assign(data, bytes); });
    const auto find = [&](uint64_t name) { return parts.at(name); };
    const Table from_parts = Table::open_parts(manifest, find);
    parts.clear();
    every_value_comes_back(from_parts);
    THROWS(ELFIDX_MISSING_PART, "",
           Table::open_parts(manifest, [](uint64_t) { return optional<string>(); }));

    // What a callback throws reaches the caller.
    int caught = 0;
    try {
        Table::open_parts(manifest, find);
    } catch (const std::out_of_range &) {
        caught++;
    }
    try {
        table.save([](const char *, size_t) { throw 7; });
    } catch (int) {
        caught++;
    }
    assert(caught == 2);
}

static void arrow(const Table &table) {
    ArrowOptions options;
    options.columns = {{NAME}};
    options.id_name = "id";
    options.sort = descending(PRICE);
    options.k = 2;
    ArrowArrayStream stream;
    table.union_to_arrow_stream({{eq(PRICE, 1)}, {eq(PRICE, 2)}, {eq(PRICE, 3)}}, &stream, options);
    const Table top = Table::from_arrow_stream(&stream);
    assert(top.names() == vector<string>({"name", "id"}) && top.rows() == 2);
    assert(top.get({0, 1}, {1}).to_vector<uint64_t>() == vector<uint64_t>({12, 8}));

    options.columns.emplace();
    table.to_arrow_stream({}, &stream, options);
    assert(Table::from_arrow_stream(&stream).names() == vector<string>({"id"}));
}

static void engines() {
    vector<int> days;
    for (uint32_t row = 0; row < ROWS; row++) days.push_back(int(row % 30));
    Table table({column(days)});
    Batches batches = table.batches();
    batches.push({column(days)});
    batches.push({column(vector<optional<int>>{1, {}})});
    assert(table.append_batches(std::move(batches)) == ROWS && table.rows() == 2 * ROWS + 2);
    assert(first_to_merge({1000}, 1 << 20) == 1 && first_to_merge(vector<uint64_t>(9, 5), 99) < 9);

    const Statistics statistics = table.snapshot().collect_statistics();
    assert(statistics.rows() == table.rows() && statistics.column(0).nulls == 1);
    assert(!statistics.words().empty());
    table.analyze();
    table.set_costs(std::nullopt);
    assert(table.estimate_rows({selectivity(0, 0.5)}) > table.estimate_rows({some_equality(0)}));
    assert(table.orders().empty() && !table.select({eq(0, 1)}).order());
}

static void tuning(Table &table) {
    Table empty = table.empty_like();
    empty.tune({{1, {eq(STOCK, 1)}, {PRICE}}}, UINT64_MAX);
    const optional<size_t> order = empty.select({eq(STOCK, 1)}).order({PRICE});
    assert(order && empty.orders().at(*order).columns == (1 << STOCK | 1 << PRICE));

    vector<Request> workload = {{1, {eq(STOCK, 1)}, {PRICE}}};
    workload.push_back(Request::groups(1, {}, {By::column(SHOP)}, {Measure::sum(STOCK)}));
    auto [weight, predicates, reads] = workload[0];
    reads.push_back(SHOP);
    assert(weight == 1 && predicates.size() == 1 && workload[0].reads.size() == 1);
    table.tune(workload, 4 * table.bytes());
    const string plan = table.explain_groups({}, {By::column(SHOP)}, {Measure::sum(STOCK)});
    assert(plan.find("takes rollup") != plan.npos);
}

int main() {
    Table table = make_table();
    every_value_comes_back(table);
    rows(table);
    pages(table.snapshot());
    aggregates(table);
    integers_fit_or_are_refused();
    groups(table);
    groups_of_a_window();
    names(table.snapshot());
    arrow(table);
    engines();
    tuning(table);
    groups(table);
    saving(table);
}
