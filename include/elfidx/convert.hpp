// Elf for C++17: from a value of an answer to the type that the caller asks for.
//
// The functions that give values take their types as template arguments. These are allowed:
//
//   An integer or `bool`    Integers and booleans. One that does not fit is `ELFIDX_OVERFLOW`.
//   `float`, `double`       Any number, as the nearest one
//   `std::string`           Strings
//
// Any other pairing is `ELFIDX_WRONG_TYPE`. The result is a copy, and borrows nothing.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_CONVERT_HPP
#define ELFIDX_CONVERT_HPP

#include <cstring>
#include <limits>
#include <optional>
#include <string>
#include <type_traits>

#include "column.hpp"
#include "common.hpp"
#include "output.h"

namespace elfidx {

namespace detail {

// Where a value comes from, for the message of a failure: "column" and 3, say.
struct Place {
    const char *kind;
    size_t number;

    [[noreturn]] void refuse(elfidx_status status, const char *reason) const {
        detail::refuse(status, std::string(kind) + ' ' + std::to_string(number) + ": " + reason);
    }
};

// An integer of any column or sum, in two's complement. Its sign is a 129th bit.
struct Integer {
    elfidx_uint128 bits;
    bool is_negative;

    static Integer of(const elfidx_value &value) {
        if (value.kind == ELFIDX_VALUE_UINT) return {{value.as.u64, 0}, false};
        if (value.kind == ELFIDX_VALUE_UINT128) return {*value.as.u128, false};
        if (value.kind == ELFIDX_VALUE_INT128) {
            const elfidx_int128 &wide = *value.as.i128;
            return {{wide.low, uint64_t(wide.high)}, wide.high < 0};
        }
        const bool is_negative = value.as.i64 < 0;
        return {{uint64_t(value.as.i64), is_negative ? UINT64_MAX : 0}, is_negative};
    }

    template <class T>
    bool fits() const {
        if constexpr (type_128<T> == ELFIDX_U128) {
            return !is_negative;
        } else if constexpr (type_128<T> == ELFIDX_I128) {
            return is_negative == bool(bits.high >> 63);
        } else {
            // The parentheses keep a host's macros `min` and `max` out of this.
            const uint64_t highest = (std::numeric_limits<T>::max)();
            if (!is_negative) return bits.high == 0 && bits.low <= highest;
            return std::is_signed_v<T> && bits.high == UINT64_MAX && ~bits.low <= highest;
        }
    }

    double nearest() const {
        // A small negative number would be lost in the sum of its two large halves.
        const uint64_t low = is_negative ? 0 - bits.low : bits.low;
        const uint64_t high = is_negative ? ~bits.high + (low == 0) : bits.high;
        const double magnitude = double(high) * 0x1p64 + double(low);
        return is_negative ? -magnitude : magnitude;
    }
};

// `value`, which is a number or a string, as a `T`.
template <class T>
T converted(const elfidx_value &value, Place place) {
    const bool is_string = value.kind == ELFIDX_VALUE_BYTES;
    const bool is_float = value.kind == ELFIDX_VALUE_FLOAT;
    if constexpr (std::is_same_v<T, std::string>) {
        if (!is_string) place.refuse(ELFIDX_WRONG_TYPE, "a number cannot be read as a string");
        const char *first = static_cast<const char *>(value.as.bytes);
        return std::string(first, first + value.length);
    } else {
        static_assert(std::is_arithmetic_v<T> || is_128_bit<T>,
                      "read a number, a bool or a std::string: a view would dangle");
        if (is_string) place.refuse(ELFIDX_WRONG_TYPE, "a string cannot be read as a number");
        if constexpr (std::is_floating_point_v<T>) {
            return T(is_float ? value.as.f64 : Integer::of(value).nearest());
        } else {
            if (is_float) place.refuse(ELFIDX_WRONG_TYPE, "a float cannot be read as an integer");
            const Integer integer = Integer::of(value);
            if (!integer.fits<T>()) {
                place.refuse(ELFIDX_OVERFLOW, "an integer does not fit the requested type");
            }
            if constexpr (is_128_bit<T>) {
                T wide;
                std::memcpy(&wide, &integer.bits, sizeof wide);
                return wide;
            } else {
                return T(integer.bits.low);
            }
        }
    }
}

template <class T>
std::optional<T> optional_of(const elfidx_value &value, Place place) {
    if (value.kind == ELFIDX_VALUE_NONE) return std::nullopt;
    return converted<T>(value, place);
}

template <class T>
std::optional<T> optional_of(const elfidx_sum &sum, Place place) {
    if (sum.kind == ELFIDX_VALUE_NONE) return std::nullopt;
    const elfidx_int128 exact = {sum.low, sum.high};
    const bool is_float = sum.kind == ELFIDX_VALUE_FLOAT;
    return converted<T>(is_float ? elfidx_float(sum.f64) : elfidx_int128_at(&exact), place);
}

// The type that a sum of `T`s is read as, unless the caller names another.
template <class T>
using SumOf = std::conditional_t<
    is_128_bit<T>, T,
    std::conditional_t<std::is_floating_point_v<T>, double,
                       std::conditional_t<std::is_unsigned_v<T>, uint64_t, int64_t>>>;

} // namespace detail

// What SQL's aggregates give for one column. They skip nulls, and without a value all but the count
// are empty. Strings have no sum.
template <class T, class Sum = detail::SumOf<T>>
struct Aggregate {
    uint64_t count;
    std::optional<Sum> sum;
    std::optional<T> min;
    std::optional<T> max;
};

namespace detail {

// Calls `find`, which is like `elfidx_selection_aggregate`, with room for the extremes.
template <class T, class Sum, class Find, class Rows>
Aggregate<T, Sum> aggregate_of(Find find, const Rows *rows, size_t column) {
    const Place place = {"column", column};
    std::string text(1024, 0);
    elfidx_aggregate found;
    while (!has_room(find, rows, column, text.data(), text.size(), &found)) {
        text.resize(8 * text.size());
    }
    return {found.count, optional_of<Sum>(found.sum, place), optional_of<T>(found.min, place),
            optional_of<T>(found.max, place)};
}

} // namespace detail

} // namespace elfidx

#endif // ELFIDX_CONVERT_HPP
