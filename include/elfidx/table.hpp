// Elf's table for C++17: give it columns, and it answers range queries on any of them. Start here.
//
//     std::vector<int16_t> month = {1, 6, 7, 7, 12}, delay = {75, 12, 90, -3, 61};
//     elfidx::Table table({elfidx::column(month), elfidx::column(delay)});
//     for (uint64_t id : table.select({elfidx::between(0, 6, 8), elfidx::ge(1, 60)})) use(id);
//
// column.hpp makes columns, query.hpp has the predicates, and selection.hpp the forms of an answer.
// rows.hpp reads values, and groups.hpp groups. A call that fails throws an `elfidx::Error`.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_TABLE_HPP
#define ELFIDX_TABLE_HPP

#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "arrow.h"
#include "column.hpp"
#include "common.hpp"
#include "groups.hpp"
#include "query.hpp"
#include "request.hpp"
#include "selection.hpp"
#include "table_engine.hpp"
#include "table_storage.hpp"

namespace elfidx {

// What an outgoing Arrow stream holds. The fields are those of `elfidx_arrow_options`.
struct ArrowOptions {
    // Without a list, all columns.
    std::optional<std::vector<size_t>> columns;
    std::optional<std::string> id_name;
    std::optional<Sort> sort;
    size_t k = 0;
    size_t batch_rows = 0;
};

namespace detail {

// A C string would end at a zero byte, and so be taken for another.
inline const char *c_string(const std::string &text) {
    if (text.find('\0') != text.npos) refuse(ELFIDX_INVALID, "a name or a format has a zero byte");
    return text.c_str();
}

template <class Strings>
std::vector<const char *> c_strings(const Strings &strings) {
    std::vector<const char *> list;
    for (const std::string &text : strings) list.push_back(c_string(text));
    return list;
}

// Overloads with this leave a list of literals in braces to those that take C strings.
template <class S>
using IfString = std::enable_if_t<std::is_same_v<S, std::string>, int>;

} // namespace detail

// Rows that can be searched, read and changed. Moving it leaves its selections valid.
class Table {
public:
    explicit Table(const std::vector<elfidx_column> &columns,
                   const elfidx_allocator &allocator = heap)
        : Table(made(elfidx_table_new, columns.data(), columns.size(), &allocator)) {}
    explicit Table(std::initializer_list<detail::AnyColumn> columns,
                   const elfidx_allocator &allocator = heap)
        : Table(std::vector<elfidx_column>(columns.begin(), columns.end()), allocator) {}
    // Takes over a table from a C function.
    static Table adopt(elfidx_table *table) {
        Table owner;
        owner.table_.reset(table, elfidx_table_free);
        return owner;
    }
    // Borrows the bytes.
    static Table open(const void *data, size_t bytes, const elfidx_allocator &allocator = heap) {
        return made(elfidx_table_open, elfidx_loan_new(data, bytes), &allocator);
    }
    // Keeps `bytes`, which has `data()` and `size()`, for as long as they are needed. That may be a
    // vector, a string, or an object of yours that maps a file. A view still borrows what it views.
    template <class Bytes, detail::IfBytes<Bytes> = 0>
    static Table open(Bytes bytes, const elfidx_allocator &allocator = heap) {
        return made(elfidx_table_open, detail::loan_of(std::move(bytes)), &allocator);
    }
    // `find` takes the `uint64_t` name of a part. It returns what `open` keeps, or a
    // `std::optional` of that, and may throw.
    template <class Bytes, class Find>
    static Table open_parts(const Bytes &manifest, Find find,
                            const elfidx_allocator &allocator = heap) {
        detail::Callback callback(
            [&](uint64_t name, elfidx_loan *part) { return detail::lend(find(name), part); });
        const elfidx_part_source source = callback.invoke;
        elfidx_table *table;
        callback.call(elfidx_table_open_parts, std::data(manifest), detail::byte_count(manifest),
                      source, &callback, &allocator, &table);
        return adopt(table);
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
        return Rows(table_, columns, elfidx_table_get, get(), ids.data(), ids.size());
    }
    void to_arrow_stream(const Query &query, ArrowArrayStream *stream,
                         const elfidx_arrow_options *options = nullptr) const {
        const elfidx_query only = {query.data(), query.size()};
        call(elfidx_table_to_arrow_stream, get(), &only, size_t{1}, options, stream);
    }
    void to_arrow_stream(const Query &query, ArrowArrayStream *stream,
                         const ArrowOptions &options) const {
        union_to_arrow_stream({query}, stream, options);
    }
    void union_to_arrow_stream(const std::vector<Query> &queries, ArrowArrayStream *stream,
                               const ArrowOptions &options = {}) const {
        // For C, no pointer means all columns, so an empty list needs one too.
        const size_t no_column = 0;
        elfidx_arrow_options plain = {};
        plain.size = sizeof plain;
        if (options.columns) {
            plain.columns = options.columns->empty() ? &no_column : options.columns->data();
            plain.column_count = options.columns->size();
        }
        if (options.id_name) plain.id_name = detail::c_string(*options.id_name);
        if (options.sort) plain.sort = &*options.sort;
        plain.k = options.k;
        plain.batch_rows = options.batch_rows;
        const std::vector<elfidx_query> list = detail::union_of(queries);
        call(elfidx_table_to_arrow_stream, get(), list.data(), list.size(), &plain, stream);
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
    Batches batches() const { return Batches(get()); }
    uint64_t append_batches(Batches batches) {
        return result_of<uint64_t>(elfidx_table_append_batches, get(), batches.get());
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
    std::vector<elfidx_order> orders() const {
        const auto orders = result_of<elfidx_orders>(elfidx_table_orders, get());
        std::vector<elfidx_order> list(ELFIDX_MAX_ORDERS);
        list.resize(result_of<size_t>(elfidx_orders_orders, &orders, list.data(), list.size()));
        return list;
    }
    void set_costs(const elfidx_costs &costs) { call(elfidx_table_set_costs, get(), &costs); }
    // Goes back to the default costs.
    void set_costs(std::nullopt_t) { call(elfidx_table_set_costs, get(), nullptr); }
    void analyze() { call(elfidx_table_analyze, get()); }
    Statistics collect_statistics(size_t words = ELFIDX_STATISTICS_DEFAULT_WORDS) const {
        return Statistics(get(), words);
    }
    double estimate_rows(const Query &query) const {
        return result_of<double>(elfidx_table_estimate_rows, get(), query.data(), query.size());
    }
    std::string explain(const Query &query, const std::vector<size_t> &columns = {}) const {
        return detail::printed(elfidx_table_explain, get(), query.data(), query.size(),
                               columns.data(), columns.size());
    }
    std::string explain_groups(const Query &query, const std::vector<By> &by,
                               const std::vector<Measure> &measures = {}) const {
        const detail::Grouping asked(by, measures);
        return detail::printed(elfidx_table_explain_groups, get(), query.data(), query.size(),
                               asked->by, by.size(), asked->measures, measures.size());
    }
    std::string report() const { return detail::printed(elfidx_table_report, get()); }

    // ---- Saving ----

    // Gives each piece of the stream to `write`, as a `const char *` and a length. It may throw.
    template <class Write>
    void save(Write write) const {
        // The pieces lie in the table, and a snapshot keeps them even if `write` changes that.
        const Table held = snapshot();
        const detail::Saved saved(held.get());
        detail::Callback callback([&](const void *data, size_t bytes) {
            write(static_cast<const char *>(data), bytes);
            return true;
        });
        const elfidx_stream_sink sink = callback.invoke;
        callback.call(elfidx_saved_stream, saved.get(), sink, &callback);
    }
    // The whole stream, for `open`.
    std::vector<char> save() const {
        std::vector<char> stream;
        save([&](const char *data, size_t bytes) {
            stream.insert(stream.end(), data, data + bytes);
        });
        return stream;
    }
    // Gives each part to `write`, as its `uint64_t` name, a `const char *` and a length. Returns
    // the manifest, for `open_parts`.
    template <class Write>
    std::vector<char> save_parts(Write write) const {
        const Table held = snapshot();
        const detail::Saved saved(held.get());
        detail::Callback callback([&](uint64_t name, const void *data, size_t bytes) {
            write(name, static_cast<const char *>(data), bytes);
            return true;
        });
        const elfidx_part_sink sink = callback.invoke;
        callback.call(elfidx_saved_parts, saved.get(), sink, &callback);
        const auto manifest = result_of<elfidx_byte_slice>(elfidx_saved_manifest, saved.get());
        const char *first = static_cast<const char *>(manifest.data);
        return std::vector<char>(first, first + manifest.length);
    }
    void verify() const { call(elfidx_table_verify, get()); }

    // ---- Columns and sizes ----

    void set_names(const std::vector<const char *> &names) {
        call(elfidx_table_set_names, get(), names.data(), names.size());
    }
    template <class S, detail::IfString<S> = 0>
    void set_names(const std::vector<S> &names) {
        set_names(detail::c_strings(names));
    }
    void set_formats(const std::vector<const char *> &formats) {
        call(elfidx_table_set_formats, get(), formats.data(), formats.size());
    }
    template <class S, detail::IfString<S> = 0>
    void set_formats(const std::vector<S> &formats) {
        set_formats(detail::c_strings(formats));
    }
    std::vector<std::string> names() const {
        std::vector<std::string> names;
        for (const elfidx_field &field : fields()) {
            names.emplace_back(field.name, field.name_length);
        }
        return names;
    }
    std::vector<std::string> formats() const {
        std::vector<std::string> formats;
        for (const elfidx_field &field : fields()) {
            formats.emplace_back(field.format, field.format_length);
        }
        return formats;
    }
    uint32_t column(const char *name) const {
        return static_cast<uint32_t>(result_of<size_t>(elfidx_table_column, get(), name));
    }
    uint32_t column(std::string_view name) const {
        return column(detail::c_string(std::string(name)));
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
