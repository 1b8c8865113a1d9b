// elfidx.hpp: types, ownership, iteration and errors.

#undef NDEBUG
#include <elfidx.hpp>

#include <algorithm>
#include <array>
#include <cassert>
#include <string>

using Ids = std::vector<uint32_t>;

static_assert(elfidx::column_type<uint8_t>() == ELFIDX_U8);
static_assert(elfidx::column_type<uint32_t>() == ELFIDX_U32);
static_assert(elfidx::column_type<int16_t>() == ELFIDX_I16);
static_assert(elfidx::column_type<long long>() == ELFIDX_I64);
static_assert(elfidx::column_type<float>() == ELFIDX_F32);
static_assert(elfidx::column_type<bool>() == ELFIDX_BOOL);
static_assert(!std::is_copy_constructible_v<elfidx::OwnedIndex>);
static_assert(std::is_nothrow_move_constructible_v<elfidx::OwnedIndex>);

static Ids sorted(const elfidx::Window &window) {
    Ids ids;
    for (uint32_t id : window) ids.push_back(id);
    std::sort(ids.begin(), ids.end());
    return ids;
}

template <class Work>
static bool throws(elfidx_status status, std::string_view text, Work work) {
    try {
        work();
    } catch (const elfidx::Error &error) {
        return error.status() == status && std::string_view(error.what()).find(text) != text.npos;
    }
    return false;
}

static void columns_and_values() {
    using namespace elfidx;
    const std::vector<std::string> names = {"ash", "elm", std::string("elm\0", 4), "oak"};
    const std::array<uint64_t, 4> sizes = {1, UINT64_MAX, 3, 4};
    const double heights[] = {-1.5, 2.5, 0, 9};
    const OwnedIndex owned({column(names), column(sizes), column(heights)});
    const Index index = owned.index();
    assert(sorted(index.window({eq(0, "elm")})) == Ids({1}));
    assert(sorted(index.window({eq(0, names[2])})) == Ids({2}));
    assert(sorted(index.window({prefix(0, "el"), ne(1, UINT64_MAX)})) == Ids({2}));
    assert(sorted(index.window({gt(1, -1), le(2, 0)})) == Ids({0, 2}));
    assert(sorted(index.window({lt(2, -1.25), or_previous(ge(2, 9.0f))})) == Ids({0, 3}));
    assert(sorted(index.window({is_in(1, column(std::array{4, 1, 7}))})) == Ids({0, 3}));
    assert(sorted(index.window({is_null(0)})).empty());
    assert(index.window({is_not_null(0)}).count() == 4 && index.window({}).count() == 4);

    const elfidx_column named = column(names);
    std::vector<uint64_t> scratch(elfidx_index_close_sizes_words(names.size()));
    const auto close = result_of<elfidx_sizes>(elfidx_index_close_sizes, &named, size_t{1}, nullptr,
                                               scratch.data(), scratch.size());
    const OwnedIndex alone({named});
    assert(close.image_words >= alone.index().info().word_count);

    const char *missing[] = {"ash", nullptr};
    assert(throws(ELFIDX_BAD_ROW, "row 1", [&] { OwnedIndex({column(missing)}); }));
    assert(throws(ELFIDX_TYPE_MISMATCH, "column 1", [&] { index.window({eq(1, "one")}); }));
    assert(throws(ELFIDX_DAMAGED, "cut short", [] { Index::open(nullptr, 0); }));
}

static void forms_of_the_answer(const elfidx::Index &index) {
    // More rows than the iterator holds at once, and exactly as many.
    for (uint32_t rows : {1000, 256}) {
        const elfidx::Window window = index.window({elfidx::between(0, 0, rows - 1)});
        Ids ids = sorted(window);
        assert(ids.size() == rows && std::unique(ids.begin(), ids.end()) == ids.end());
        assert(ids.back() == rows - 1 && window.trace().matches == rows);
        assert(window.part(0, 2).count() + window.part(1, 2).count() == rows);
        std::vector<uint64_t> bitmap(index.info().bitmap_words);
        assert(window.bitmap(bitmap.data(), bitmap.size()) == rows && bitmap[0] == UINT64_MAX);
    }
    // The cursor outlives its window.
    elfidx::Cursor cursor = index.window({elfidx::eq(0, 77)}).cursor();
    auto [ids, count] = cursor.next_run();
    assert(count == 1 && ids[0] == 77 && cursor.next_run().second == 0);
}

static void ownership() {
    std::vector<int> values(2000);
    for (size_t row = 0; row < values.size(); row++) values[row] = int(row);
    const elfidx_shape shape = {10, 1, {{0, 100}}};
    elfidx::OwnedIndex first({elfidx::column(values)}, &shape);
    const elfidx::Index index = first.index();
    elfidx::OwnedIndex second = std::move(first), third({elfidx::column(values)});
    third = std::move(second);
    assert(throws(ELFIDX_UNINITIALIZED, "`owned`", [&] { first.index(); }));
    forms_of_the_answer(index);

    const elfidx_info info = third.index().info();
    const std::vector<uint64_t> stored(info.words, info.words + info.word_count);
    const auto reopened = elfidx::Index::open_bytes(stored.data(), 8 * stored.size());
    reopened.verify();
    assert(reopened.shape().leaf_size == 10);
}

static void values() {
    using namespace elfidx;
    const std::vector<std::string> names = {"oak", std::string(200, 'e'), "ash", "oak"};
    const int16_t heights[] = {30, -4, 12, 25};
    const OwnedIndex owned({column(names), carried(column(heights))});
    const Index index = owned.index();
    const Window either = index.union_({{eq(0, "oak")}, {lt(1, 0)}, {gt(1, 26)}});
    assert(either.sorted_ids() == Ids({0, 1, 3}) && either.aggregate(1).sum.low == 51);
    assert(index.string(0, 1) == names[1]);

    // A reader outlives its window.
    std::array<int16_t, 2> found;
    Reader top = index.window({}).top(descending(1), 3), one = index.window({lt(1, 0)}).reader();
    assert(top.read({output(1, found)}) == 2 && found[0] == 30 && found[1] == 25);
    assert(top.read({output(1, found)}) == 1 && found[0] == 12);
    assert(throws(ELFIDX_WRONG_TYPE, "column 0", [&] { one.read({output(0, found)}); }));
    assert(one.read({output(1, found)}) == 1 && found[0] == -4);
    assert(throws(ELFIDX_INVALID, "no string", [&] { index.string(0, 3); }));
}

static void tables() {
    using namespace elfidx;
    using Wide = std::vector<uint64_t>;
    std::vector<int32_t> heights(1000);
    for (size_t row = 0; row < heights.size(); row++) heights[row] = int32_t(row % 100);
    Table first({column(heights)});
    first.set_names({"height"});
    const Selection low = first.select({lt(first.column("height"), 30)});
    Table table = std::move(first);
    Wide ids;
    for (uint64_t id : low) ids.push_back(id);
    std::sort(ids.begin(), ids.end());
    assert(ids.size() == 300 && ids == low.sorted_ids() && low.aggregate(0).sum.low == 4350);
    std::array<int32_t, 4> found;
    Rows top = low.top(descending(0), 2, {0});
    assert(top.read({output(0, found)}) == 2 && found[1] == 29);
    assert(low.reader({0}).read({output(0, found)}) == 4 && found[3] < 30);

    const Table before = table.snapshot();
    assert(table.delete_(ids) == 300 && table.rows() == 700 && before.rows() == 1000);
    assert(throws(ELFIDX_STALE, "changed", [&] { low.count(); }));
    assert(throws(ELFIDX_NO_SUCH_ROW, "1000", [&] { table.delete_({1000}); }));
    table.set_merges_on_append(false);
    for (uint64_t i = 1; i <= 4; i++) assert(table.append({column(heights)}) == 1000 * i);
    while (auto merge = table.next_merge()) {
        merge->run();
        assert(table.finish_merge(std::move(*merge)));
    }
    table.tune({{1.0, {eq(0, 7)}}}, 2 * table.bytes());
    assert(table.segments() == 1 && table.union_({{eq(0, 7)}, {eq(0, 70)}}).count() == 90);
    assert(table.explain({eq(0, 7)}).find("takes") == 0 && table.estimate_rows({eq(0, 7)}) == 40);
    table.set_costs(elfidx_costs_default());
    table.analyze();
    assert(table.estimate_rows({elfidx_selectivity(0, 0.5)}) == 2350);
    assert(table.empty_like().append({column(heights)}) == 0);
    assert(table.report().find("4700 rows") != std::string::npos);

    std::vector<char> file;
    table.save([&](const char *data, size_t size) { file.insert(file.end(), data, data + size); });
    table = Table::open(file.data(), file.size());
    table.verify();
    assert(table.select({}).count() == 4700 && table.fields().at(0).name_length == 6);
    // A selection outlives its table.
    const Selection all = Table({column(heights)}).select({});
    assert(all.count() == 1000);
}

int main() {
    tables();
    values();
    columns_and_values();
    ownership();
}
