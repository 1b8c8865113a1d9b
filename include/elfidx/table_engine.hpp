// Elf for C++17: what a table hands to an engine that has threads and a planner of its own.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_TABLE_ENGINE_HPP
#define ELFIDX_TABLE_ENGINE_HPP

#include <initializer_list>
#include <memory>
#include <vector>

#include "column.hpp"
#include "common.hpp"
#include "table_engine.h"

namespace elfidx {

// Rows on their way to `Table::append_batches`. Any one thread can fill it while the table is used.
class Batches : public detail::Unique<elfidx_batches, elfidx_batches_free> {
public:
    void push(const std::vector<elfidx_column> &columns) {
        call(elfidx_batches_push, get(), columns.data(), columns.size());
    }
    void push(std::initializer_list<detail::AnyColumn> columns) {
        push(std::vector<elfidx_column>(columns.begin(), columns.end()));
    }

private:
    friend class Table;
    explicit Batches(const elfidx_table *table) : Unique(elfidx_table_batches, table) {}
};

// A merge that any one thread can run while the table is used.
class Merge : public detail::Unique<elfidx_merge, elfidx_merge_free> {
public:
    void run() { call(elfidx_merge_run, get()); }

private:
    friend class Table;
    using Unique::Unique;
};

// Of tables with these `rows`, oldest first, those from the result to the end are due to be merged.
inline size_t first_to_merge(const std::vector<uint64_t> &rows, uint64_t max_rows) {
    return result_of<size_t>(elfidx_first_to_merge, rows.data(), rows.size(), max_rows);
}

// Statistics of a whole table, with their words. Copies of this share those.
class Statistics {
public:
    uint64_t rows() const { return about().rows; }
    elfidx_column_statistics column(size_t column) const {
        return result_of<elfidx_column_statistics>(elfidx_statistics_column, get(), column);
    }
    // A copy of the words, to be stored.
    std::vector<uint64_t> words() const {
        const elfidx_table_statistics table = about();
        return std::vector<uint64_t>(table.words, table.words + table.word_count);
    }
    const elfidx_statistics *get() const noexcept { return &statistics_; }

    // There is no move, which would leave statistics without their words.
    Statistics(const Statistics &) = default;
    Statistics &operator=(const Statistics &) = default;

private:
    friend class Table;
    Statistics(const elfidx_table *table, size_t words)
        : words_(std::make_shared<std::vector<uint64_t>>(words)) {
        call(elfidx_table_collect_statistics, table, words_->data(), words, &statistics_);
    }
    elfidx_table_statistics about() const {
        return result_of<elfidx_table_statistics>(elfidx_statistics_info, get());
    }

    std::shared_ptr<std::vector<uint64_t>> words_;
    elfidx_statistics statistics_;
};

} // namespace elfidx

#endif // ELFIDX_TABLE_ENGINE_HPP
