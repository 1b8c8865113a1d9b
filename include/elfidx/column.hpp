// Elf for C++17: columns and outputs from containers.
//
// A column is C's struct, which borrows what it is made from. Given a temporary instead of a
// variable, `column` returns an `OwnedColumn`, which has a copy of it. So it does for values that
// C cannot read where they lie: `std::optional`s, and the strings of records.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_COLUMN_HPP
#define ELFIDX_COLUMN_HPP

#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "column.h"
#include "output.h"

namespace elfidx {

namespace detail {

// The column type of an integer of 128 bits, and 0 for any other type.
template <class T>
inline constexpr uint32_t type_128 = 0;
template <>
inline constexpr uint32_t type_128<elfidx_int128> = ELFIDX_I128;
template <>
inline constexpr uint32_t type_128<elfidx_uint128> = ELFIDX_U128;
#ifdef __SIZEOF_INT128__
template <>
inline constexpr uint32_t type_128<__int128_t> = ELFIDX_I128;
template <>
inline constexpr uint32_t type_128<__uint128_t> = ELFIDX_U128;
#endif

template <class T>
constexpr bool is_128_bit = type_128<std::remove_cv_t<T>> != 0;

template <class T>
constexpr bool is_optional = false;
template <class T>
constexpr bool is_optional<std::optional<T>> = true;

template <class Container>
using ElementOf = std::decay_t<decltype(*std::data(std::declval<const Container &>()))>;

template <class Container, class = void>
constexpr bool has_optionals = false;
template <class Container>
constexpr bool has_optionals<Container, std::enable_if_t<is_optional<ElementOf<Container>>>> = true;

// Whether the values of a container, or of one field of its records, have to be copied into a
// layout that C knows.
template <class Container, class... Field>
constexpr bool needs_gathering = false;
template <class Container>
constexpr bool needs_gathering<Container> = has_optionals<Container>;
template <class Container, class Record, class T>
constexpr bool needs_gathering<Container, T Record::*> =
    is_optional<std::remove_cv_t<T>> ||
    (std::is_class_v<T> && std::is_convertible_v<const T &, std::string_view>);

template <class Container, class... Field>
using IfInPlace = std::enable_if_t<!needs_gathering<Container, Field...>, int>;

} // namespace detail

// The column type of a number or a `bool`.
template <class T>
constexpr elfidx_column_type column_type() {
    static_assert((std::is_arithmetic_v<T> && sizeof(T) <= 8) || detail::is_128_bit<T>,
                  "not a column type");
    if (detail::is_128_bit<T>) return elfidx_column_type(detail::type_128<std::remove_cv_t<T>>);
    if (std::is_same_v<T, bool>) return ELFIDX_BOOL;
    if (std::is_floating_point_v<T>) return sizeof(T) == 4 ? ELFIDX_F32 : ELFIDX_F64;
    // The integer types of 1, 2, 4 and 8 bytes have consecutive numbers.
    uint32_t narrowest = std::is_signed_v<T> ? ELFIDX_I8 : ELFIDX_U8;
    return elfidx_column_type(narrowest + (sizeof(T) > 1) + (sizeof(T) > 2) + (sizeof(T) > 4));
}

// Borrows a contiguous container of numbers, `bool`s, or strings that convert to `string_view`.
template <class Container, detail::IfInPlace<Container> = 0>
elfidx_column column(const Container &values) {
    using T = std::remove_cv_t<std::remove_pointer_t<decltype(std::data(values))>>;
    if constexpr (std::is_arithmetic_v<T> || detail::is_128_bit<T>) {
        return elfidx_column_new(column_type<T>(), std::data(values), std::size(values));
    } else {
        static_assert(std::is_convertible_v<const T &, std::string_view>, "not a column type");
        auto source = [](const void *strings, size_t row, elfidx_byte_slice *value) noexcept {
            const T &string = static_cast<const T *>(strings)[row];
            if constexpr (std::is_pointer_v<T>) {
                if (!string) return false;
            }
            std::string_view text = string;
            *value = {text.data(), text.size()};
            return true;
        };
        return elfidx_column_from_source(source, std::data(values), std::size(values));
    }
}

// Borrows one field of a contiguous container of records: a number, a `bool`, or an array of
// bytes, all of which are part of its string.
template <class Container, class Record, class T, detail::IfInPlace<Container, T Record::*> = 0>
elfidx_column column(const Container &records, T Record::*field) {
    size_t rows = std::size(records);
    size_t stride = sizeof *std::data(records);
    const void *first = rows ? &(std::data(records)->*field) : nullptr;
    size_t bytes = rows ? (rows - 1) * stride + sizeof(T) : 0;
    if constexpr (std::is_array_v<T>) {
        static_assert(sizeof(std::remove_extent_t<T>) == 1, "not a column type");
        return elfidx_column_fixed_bytes(first, bytes, sizeof(T), stride, rows);
    } else {
        constexpr auto type = column_type<std::remove_cv_t<T>>();
        return elfidx_column_strided(type, first, bytes, stride, rows);
    }
}

namespace detail {

// Whether an argument that `T &&` deduced is a temporary that holds its elements. A container
// passes its own constness on to them, and a view such as a span does not.
template <class T, class = void>
constexpr bool is_temporary_container = false;
template <class T>
constexpr bool is_temporary_container<
    T, std::enable_if_t<!std::is_reference_v<T> && std::is_copy_constructible_v<T> &&
                        std::is_copy_constructible_v<typename T::value_type> &&
                        !std::is_same_v<decltype(std::declval<std::remove_cv_t<T> &>().data()),
                                        decltype(std::declval<const T &>().data())>>> = true;

// Copies of numbers or strings, and a bit for each that is not null.
template <class T>
class Gathered {
public:
    void push_back(const T *value) {
        const size_t row = values_.size();
        values_.push_back(value ? Stored(*value) : Stored());
        validity_.resize(row / 8 + 1);
        if (value) validity_.back() |= uint8_t(1 << row % 8);
    }
    // Borrows this.
    elfidx_column column() const {
        elfidx_column values = elfidx::column(values_);
        if (std::is_same_v<T, bool>) values.column_type = ELFIDX_BOOL;
        return elfidx_column_with_validity(values, validity_.data(), validity_.size(), 0);
    }

private:
    static_assert(!std::is_pointer_v<T>, "not a column type: use std::string_view");
    // A vector of `bool` has no bytes to point to.
    using Number = std::conditional_t<std::is_same_v<T, bool>, uint8_t, T>;
    using Stored =
        std::conditional_t<std::is_arithmetic_v<T> || is_128_bit<T>, Number, std::string>;

    std::vector<Stored> values_;
    std::vector<uint8_t> validity_;
};

// The address of the value of a row, or of its `field`. It is null for an empty `std::optional`.
template <class T>
const auto *value_in(const T &row) {
    if constexpr (is_optional<T>) return row ? &*row : nullptr;
    else return &row;
}
template <class Record, class Field>
const auto *value_in(const Record &row, Field field) {
    return value_in(row.*field);
}

struct AnyColumn;

} // namespace detail

// A column with a copy of its values. Copies of this share it.
class OwnedColumn {
public:
    template <class T>
    explicit OwnedColumn(std::shared_ptr<detail::Gathered<T>> copy)
        : original_(copy->column()), column_(original_), copy_(std::move(copy)) {}
    template <class Container, class... Field>
    OwnedColumn(std::in_place_t, const Container &values, Field... field) {
        auto copy = std::make_shared<const Container>(values);
        original_ = elfidx::column(values, field...);
        column_ = elfidx::column(*copy, field...);
        copy_ = std::move(copy);
    }
    // Borrows this.
    operator const elfidx_column &() const & { return column_; }
    [[deprecated("this column ends with its statement: name the container, or use `auto`")]]
    operator const elfidx_column &() const && { return original_; }

private:
    friend struct detail::AnyColumn;
    friend OwnedColumn carried(OwnedColumn column);

    // The column of the temporary itself, if C can read that. It is valid during its statement.
    elfidx_column original_;
    // The column of the copy.
    elfidx_column column_;
    std::shared_ptr<const void> copy_;
};

template <class Container, class... Field,
          std::enable_if_t<detail::is_temporary_container<Container>, int> = 0,
          detail::IfInPlace<Container, Field...> = 0>
OwnedColumn column(Container &&values, Field... field) {
    return OwnedColumn(std::in_place, values, field...);
}

// Copies a container of `std::optional`s, or a field of records that is one or is a string. An
// empty one is a null.
template <class Container, class... Field,
          std::enable_if_t<detail::needs_gathering<Container, Field...>, int> = 0>
OwnedColumn column(const Container &rows, Field... field) {
    using T = std::decay_t<decltype(*detail::value_in(*std::data(rows), field...))>;
    auto copy = std::make_shared<detail::Gathered<T>>();
    for (size_t row = 0; row < std::size(rows); row++) {
        copy->push_back(detail::value_in(std::data(rows)[row], field...));
    }
    return OwnedColumn(std::move(copy));
}

// Says that queries read this column but do not filter on it.
inline elfidx_column carried(elfidx_column column) { return elfidx_column_carried(column); }
inline OwnedColumn carried(OwnedColumn column) {
    column.original_ = carried(column.original_);
    column.column_ = carried(column.column_);
    return column;
}

namespace detail {

// An element of a list of columns in braces, which ends with its statement anyway.
struct AnyColumn : elfidx_column {
    AnyColumn(const elfidx_column &column) : elfidx_column(column) {}
    AnyColumn(const OwnedColumn &owned) : elfidx_column(owned.column_) {}
};

} // namespace detail

// Room for the values of `column` in a contiguous container of numbers or `bool`s. A table's ids,
// strings and nulls are read by `Rows::as`, and an index's with the `elfidx_output_*` functions.
template <class Container>
elfidx_output output(size_t column, Container &values) {
    using T = std::remove_pointer_t<decltype(std::data(values))>;
    return elfidx_output_new(column, column_type<T>(), std::data(values), std::size(values));
}

} // namespace elfidx

#endif // ELFIDX_COLUMN_HPP
