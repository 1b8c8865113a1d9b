// Elf for C++17: the answer to a table's query, as a count, ids, values or an aggregate.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_SELECTION_HPP
#define ELFIDX_SELECTION_HPP

#include <iterator>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "common.hpp"
#include "id_set.hpp"
#include "query.hpp"
#include "table.h"

namespace elfidx {

// A search in progress that yields a table's values. It borrows its selection. One from
// `Table::get` keeps the table's memory alive instead, but a change of the table ends it.
class Rows : public detail::Unique<elfidx_rows, elfidx_rows_free> {
public:
    // The rows that it wrote to each output, which are 0 at the end.
    size_t read(const std::vector<elfidx_output> &outputs) {
        return result_of<size_t>(elfidx_rows_read, get(), outputs.data(), outputs.size());
    }

private:
    friend class Selection;
    friend class Table;
    using Unique::Unique;

    std::shared_ptr<const elfidx_table> table_;
};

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
        return Rows(elfidx_selection_reader, get(), columns.data(), columns.size());
    }
    Rows top(Sort sort, size_t k, const std::vector<size_t> &columns) const & {
        return Rows(elfidx_selection_top, get(), sort, k, columns.data(), columns.size());
    }
    // A temporary would be gone before its rows are read.
    Rows reader(const std::vector<size_t> &) const && = delete;
    Rows top(Sort, size_t, const std::vector<size_t> &) const && = delete;
    // The extremes of strings and of 128-bit integers point into `text`, which others do not need.
    elfidx_aggregate aggregate(size_t column, void *text = nullptr, size_t text_bytes = 0) const {
        return result_of<elfidx_aggregate>(elfidx_selection_aggregate, get(), column, text,
                                           text_bytes);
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

    std::shared_ptr<const elfidx_table> table_;
    std::optional<IdSet> ids_;
    elfidx_selection selection_;
};

} // namespace elfidx

#endif // ELFIDX_SELECTION_HPP
