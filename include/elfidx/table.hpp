// Elf's table for C++17: give it columns, and it answers range queries on any of them. Start here.
//
//     std::vector<int16_t> month = {1, 6, 7, 7, 12}, delay = {75, 12, 90, -3, 61};
//     elfidx::Table table({elfidx::column(month), elfidx::column(delay)});
//     for (uint64_t id : table.select({elfidx::between(0, 6, 8), elfidx::ge(1, 60)})) use(id);
//
// column.hpp makes columns, query.hpp has the predicates, and selection.hpp the forms of an answer.
// A call that fails throws an `elfidx::Error`.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_TABLE_HPP
#define ELFIDX_TABLE_HPP

#include <initializer_list>
#include <memory>
#include <new>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "arrow.h"
#include "column.hpp"
#include "common.hpp"
#include "query.hpp"
#include "selection.hpp"
#include "table_engine.h"
#include "table_storage.h"

namespace elfidx {

// A merge that any one thread can run while the table is used.
class Merge : public detail::Unique<elfidx_merge, elfidx_merge_free> {
public:
    void run() { call(elfidx_merge_run, get()); }

private:
    friend class Table;
    using Unique::Unique;
};

// One query of a workload, and the columns whose values it reads.
struct Request {
    double weight;
    std::vector<Predicate> predicates;
    std::vector<size_t> reads = {};

    // A query whose rows are only counted. Its `reads` are a mark for that, and name no column.
    static Request count(double weight, std::vector<Predicate> predicates) {
        return {weight, std::move(predicates), {count_mark_}};
    }
    // Borrows this.
    elfidx_request get() const noexcept {
        if (reads.size() == 1 && reads[0] == count_mark_)
            return elfidx_request_count(weight, predicates.data(), predicates.size());
        return elfidx_request_new(weight, predicates.data(), predicates.size(), reads.data(),
                                  reads.size());
    }

private:
    // A fourth field would break the programs that unpack a request into three names.
    static constexpr size_t count_mark_ = SIZE_MAX;
};

// Rows that can be searched, read and changed. Moving it leaves its selections valid.
class Table {
public:
    explicit Table(const std::vector<elfidx_column> &columns,
                   const elfidx_allocator &allocator = heap)
        : Table(made(elfidx_table_new, columns.data(), columns.size(), &allocator)) {}
    explicit Table(std::initializer_list<detail::AnyColumn> columns,
                   const elfidx_allocator &allocator = heap)
        : Table(std::vector<elfidx_column>(columns.begin(), columns.end()), allocator) {}
    // Takes over a table from a C function, such as `elfidx_table_open_parts`.
    static Table adopt(elfidx_table *table) {
        Table owner;
        owner.table_.reset(table, elfidx_table_free);
        return owner;
    }
    // Borrows the bytes.
    static Table open(const void *data, size_t bytes, const elfidx_allocator &allocator = heap) {
        return made(elfidx_table_open, elfidx_loan_new(data, bytes), &allocator);
    }
    static Table from_arrow_stream(ArrowArrayStream *stream,
                                   const elfidx_allocator &allocator = heap) {
        return made(elfidx_table_from_arrow_stream, stream, &allocator);
    }
    static Table from_arrow_columns(ArrowArrayStream *stream, const std::vector<size_t> &columns,
                                    const elfidx_allocator &allocator = heap) {
        return made(elfidx_table_from_arrow_columns, stream, columns.data(), columns.size(),
                    &allocator);
    }
    Table(Table &&) noexcept = default;
    Table &operator=(Table &&) noexcept = default;
    Table snapshot() const { return made(elfidx_table_snapshot, get()); }
    Table empty_like() const { return made(elfidx_table_empty_like, get()); }

    // ---- Queries ----

    Selection select(const Query &query) const {
        return Selection(table_, elfidx_table_select, query);
    }
    // Plain predicates are not copied, so a list in braces takes no memory.
    template <class P = Predicate, detail::IfPlain<P> = 0>
    Selection select(std::initializer_list<P> query) const {
        return Selection(table_, elfidx_table_select, query);
    }
    template <class P>
    Selection select(const std::vector<P> &query) const {
        return Selection(table_, elfidx_table_select, query);
    }
    Selection union_(const std::vector<Query> &queries) const {
        return Selection(table_, elfidx_table_union, detail::union_of(queries));
    }
    template <class P>
    Selection union_(const std::vector<std::vector<P>> &queries) const {
        return Selection(table_, elfidx_table_union, detail::union_of(queries));
    }
    // The rows with these `ids`, in that sequence.
    Rows get(const std::vector<uint64_t> &ids, const std::vector<size_t> &columns) const {
        Rows rows(elfidx_table_get, get(), ids.data(), ids.size(), columns.data(), columns.size());
        rows.table_ = table_;
        return rows;
    }
    void to_arrow_stream(const Query &query, ArrowArrayStream *stream,
                         const elfidx_arrow_options *options = nullptr) const {
        const elfidx_query only = {query.data(), query.size()};
        call(elfidx_table_to_arrow_stream, get(), &only, size_t{1}, options, stream);
    }

    // ---- Changes ----

    // Returns the first of the new ids.
    uint64_t append(const std::vector<elfidx_column> &columns) {
        return result_of<uint64_t>(elfidx_table_append, get(), columns.data(), columns.size());
    }
    uint64_t append(std::initializer_list<detail::AnyColumn> columns) {
        return append(std::vector<elfidx_column>(columns.begin(), columns.end()));
    }
    uint64_t append_arrow_stream(ArrowArrayStream *stream) {
        return result_of<uint64_t>(elfidx_table_append_arrow_stream, get(), stream);
    }
    uint64_t append_arrow_columns(ArrowArrayStream *stream, const std::vector<size_t> &columns) {
        return result_of<uint64_t>(elfidx_table_append_arrow_columns, get(), stream, columns.data(),
                                   columns.size());
    }
    // Returns how many were not deleted before. `delete` itself is a keyword.
    uint64_t delete_(const std::vector<uint64_t> &ids) {
        return result_of<uint64_t>(elfidx_table_delete, get(), ids.data(), ids.size());
    }
    void compact() { call(elfidx_table_compact, get()); }
    void widen(size_t column) { call(elfidx_table_widen, get(), column); }
    void set_segment_rows(uint32_t rows) { call(elfidx_table_set_segment_rows, get(), rows); }
    void set_merges_on_append(bool on) { call(elfidx_table_set_merges_on_append, get(), on); }
    std::optional<Merge> next_merge() const {
        bool is_due;
        Merge merge([&](elfidx_merge *made, elfidx_error *error) {
            return elfidx_table_next_merge(get(), made, &is_due, error);
        });
        if (!is_due) return std::nullopt;
        return merge;
    }
    bool finish_merge(Merge merge) {
        return result_of<bool>(elfidx_table_finish_merge, get(), merge.get());
    }

    // ---- Tuning ----

    void tune(const std::vector<Request> &workload, uint64_t max_bytes) {
        std::vector<elfidx_request> list;
        for (const Request &request : workload) list.push_back(request.get());
        call(elfidx_table_tune, get(), list.data(), list.size(), max_bytes);
    }
    void record_queries(size_t queries) { call(elfidx_table_record_queries, get(), queries); }
    void tune_recorded(uint64_t max_bytes) { call(elfidx_table_tune_recorded, get(), max_bytes); }
    void set_costs(const elfidx_costs &costs) { call(elfidx_table_set_costs, get(), &costs); }
    void analyze() { call(elfidx_table_analyze, get()); }
    double estimate_rows(const Query &query) const {
        return result_of<double>(elfidx_table_estimate_rows, get(), query.data(), query.size());
    }
    std::string explain(const Query &query, const std::vector<size_t> &columns = {}) const {
        return detail::printed(elfidx_table_explain, get(), query.data(), query.size(),
                               columns.data(), columns.size());
    }
    std::string report() const { return detail::printed(elfidx_table_report, get()); }

    // ---- Saving ----

    // Gives each piece of the stream to `write`, as a `const char *` and a length. It may throw.
    template <class Write>
    void save(Write write) const {
        struct Saved : detail::Unique<elfidx_saved, elfidx_saved_free> {
            explicit Saved(const elfidx_table *table) : Unique(elfidx_table_save, table) {}
        } const saved(get());
        using Pieces = std::vector<std::string_view>;
        auto note = [](void *pieces, const void *data, size_t bytes) noexcept {
            try {
                static_cast<Pieces *>(pieces)->emplace_back(static_cast<const char *>(data), bytes);
                return true;
            } catch (const std::bad_alloc &) {
                return false;
            }
        };
        Pieces pieces;
        call(elfidx_saved_stream, saved.get(), note, &pieces);
        for (std::string_view piece : pieces) write(piece.data(), piece.size());
    }
    void verify() const { call(elfidx_table_verify, get()); }

    // ---- Columns and sizes ----

    void set_names(const std::vector<const char *> &names) {
        call(elfidx_table_set_names, get(), names.data(), names.size());
    }
    void set_formats(const std::vector<const char *> &formats) {
        call(elfidx_table_set_formats, get(), formats.data(), formats.size());
    }
    uint32_t column(const char *name) const {
        return static_cast<uint32_t>(result_of<size_t>(elfidx_table_column, get(), name));
    }
    // Their strings lie in the table.
    std::vector<elfidx_field> fields() const & {
        std::vector<elfidx_field> all(ELFIDX_MAX_COLUMNS);
        all.resize(result_of<size_t>(elfidx_table_fields, get(), all.data(), all.size()));
        return all;
    }
    // The fields of a temporary table keep it alive.
    struct Fields : std::vector<elfidx_field> {
        std::shared_ptr<const elfidx_table> table;
    };
    Fields fields() const && { return {fields(), table_}; }
    bool has_nulls(size_t column) const {
        return result_of<bool>(elfidx_table_has_nulls, get(), column);
    }
    uint64_t rows() const { return result_of<uint64_t>(elfidx_table_rows, get()); }
    uint64_t next_id() const { return result_of<uint64_t>(elfidx_table_next_id, get()); }
    size_t bitmap_words() const { return result_of<size_t>(elfidx_table_bitmap_words, get()); }
    uint64_t bytes() const { return result_of<uint64_t>(elfidx_table_bytes, get()); }
    size_t segments() const { return result_of<size_t>(elfidx_table_segments, get()); }
    elfidx_table *get() noexcept { return table_.get(); }
    const elfidx_table *get() const noexcept { return table_.get(); }

private:
    template <class Make, class... Arguments>
    static Table made(Make make, Arguments... arguments) {
        return adopt(result_of<elfidx_table *>(make, arguments...));
    }
    Table() = default;

    std::shared_ptr<elfidx_table> table_;
};

} // namespace elfidx

#endif // ELFIDX_TABLE_HPP
