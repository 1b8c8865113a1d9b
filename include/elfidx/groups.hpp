// Elf for C++17: grouping the matching rows, as SQL's GROUP BY does.
//
//     for (Group group : selection.group({By::column(ORIGIN)}, {Measure::sum(DISTANCE)})) {
//         std::optional<std::string> origin = group.key<std::string>(0);
//         uint64_t flights = group.count();
//         std::optional<int64_t> miles = group.sum<int64_t>(0);
//     }
//
// convert.hpp says which types take which values.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_GROUPS_HPP
#define ELFIDX_GROUPS_HPP

#include <cstddef>
#include <cstring>
#include <iterator>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "common.hpp"
#include "convert.hpp"
#include "groups.h"
#include "query.hpp"
#include "table.h"

namespace elfidx {

// A key by which rows are grouped. It borrows nothing.
class By {
public:
    static By column(uint32_t column) { return By(elfidx_by_column(column)); }
    // Even bins, of which one starts at `origin`. The key of each is its lower edge.
    static By bins(uint32_t column, Value origin, Value width) {
        return By(elfidx_by_bins(column, origin, width));
    }
    // Borrows this.
    elfidx_by get() const & {
        elfidx_by by = by_;
        if (is_wide(by.origin)) by.origin.as.u128 = &wide_origin_;
        if (is_wide(by.width)) by.width.as.u128 = &wide_width_;
        return by;
    }
    elfidx_by get() const && = delete;

private:
    explicit By(const elfidx_by &by) : by_(by) {
        if (is_wide(by.origin)) std::memcpy(&wide_origin_, by.origin.as.u128, sizeof wide_origin_);
        if (is_wide(by.width)) std::memcpy(&wide_width_, by.width.as.u128, sizeof wide_width_);
    }
    static bool is_wide(const elfidx_value &value) {
        return value.kind == ELFIDX_VALUE_INT128 || value.kind == ELFIDX_VALUE_UINT128;
    }

    elfidx_by by_;
    // C's values only point to their integers of 128 bits.
    elfidx_uint128 wide_origin_ = {};
    elfidx_uint128 wide_width_ = {};
};

// Something that is worked out for each group. The number of all rows needs none.
class Measure {
public:
    static Measure count(uint32_t column) { return Measure(elfidx_measure_count(column)); }
    static Measure sum(uint32_t column) { return Measure(elfidx_measure_sum(column)); }
    static Measure min(uint32_t column) { return Measure(elfidx_measure_min(column)); }
    static Measure max(uint32_t column) { return Measure(elfidx_measure_max(column)); }
    static Measure sum_of_products(uint32_t column, uint32_t other) {
        return Measure(elfidx_measure_sum_of_products(column, other));
    }
    elfidx_measure get() const noexcept { return measure_; }

private:
    explicit Measure(const elfidx_measure &measure) : measure_(measure) {}

    elfidx_measure measure_;
};

namespace detail {

// Keys and measures as C takes them. It has its own copies, and points into itself.
class Grouping {
public:
    Grouping(std::vector<By> by, const std::vector<Measure> &measures) : kept_(std::move(by)) {
        for (const By &key : kept_) by_.push_back(key.get());
        for (const Measure &measure : measures) measures_.push_back(measure.get());
        plain_ = {by_.data(), by_.size(), measures_.data(), measures_.size()};
    }
    Grouping(const Grouping &) = delete;
    Grouping &operator=(const Grouping &) = delete;
    const elfidx_grouping *get() const noexcept { return &plain_; }
    const elfidx_grouping *operator->() const noexcept { return &plain_; }

private:
    std::vector<By> kept_;
    std::vector<elfidx_by> by_;
    std::vector<elfidx_measure> measures_;
    elfidx_grouping plain_;
};

} // namespace detail

// One of `Groups`, which it keeps alive. Keys and measures are numbered from 0, as they were given.
// A value is empty where SQL gives null, if there is no such key, or if the measure is of another
// kind. A window's group gives a string as its code, an integer that `Index::string` reads.
class Group {
public:
    template <class T>
    std::optional<T> key(size_t key) const {
        return value<T>(elfidx_group_key, {"key", key});
    }
    uint64_t count() const {
        return result_of<uint64_t>(elfidx_group_count, groups_.get(), number_);
    }
    // The rows that a measure of any kind has not skipped.
    uint64_t count_of(size_t measure) const {
        return result_of<uint64_t>(elfidx_group_count_of, groups_.get(), number_, measure);
    }
    template <class T>
    std::optional<T> sum(size_t measure) const {
        const auto sum = result_of<elfidx_sum>(elfidx_group_sum, groups_.get(), number_, measure);
        return detail::optional_of<T>(sum, {"measure", measure});
    }
    template <class T>
    std::optional<T> min(size_t measure) const {
        return value<T>(elfidx_group_min, {"measure", measure});
    }
    template <class T>
    std::optional<T> max(size_t measure) const {
        return value<T>(elfidx_group_max, {"measure", measure});
    }

private:
    friend class Groups;
    Group(std::shared_ptr<const elfidx_groups> groups, size_t number)
        : groups_(std::move(groups)), number_(number) {}
    template <class T, class Find>
    std::optional<T> value(Find find, detail::Place place) const {
        elfidx_int128 wide;
        const auto found =
            result_of<elfidx_value>(find, groups_.get(), number_, place.number, &wide);
        return detail::optional_of<T>(found, place);
    }

    std::shared_ptr<const elfidx_groups> groups_;
    size_t number_;
};

// The range of some groups, by rising key with nulls last. Those of a table borrow nothing, and
// those of a window borrow the image alone.
class Groups {
public:
    class Iterator {
    public:
        using iterator_category = std::input_iterator_tag;
        using value_type = Group;
        using difference_type = std::ptrdiff_t;
        using pointer = const Group *;
        using reference = Group;

        Group operator*() const { return group_; }
        const Group *operator->() const { return &group_; }
        Iterator &operator++() {
            group_.number_++;
            return *this;
        }
        Iterator operator++(int) { return Iterator(Group(group_.groups_, group_.number_++)); }
        bool operator==(const Iterator &other) const { return group_.number_ == other->number_; }
        bool operator!=(const Iterator &other) const { return !(*this == other); }

    private:
        friend class Groups;
        explicit Iterator(Group group) : group_(std::move(group)) {}

        Group group_;
    };

    Groups(Groups &&) noexcept = default;
    Groups &operator=(Groups &&) noexcept = default;

    size_t size() const { return result_of<size_t>(elfidx_groups_len, get()); }
    bool empty() const { return size() == 0; }
    // Reading a group past the last is `ELFIDX_LIMIT`.
    Group operator[](size_t number) const { return Group(groups_, number); }
    Iterator begin() const { return Iterator((*this)[0]); }
    Iterator end() const { return Iterator((*this)[size()]); }

    // ---- Only for the groups of a table ----

    // An earlier `Group` keeps its number, and so may come to stand for another key.
    void merge(const Groups &other) { call(elfidx_groups_merge, groups_.get(), other.get()); }
    // The columns of `read` are the keys, then the count of rows, and then the measures.
    elfidx_column_type column_type(size_t column) const {
        return elfidx_column_type(result_of<uint32_t>(elfidx_groups_column_type, get(), column));
    }
    // Fills buffers of yours, and returns the groups that it wrote to each.
    size_t read(size_t first_group, const std::vector<elfidx_output> &outputs) const {
        return result_of<size_t>(elfidx_groups_read, get(), first_group, outputs.data(),
                                 outputs.size());
    }
    const elfidx_groups *get() const noexcept { return groups_.get(); }

private:
    friend class Selection;
    friend class Window;
    explicit Groups(std::shared_ptr<elfidx_groups> groups) : groups_(std::move(groups)) {}

    std::shared_ptr<elfidx_groups> groups_;
};

} // namespace elfidx

#endif // ELFIDX_GROUPS_HPP
