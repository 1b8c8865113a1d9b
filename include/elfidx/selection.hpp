// Elf for C++17: the answer to a table's query, as a count, ids, values, an aggregate or groups.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_SELECTION_HPP
#define ELFIDX_SELECTION_HPP

#include <iterator>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "common.hpp"
#include "convert.hpp"
#include "groups.hpp"
#include "id_set.hpp"
#include "query.hpp"
#include "rows.hpp"
#include "table_engine.h"

namespace elfidx {

// The rows of a table that satisfy a query, and the range of their ids. It keeps the table's memory
// alive, but a change of the table ends it. Its searches point into it, so it stays where it is.
class Selection {
public:
    struct End {};

    class Iterator {
    public:
        explicit Iterator(const Selection &selection) {
            call(elfidx_selection_ids, selection.get(), &search_);
            refill();
        }
        uint64_t operator*() const { return ids_[next_]; }
        Iterator &operator++() {
            if (++next_ == count_) refill();
            return *this;
        }
        bool operator==(End) const { return count_ == 0; }
        bool operator!=(End) const { return count_ != 0; }

    private:
        void refill() {
            count_ = result_of<size_t>(elfidx_ids_next_batch, &search_, ids_, std::size(ids_));
            next_ = 0;
        }

        elfidx_ids search_;
        // The position in `ids_`, and how many of them the last batch filled.
        size_t next_;
        size_t count_;
        uint64_t ids_[256];
    };

    Selection(const Selection &) = delete;
    Selection &operator=(const Selection &) = delete;
    ~Selection() { elfidx_selection_free(&selection_); }

    Iterator begin() const { return Iterator(*this); }
    End end() const { return {}; }
    uint64_t count() const { return result_of<uint64_t>(elfidx_selection_count, get()); }
    // In no particular sequence.
    std::vector<uint64_t> ids() const {
        std::vector<uint64_t> ids;
        for (uint64_t id : *this) ids.push_back(id);
        return ids;
    }
    std::vector<uint64_t> sorted_ids() const {
        std::vector<uint64_t> ids(count());
        result_of<size_t>(elfidx_selection_sorted_ids, get(), ids.data(), ids.size());
        return ids;
    }
    // Bit `id % 64` of word `id / 64` is set if row `id` matches.
    std::vector<uint64_t> bitmap() const {
        std::vector<uint64_t> words(result_of<size_t>(elfidx_table_bitmap_words, table_.get()));
        result_of<uint64_t>(elfidx_selection_bitmap, get(), words.data(), words.size());
        return words;
    }
    bool matches(uint64_t id) const { return result_of<bool>(elfidx_selection_matches, get(), id); }
    Rows reader(const std::vector<size_t> &columns) const & {
        return Rows(table_, columns, elfidx_selection_reader, get());
    }
    Rows top(Sort sort, size_t k, const std::vector<size_t> &columns) const & {
        return Rows(table_, columns, elfidx_selection_top, get(), sort, k);
    }
    // The first `k` rows by `sorts` that come `after` a `Rows::bookmark`, or without one, of all.
    Rows page(const std::vector<Sort> &sorts, std::optional<std::string_view> after, size_t k,
              const std::vector<size_t> &columns) const & {
        const std::string_view bookmark = after.value_or("");
        return Rows(table_, columns, elfidx_selection_page, get(), sorts.data(), sorts.size(),
                    reinterpret_cast<const uint8_t *>(bookmark.data()), bookmark.size(), k);
    }
    // The rows of a temporary keep it. No other search of it may be in progress.
    Rows reader(const std::vector<size_t> &columns) && {
        return kept_by([&](const Selection &kept) { return kept.reader(columns); });
    }
    Rows top(Sort sort, size_t k, const std::vector<size_t> &columns) && {
        return kept_by([&](const Selection &kept) { return kept.top(sort, k, columns); });
    }
    Rows page(const std::vector<Sort> &sorts, std::optional<std::string_view> after, size_t k,
              const std::vector<size_t> &columns) && {
        return kept_by([&](const Selection &kept) { return kept.page(sorts, after, k, columns); });
    }
    // A constant temporary cannot be kept, and would be gone before its rows are read.
    Rows reader(const std::vector<size_t> &) const && = delete;
    Rows top(Sort, size_t, const std::vector<size_t> &) const && = delete;
    Rows page(const std::vector<Sort> &, std::optional<std::string_view>, size_t,
              const std::vector<size_t> &) const && = delete;
    // The count, sum and extremes of `column`, as in `aggregate<int>(column)`.
    template <class T, class Sum = detail::SumOf<T>>
    Aggregate<T, Sum> aggregate(size_t column) const {
        return detail::aggregate_of<T, Sum>(elfidx_selection_aggregate, get(), column);
    }
    // C's form of that. The extremes of strings and of 128-bit integers point into `text`.
    elfidx_aggregate aggregate(size_t column, void *text = nullptr, size_t text_bytes = 0) const {
        return result_of<elfidx_aggregate>(elfidx_selection_aggregate, get(), column, text,
                                           text_bytes);
    }
    Groups group(const std::vector<By> &by, const std::vector<Measure> &measures = {}) const {
        const detail::Grouping asked(by, measures);
        const auto groups = result_of<elfidx_groups *>(
            elfidx_selection_group, get(), asked->by, by.size(), asked->measures, measures.size());
        return Groups({groups, elfidx_groups_free});
    }
    // Which of `Table::orders` is searched to read `columns`. None means the image of all columns.
    std::optional<size_t> order(const std::vector<size_t> &columns = {}) const {
        const auto order =
            result_of<size_t>(elfidx_selection_order, get(), columns.data(), columns.size());
        return order == ELFIDX_NO_ORDER ? std::nullopt : std::optional(order);
    }
    void part(size_t part, size_t parts) { call(elfidx_selection_part, &selection_, part, parts); }
    // Narrows this to the rows with one of `ids`. No search of it may be in progress.
    void within(IdSet ids) & {
        call(elfidx_selection_within, &selection_, ids.get());
        ids_ = std::move(ids);
    }
    // A temporary is returned narrowed, as in `for (auto id : table.select(query).within(ids))`.
    [[nodiscard]] Selection within(IdSet ids) && {
        within(std::move(ids));
        return Selection(Taken{*this});
    }
    const elfidx_selection *get() const noexcept { return &selection_; }

private:
    friend class Table;
    template <class Select, class Items>
    Selection(std::shared_ptr<const elfidx_table> table, Select select, const Items &items)
        : table_(std::move(table)) {
        call(select, table_.get(), std::data(items), std::size(items), &selection_);
    }
    // A selection that nothing borrows, and that may therefore be moved.
    struct Taken {
        Selection &from;
    };
    explicit Selection(Taken taken)
        : table_(taken.from.table_), ids_(std::move(taken.from.ids_)),
          selection_(std::exchange(taken.from.selection_, {})) {}
    // Moves this to the heap, where the rows that `start` makes of it keep it.
    template <class Start>
    Rows kept_by(Start start) {
        const std::shared_ptr<const Selection> kept(new Selection(Taken{*this}));
        Rows rows = start(*kept);
        rows.selection_ = kept;
        return rows;
    }

    std::shared_ptr<const elfidx_table> table_;
    std::optional<IdSet> ids_;
    elfidx_selection selection_;
};

} // namespace elfidx

#endif // ELFIDX_SELECTION_HPP
