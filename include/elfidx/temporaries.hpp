// Elf for C++17: how a predicate outlives the temporaries that it was made from. All of this is
// private to query.hpp.
//
// C's predicate only points to its string, its integer of 128 bits or its list. If that is a
// temporary, it is copied to a `Copy`, and the predicate points there instead. An `OwnedPredicate`
// or a `Query` shares the copy, which ends with the last of them. A plain `Predicate` can own
// nothing, so a conversion to one keeps the copy until the program ends.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_TEMPORARIES_HPP
#define ELFIDX_TEMPORARIES_HPP

#include <cstring>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

#include "column.hpp"
#include "query.h"

namespace elfidx {

namespace detail {

// Whether an argument that `T &&` deduced is a temporary that a value would point into: an integer
// of 128 bits, or what holds text as a `std::string` does.
template <class T>
constexpr bool is_temporary_value =
    is_128_bit<T> || (std::is_class_v<T> && !std::is_trivially_destructible_v<T> &&
                      std::is_convertible_v<const T &, std::string_view>);

template <class... T>
using IfTemporary = std::enable_if_t<(is_temporary_value<T> || ...), int>;

// What a predicate points to in place of a temporary: a value, or a list and perhaps its values.
struct Copy {
    // A string, or the bytes of `number` or of the values of `list`.
    std::string bytes;
    // Where each string of `list` starts in `bytes`, and where the last one ends.
    std::vector<int64_t> offsets;
    elfidx_uint128 number = {};
    elfidx_column list = {};
    // This tells copies apart whose `bytes` are equal. It is the bytes of `list` itself if that
    // borrows its values, and otherwise names the type.
    std::string description;
};

using SharedCopy = std::shared_ptr<const Copy>;

// A copy of `list` that still borrows the values.
inline SharedCopy copy_of_description(const elfidx_column &list) {
    auto copy = std::make_shared<Copy>();
    copy->list = list;
    copy->description.assign(reinterpret_cast<const char *>(&list), sizeof list);
    return copy;
}

// A copy of the values of `list`, which `column` has made.
inline SharedCopy copy_of_values(const elfidx_column &list) {
    auto copy = std::make_shared<Copy>();
    const bool has_strings = list.column_type == ELFIDX_BYTES;
    const size_t width =
        has_strings ? list.width : elfidx_column_new(list.column_type, nullptr, 1).data_bytes;
    if (has_strings) copy->offsets.push_back(0);
    size_t rows = 0;
    for (size_t row = 0; row < list.rows; row++) {
        // A null matches nothing.
        if (list.validity && !(list.validity[row / 8] >> row % 8 & 1)) continue;
        rows++;
        elfidx_byte_slice value = {static_cast<const char *>(list.data) + row * list.stride, width};
        const bool is_sound = !list.source || list.source(list.data, row, &value);
        copy->bytes += std::string_view(static_cast<const char *>(value.data), value.length);
        // A negative offset has the library refuse the row, as it would in `list`.
        if (has_strings) copy->offsets.push_back(is_sound ? int64_t(copy->bytes.size()) : -1);
    }
    const std::string &bytes = copy->bytes;
    copy->list = has_strings ? elfidx_column_offsets64(copy->offsets.data(), rows, bytes.data(),
                                                       bytes.size())
                             : elfidx_column_new(list.column_type, bytes.data(), rows);
    copy->description = std::to_string(list.column_type);
    return copy;
}

// Points `value` to the member of `copy` that suits its kind.
inline void point_to(elfidx_value &value, const Copy &copy) {
    if (value.kind == ELFIDX_VALUE_LIST) value.as.list = &copy.list;
    else if (value.kind == ELFIDX_VALUE_BYTES) value.as.bytes = copy.bytes.data();
    else value.as.u128 = &copy.number;
}

// Points `value` to a copy of its string or its integer of 128 bits.
inline SharedCopy copy_of_value(elfidx_value &value) {
    auto copy = std::make_shared<Copy>();
    if (value.kind == ELFIDX_VALUE_BYTES) {
        copy->bytes = std::string_view(static_cast<const char *>(value.as.bytes), value.length);
    } else {
        std::memcpy(&copy->number, value.as.u128, sizeof copy->number);
        copy->bytes.assign(reinterpret_cast<const char *>(&copy->number), sizeof copy->number);
        copy->description = "number";
    }
    point_to(value, *copy);
    return copy;
}

// Points `value` to an equal of `copy` that lasts until the program ends. A C struct cannot say
// when it is last used, so nothing shorter is safe. Equal copies are kept once.
inline void keep_for_good(elfidx_value &value, const SharedCopy &copy) {
    struct ByContents {
        bool operator()(const SharedCopy &a, const SharedCopy &b) const {
            return std::tie(a->description, a->bytes, a->offsets) <
                   std::tie(b->description, b->bytes, b->offsets);
        }
    };
    struct Kept {
        std::mutex mutex;
        std::set<SharedCopy, ByContents> copies;
    };
    if (!copy) return;
    // It is never destroyed, since the destructor of another static object may still search.
    static Kept &kept = *new Kept;
    const std::lock_guard<std::mutex> lock(kept.mutex);
    const Copy &lasting = **kept.copies.insert(copy).first;
    point_to(value, lasting);
}

} // namespace detail

} // namespace elfidx

#endif // ELFIDX_TEMPORARIES_HPP
