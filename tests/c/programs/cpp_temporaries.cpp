// elfidx.hpp: what is made from a temporary outlives it, and C's structs mix with the rest.

#undef NDEBUG
#include <elfidx.hpp>

#include <array>
#include <cassert>
#include <cstddef>
#include <cstring>

using namespace elfidx;
using Ids = std::vector<uint64_t>;

static_assert(std::is_same_v<Predicate, elfidx_predicate>);

// The blocks from `new` that are alive. Each is overwritten as it is freed, so that a pointer that
// dangles gives wrong rows even without a sanitizer.
static size_t live_blocks;
constexpr size_t HEADER = alignof(std::max_align_t);

[[gnu::noinline]] void *operator new(size_t bytes) {
    char *block = static_cast<char *>(std::malloc(HEADER + bytes));
    if (!block) throw std::bad_alloc();
    std::memcpy(block, &bytes, sizeof bytes);
    live_blocks++;
    return block + HEADER;
}

[[gnu::noinline]] void operator delete(void *memory) noexcept {
    if (!memory) return;
    char *block = static_cast<char *>(memory) - HEADER;
    size_t bytes;
    std::memcpy(&bytes, block, sizeof bytes);
    for (size_t i = 0; i < bytes; i++) static_cast<volatile char *>(memory)[i] = '#';
    live_blocks--;
    std::free(block);
}

void operator delete(void *memory, size_t) noexcept { operator delete(memory); }

enum : uint32_t { UNITS, TENS, NAME };

// Too long to lie within a `std::string`.
static std::string name(int row) { return "the name of row " + std::to_string(100 + row); }

template <class Make>
static auto hundred(Make make) {
    std::vector<decltype(make(0))> values;
    for (int row = 0; row < 100; row++) values.push_back(make(row));
    return values;
}

static int units(int row) { return row % 10; }
static int tens(int row) { return row / 10; }

static Table make_table() {
    Table table({column(hundred(units)), carried(column(hundred(tens))), column(hundred(name))});
    table.set_names({"units", "tens", "name"});
    return table;
}

struct Record {
    int16_t digit;
    char text[19];
};

// `List` is a vector of plain predicates, or a `Query`.
template <class List>
static void predicates_outlive_their_temporaries(const Table &table) {
    auto rows = [&](auto fill) {
        List query;
        fill(query);
        const List copy = query;
        query = List();
        return table.select(copy).sorted_ids();
    };
    static const std::vector<std::vector<int>> lists = {{1, 2}, {3, 5}};
    assert(rows([](List &query) {
               for (uint32_t c = 0; c < 2; c++) query.push_back(is_in(c, column(lists[c])));
           }) == Ids({31, 32, 51, 52}));
    assert(rows([](List &query) {
               query.push_back(is_in(UNITS, column(std::vector<int>{4, 6})));
               query.push_back(is_in(TENS, column(std::array<double, 1>{7})));
           }) == Ids({74, 76}));
    assert(rows([](List &query) {
               query.push_back(is_in(NAME, column(std::vector<std::string>{name(3), "", name(9)})));
               query.push_back(or_previous(is_in(NAME, column(std::array{name(8).c_str()}))));
           }) == Ids({3, 8, 9}));
    assert(rows([](List &query) {
               Record record = {4, {}};
               name(44).copy(record.text, sizeof record.text);
               query.push_back(is_in(UNITS, column(std::vector{record, record}, &Record::digit)));
               query.push_back(is_in(NAME, column(std::vector{record}, &Record::text)));
           }) == Ids({44}));
    assert(rows([](List &query) {
               static const uint8_t second = 2;
               const elfidx_column list = column(lists[0]);
               query.push_back(is_in(UNITS, elfidx_column_with_validity(list, &second, 1, 0)));
               query.push_back(lt(TENS, 2));
           }) == Ids({2, 12}));
    assert(rows([](List &query) {
               query.push_back(is_in(NAME, column(std::vector<std::string>{})));
           }).empty());
    assert(rows([](List &query) {
               query.push_back(eq(NAME, name(5)));
               query.push_back(or_previous(between(NAME, name(20), name(21))));
               query.push_back(or_previous(between(NAME, "the name of row 198", name(98))));
           }) == Ids({5, 20, 21, 98}));
    assert(rows([](List &query) {
               query.push_back(prefix(NAME, name(10).substr(0, 18)));
               query.push_back(gt(NAME, name(11)));
               query.push_back(ge(NAME, name(11)));
               query.push_back(ne(NAME, name(13)));
               query.push_back(lt(NAME, name(15)));
               query.push_back(le(NAME, name(15)));
           }) == Ids({12, 14}));
}

static void variables_own_their_copies(const Table &table) {
    const auto listed = is_in(UNITS, column(std::vector<int>{7}));
    const Value low = name(90);
    assert(table.select({listed, ge(NAME, low)}).sorted_ids() == Ids({97}));

    const auto digits = column(hundred(units));
    const Table other({digits, digits});
    assert(other.select({eq(1, 3)}).count() == 10);

    size_t named = 0;
    for (const elfidx_field &field : make_table().fields()) {
        named += std::string_view(field.name, field.name_length) == "tens";
    }
    assert(named == 1);
}

static void searches_outlive_their_queries() {
    const OwnedIndex owned({column(hundred(name))});
    const Window window = owned.index().window({is_in(0, column(std::vector{name(1), name(2)}))});
    const Window either =
        owned.index().union_({{eq(0, name(4))}, {gt(0, name(97)), is_not_null(0)}});
    assert(window.count() == 2 && either.sorted_ids() == std::vector<uint32_t>({4, 98, 99}));

    Table table = make_table();
    table.record_queries(8);
    const Selection selection = table.select({is_in(NAME, column(std::vector{name(6)}))});
    assert(selection.sorted_ids() == Ids({6}));
    table.tune_recorded(2 * table.bytes());

    std::vector<Request> workload;
    workload.push_back({1.0, {eq(NAME, name(7)), is_in(UNITS, column(std::vector{7}))}});
    table.tune(workload, 2 * table.bytes());
    assert(table.select(workload[0].predicates).sorted_ids() == Ids({7}));
}

static void only_distinct_plain_predicates_are_kept(const Table &table) {
    const size_t before = live_blocks;
    for (int row = 50; row < 60; row++) {
        Query query;
        query.push_back(is_in(TENS, column(std::vector{5, row})));
        query.push_back(eq(NAME, name(row)));
        assert(table.select(query).count() == 1);
        assert(table.select({eq(NAME, name(row))}).count() == 1);
        assert(table.select({eq(NAME, name(row)), eq(TENS, 5)}).count() == 1);
        assert(table.union_({{eq(NAME, name(row))}, {eq(TENS, 0)}}).count() == 11);
        assert(table.estimate_rows({eq(NAME, name(row))}) > 0);
    }
    assert(live_blocks == before);

    const Predicate first = eq(NAME, name(60));
    const size_t with_one = live_blocks;
    const Predicate second = eq(NAME, name(60));
    assert(live_blocks == with_one && table.select({first, second}).count() == 1);
}

static void lists_in_variables_are_never_kept(const Table &table) {
    const size_t before = live_blocks;
    {
        std::vector<int> digits;
        std::vector<std::string> names;
        for (int digit = 0; digit < 10; digit++) {
            digits.push_back(digit);
            names.push_back(name(digit));
            std::vector<Predicate> query;
            query.push_back(is_in(UNITS, column(digits)));
            assert(table.select(query).count() == 10 * digits.size());
            query.push_back(is_in(NAME, column(names)));
            assert(table.select(query).count() == names.size());
        }
    }
    assert(live_blocks == before);
}

static void c_structs_mix_with_the_wrapper(const Table &table) {
    // A variable is borrowed, so a predicate sees it change.
    const std::vector<int> one = {1};
    const std::vector<int> two = {1, 2};
    elfidx_column list = column(one);
    const std::vector<elfidx_predicate> query = {is_in(UNITS, list), elfidx_is_null(TENS),
                                                 or_previous(eq(TENS, 0))};
    list = column(two);
    assert(table.select(query).count() == 2);
    const std::vector<std::vector<elfidx_predicate>> queries = {query, {eq(TENS, 9)}};
    assert(table.union_(queries).count() == 12 && table.union_({query, query}).count() == 2);
    assert(table.select({query.begin() + 1, query.end()}).count() == 10);
    assert(table.select({{TENS, ELFIDX_EQ, 0, elfidx_int(1), {}}}).count() == 10);
    assert(table.select({query.empty() ? eq(NAME, "") : eq(NAME, name(1))}).count() == 1);

    Predicate (*const compare[])(uint32_t, Value) = {lt, ge};
    const Predicate array[] = {compare[0](UNITS, 2), compare[1](TENS, 9)};
    elfidx_selection selection;
    call(elfidx_table_select, table.get(), array, std::size(array), &selection);
    assert(result_of<uint64_t>(elfidx_selection_count, &selection) == 2);
    elfidx_selection_free(&selection);

    // A temporary view borrows what it views.
    const elfidx_column letters = column(std::string_view("abc"));
    assert(Table{{letters}}.rows() == 3 && Table(std::vector{letters, letters}).rows() == 3);
}

static void integers_of_128_bits() {
    const __int128_t large = __int128_t{1} << 100;
    Table table({column(std::vector<int64_t>{7}), column(std::vector{elfidx_uint128{0, 1}})});
    table.widen(0);
    table.append({column(std::vector{large, -large}), column(std::vector<__uint128_t>{5, 6})});
    std::vector<Predicate> query;
    query.push_back(between(0, 1 - large, large + 1));
    query.push_back(is_in(1, column(std::vector<__uint128_t>{5, 6})));
    assert(table.select(query).sorted_ids() == Ids({1}));
    assert(table.select({ne(0, large), eq(1, elfidx_uint128{0, 1})}).sorted_ids() == Ids({0}));

    std::array<__int128_t, 1> lowest;
    const Selection all = table.select({});
    assert(all.top(ascending(0), 1, {0}).read({output(0, lowest)}) == 1 && lowest[0] == -large);
}

int main() {
    const Table table = make_table();
    predicates_outlive_their_temporaries<std::vector<Predicate>>(table);
    predicates_outlive_their_temporaries<Query>(table);
    variables_own_their_copies(table);
    searches_outlive_their_queries();
    integers_of_128_bits();
    only_distinct_plain_predicates_are_kept(table);
    lists_in_variables_are_never_kept(table);
    c_structs_mix_with_the_wrapper(table);
}
