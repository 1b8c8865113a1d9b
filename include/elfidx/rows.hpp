// Elf for C++17: the ids and values of a table's rows, as tuples.
//
// A selection's `reader`, `top` and `page`, and `Table::get`, name some columns and give `Rows`.
// Read those with `as` or `to_vector`, and a type for each of the columns:
//
//     for (auto [id, name, price] : rows.as<RowId, std::string, std::optional<double>>()) ...
//
// convert.hpp says which types take which values. A null needs a `std::optional`, and is otherwise
// `ELFIDX_INVALID`.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_ROWS_HPP
#define ELFIDX_ROWS_HPP

#include <cstring>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "common.hpp"
#include "convert.hpp"
#include "table.h"

namespace elfidx {

// Among the types of `Rows::as`, this stands for the row's id, as a `uint64_t`. It takes no column.
struct RowId;

namespace detail {

template <class T>
using ValueOf = std::conditional_t<std::is_same_v<T, RowId>, uint64_t, T>;

// A tuple of the values of one row, or its only value.
template <class... T>
using RowOf =
    std::conditional_t<sizeof...(T) == 1, std::tuple_element_t<0, std::tuple<ValueOf<T>...>>,
                       std::tuple<ValueOf<T>...>>;

// Room for a batch of ids, or of one column in the type that the table has for it.
class BatchBuffer {
public:
    BatchBuffer() : is_ids_(true), type_(ELFIDX_U64), words_(ROWS) {}
    BatchBuffer(size_t column, uint32_t type)
        : column_(column), type_(type), words_(2 * ROWS) {
        if (type == ELFIDX_BYTES) text_.resize(16 * ROWS);
    }

    elfidx_output output() {
        if (is_ids_) return elfidx_output_ids64(words_.data(), ROWS);
        int64_t *offsets = reinterpret_cast<int64_t *>(words_.data());
        const elfidx_output values =
            type_ == ELFIDX_BYTES
                ? elfidx_output_offsets64(column_, offsets, ROWS, text_.data(), text_.size())
                : elfidx_output_new(column_, type_, words_.data(), ROWS);
        return elfidx_output_with_validity(values, validity_, sizeof validity_);
    }
    void grow_text() { text_.resize(2 * text_.size()); }

    // Refuses a `T` that takes no value of the column. Before the first batch, all values are zero.
    template <class T>
    void check_type() const {
        if constexpr (is_optional<T>) check_type<typename T::value_type>();
        else if constexpr (!std::is_same_v<T, RowId>) value<T>(0);
    }
    template <class T>
    ValueOf<T> get(size_t row) const {
        if constexpr (std::is_same_v<T, RowId>) {
            return words_[row];
        } else if constexpr (is_optional<T>) {
            if (is_null(row)) return std::nullopt;
            return value<typename T::value_type>(row);
        } else {
            if (is_null(row)) place().refuse(ELFIDX_INVALID, "a null needs a std::optional");
            return value<T>(row);
        }
    }

private:
    static constexpr size_t ROWS = 256;

    Place place() const { return {"column", column_}; }
    bool is_null(size_t row) const { return !(validity_[row / 8] >> row % 8 & 1); }
    template <class Number>
    Number number(size_t row) const {
        Number found;
        std::memcpy(&found, reinterpret_cast<const char *>(words_.data()) + row * sizeof found,
                    sizeof found);
        return found;
    }
    template <class T>
    T value(size_t row) const {
        if constexpr (std::is_arithmetic_v<T> || is_128_bit<T>) {
            if (type_ == column_type<T>()) return number<T>(row);
        }
        if (type_ == ELFIDX_I128) {
            const auto wide = number<elfidx_int128>(row);
            return converted<T>(elfidx_int128_at(&wide), place());
        }
        if (type_ == ELFIDX_U128) {
            const auto wide = number<elfidx_uint128>(row);
            return converted<T>(elfidx_uint128_at(&wide), place());
        }
        return converted<T>(narrow_value(row), place());
    }
    // A value of any type but the integers of 128 bits.
    elfidx_value narrow_value(size_t row) const {
        switch (type_) {
        case ELFIDX_BOOL:
        case ELFIDX_U8: return elfidx_uint(number<uint8_t>(row));
        case ELFIDX_U16: return elfidx_uint(number<uint16_t>(row));
        case ELFIDX_U32: return elfidx_uint(number<uint32_t>(row));
        case ELFIDX_U64: return elfidx_uint(number<uint64_t>(row));
        case ELFIDX_I8: return elfidx_int(number<int8_t>(row));
        case ELFIDX_I16: return elfidx_int(number<int16_t>(row));
        case ELFIDX_I32: return elfidx_int(number<int32_t>(row));
        case ELFIDX_I64: return elfidx_int(number<int64_t>(row));
        case ELFIDX_F32: return elfidx_float(number<float>(row));
        case ELFIDX_F64: return elfidx_float(number<double>(row));
        default: return elfidx_bytes(text_.data() + words_[row], words_[row + 1] - words_[row]);
        }
    }

    bool is_ids_ = false;
    size_t column_ = 0;
    uint32_t type_;
    // The numbers, of up to two words each, or the offsets of the strings in `text_`.
    std::vector<uint64_t> words_;
    std::string text_;
    uint8_t validity_[ROWS / 8] = {};
};

} // namespace detail

template <class... T>
class TypedRows;

// A search in progress that yields a table's values. It keeps the table's memory alive, but a
// change of the table ends it. It borrows a selection that is a variable, and keeps a temporary.
class Rows : public detail::Unique<elfidx_rows, elfidx_rows_free> {
public:
    // The range of the remaining rows, each as a tuple, or for one type as that alone. It reads
    // ahead, so the rows that it gives are not the only ones that it takes from this.
    template <class... T>
    TypedRows<T...> as() & {
        return TypedRows<T...>(*this);
    }
    // The range keeps a temporary.
    template <class... T>
    TypedRows<T...> as() && {
        auto kept = std::make_unique<Rows>(std::move(*this));
        TypedRows<T...> range(*kept);
        range.kept_ = std::move(kept);
        return range;
    }
    // All that `as` gives.
    template <class... T>
    std::vector<detail::RowOf<T...>> to_vector() {
        std::vector<detail::RowOf<T...>> all;
        for (auto &&row : as<T...>()) all.push_back(std::move(row));
        return all;
    }
    // Fills buffers of yours, and returns the rows that it wrote to each, which are 0 at the end.
    size_t read(const std::vector<elfidx_output> &outputs) {
        return result_of<size_t>(elfidx_rows_read, get(), outputs.data(), outputs.size());
    }
    // The bytes from which `Selection::page` goes on after this page, however much of it has been
    // read. A page without rows has none, which ends the paging.
    std::optional<std::string> bookmark() const {
        const uint8_t *bytes;
        const auto length = result_of<size_t>(elfidx_rows_bookmark, get(), &bytes);
        if (length == 0) return std::nullopt;
        return std::string(bytes, bytes + length);
    }

private:
    friend class Selection;
    friend class Table;
    template <class... T>
    friend class TypedRows;

    // The last arguments of `start` are the columns and the rows.
    template <class Start, class... Arguments>
    Rows(std::shared_ptr<const elfidx_table> table, const std::vector<size_t> &columns, Start start,
         Arguments... arguments)
        : Unique(start, arguments..., columns.data(), columns.size()), table_(std::move(table)),
          columns_(columns) {}

    // A buffer for each type of `as`, given which of those stand for the id.
    std::vector<detail::BatchBuffer> buffers(std::initializer_list<bool> are_ids) const {
        size_t types = 0;
        for (bool is_id : are_ids) types += !is_id;
        if (types != columns_.size()) {
            detail::refuse(ELFIDX_LENGTH, "expected " + std::to_string(columns_.size()) +
                                              " types, one for each column, found " +
                                              std::to_string(types));
        }
        elfidx_field fields[ELFIDX_MAX_COLUMNS];
        result_of<size_t>(elfidx_table_fields, table_.get(), fields, std::size(fields));
        std::vector<detail::BatchBuffer> buffers;
        auto column = columns_.begin();
        for (bool is_id : are_ids) {
            if (is_id) {
                buffers.emplace_back();
            } else {
                buffers.emplace_back(*column, fields[*column].column_type);
                ++column;
            }
        }
        return buffers;
    }
    // Reads the next batch, and returns its rows.
    size_t fill(std::vector<detail::BatchBuffer> &buffers) {
        std::vector<elfidx_output> outputs;
        for (;; outputs.clear()) {
            for (detail::BatchBuffer &buffer : buffers) outputs.push_back(buffer.output());
            size_t count;
            if (detail::has_room(elfidx_rows_read, get(), outputs.data(), outputs.size(), &count)) {
                return count;
            }
            for (detail::BatchBuffer &buffer : buffers) buffer.grow_text();
        }
    }

    std::shared_ptr<const elfidx_table> table_;
    std::vector<size_t> columns_;
    // The selection, if that was a temporary.
    std::shared_ptr<const void> selection_;
};

// What `Rows::as` gives: a range that can be passed once. Its iterators borrow it.
template <class... T>
class TypedRows {
public:
    using Row = detail::RowOf<T...>;
    struct End {};

    class Iterator {
    public:
        explicit Iterator(TypedRows &range) : range_(&range) {}
        Row operator*() const { return range_->row(std::index_sequence_for<T...>()); }
        Iterator &operator++() {
            if (++range_->next_ == range_->count_) range_->refill();
            return *this;
        }
        bool operator==(End) const { return range_->count_ == 0; }
        bool operator!=(End) const { return range_->count_ != 0; }

    private:
        TypedRows *range_;
    };

    Iterator begin() & {
        if (next_ == count_) refill();
        return Iterator(*this);
    }
    End end() const { return {}; }

private:
    friend class Rows;
    explicit TypedRows(Rows &rows)
        : rows_(&rows), buffers_(rows.buffers({std::is_same_v<T, RowId>...})) {
        const detail::BatchBuffer *buffer = buffers_.data();
        (buffer++->check_type<T>(), ...);
    }
    void refill() {
        // If the read throws, no row of the last batch is left to be given again.
        next_ = 0;
        count_ = 0;
        count_ = rows_->fill(buffers_);
    }
    template <size_t... position>
    Row row(std::index_sequence<position...>) const {
        return Row{buffers_[position].template get<T>(next_)...};
    }

    Rows *rows_;
    std::unique_ptr<Rows> kept_;
    std::vector<detail::BatchBuffer> buffers_;
    // The position in the batch, and its rows.
    size_t next_ = 0;
    size_t count_ = 0;
};

} // namespace elfidx

#endif // ELFIDX_ROWS_HPP
