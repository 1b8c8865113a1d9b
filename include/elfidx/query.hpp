// Elf for C++17: values, predicates, queries and sorts.
//
// A predicate is C's struct, which borrows what it is made from. Given a temporary instead of a
// variable, the functions here return an `OwnedPredicate`, which has a copy of it.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_QUERY_HPP
#define ELFIDX_QUERY_HPP

#include <initializer_list>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "column.hpp"
#include "query.h"
#include "temporaries.hpp"

namespace elfidx {

// A value in a predicate. It borrows a string or an integer of 128 bits, but copies a temporary.
struct Value : elfidx_value {
    Value(const char *text) : elfidx_value(elfidx_str(text)) {}
    template <class T>
    Value(const T &value) : elfidx_value(of(value)) {}
    template <class T, detail::IfTemporary<T> = 0>
    Value(T &&value) : elfidx_value(of(value)), copy_(detail::copy_of_value(*this)) {}

private:
    friend class OwnedPredicate;
    template <class T>
    static elfidx_value of(const T &value) {
        if constexpr (detail::type_128<T> == ELFIDX_I128)
            return elfidx_int128_at(reinterpret_cast<const elfidx_int128 *>(&value));
        else if constexpr (detail::type_128<T> == ELFIDX_U128)
            return elfidx_uint128_at(reinterpret_cast<const elfidx_uint128 *>(&value));
        else if constexpr (std::is_floating_point_v<T>) return elfidx_float(value);
        else if constexpr (std::is_signed_v<T>) return elfidx_int(value);
        else if constexpr (std::is_unsigned_v<T>) return elfidx_uint(value);
        else return of_text(value);
    }
    static elfidx_value of_text(std::string_view text) {
        return elfidx_bytes(text.data(), text.size());
    }

    detail::SharedCopy copy_;
};

using Predicate = elfidx_predicate;

inline Predicate eq(uint32_t column, Value value) { return elfidx_eq(column, value); }
inline Predicate ne(uint32_t column, Value value) { return elfidx_ne(column, value); }
inline Predicate lt(uint32_t column, Value value) { return elfidx_lt(column, value); }
inline Predicate le(uint32_t column, Value value) { return elfidx_le(column, value); }
inline Predicate gt(uint32_t column, Value value) { return elfidx_gt(column, value); }
inline Predicate ge(uint32_t column, Value value) { return elfidx_ge(column, value); }
inline Predicate prefix(uint32_t column, Value start) { return elfidx_prefix(column, start); }
inline Predicate is_null(uint32_t column) { return elfidx_is_null(column); }
inline Predicate is_not_null(uint32_t column) { return elfidx_is_not_null(column); }
inline Predicate or_previous(Predicate predicate) { return elfidx_or_previous(predicate); }
inline Predicate between(uint32_t column, Value low, Value high) {
    return elfidx_between(column, low, high);
}
// Bounds that are not known yet, for estimates and tuning.
inline Predicate some_equality(uint32_t column) { return elfidx_some_equality(column); }
inline Predicate selectivity(uint32_t column, double share) {
    return elfidx_selectivity(column, share);
}
// Borrows the variable `values` itself.
inline Predicate is_in(uint32_t column, const elfidx_column &values) {
    return elfidx_is_in(column, &values);
}

// A predicate with copies of the temporaries that it was made from. In braces, in a `Query` or in
// an `auto` variable, the copies end with it. Converted to a plain `Predicate`, which cannot own
// them, each distinct copy is kept until the program ends.
class OwnedPredicate {
public:
    OwnedPredicate(uint32_t column, uint16_t op, const Value &value)
        : predicate_(elfidx_compare(column, op, value)), value_(value.copy_) {}
    OwnedPredicate(uint32_t column, const Value &low, const Value &high)
        : predicate_(elfidx_between(column, low, high)), value_(low.copy_), high_(high.copy_) {}
    explicit OwnedPredicate(const Predicate &borrowing) : predicate_(borrowing) {}
    OwnedPredicate(uint32_t column, detail::SharedCopy list)
        : predicate_(elfidx_is_in(column, &list->list)), value_(std::move(list)) {}

    operator Predicate() const {
        Predicate plain = predicate_;
        detail::keep_for_good(plain.value, value_);
        detail::keep_for_good(plain.high, high_);
        return plain;
    }

private:
    friend class Query;
    friend OwnedPredicate or_previous(OwnedPredicate owned);

    Predicate predicate_;
    detail::SharedCopy value_;
    detail::SharedCopy high_;
};

#define ELFIDX_OWNED_(name, op)                                                                    \
    template <class T, detail::IfTemporary<T> = 0>                                                 \
    OwnedPredicate name(uint32_t column, T &&value) {                                              \
        return OwnedPredicate(column, op, Value(std::forward<T>(value)));                          \
    }
ELFIDX_OWNED_(eq, ELFIDX_EQ)
ELFIDX_OWNED_(ne, ELFIDX_NE)
ELFIDX_OWNED_(lt, ELFIDX_LT)
ELFIDX_OWNED_(le, ELFIDX_LE)
ELFIDX_OWNED_(gt, ELFIDX_GT)
ELFIDX_OWNED_(ge, ELFIDX_GE)
ELFIDX_OWNED_(prefix, ELFIDX_PREFIX)
#undef ELFIDX_OWNED_

template <class Low, class High, detail::IfTemporary<Low, High> = 0>
OwnedPredicate between(uint32_t column, Low &&low, High &&high) {
    return OwnedPredicate(column, Value(std::forward<Low>(low)), Value(std::forward<High>(high)));
}
// Borrows the container of the values. A usual list is described within the predicate, and needs
// no copy.
inline OwnedPredicate is_in(uint32_t column, const elfidx_column &&values) {
    const Predicate whole = elfidx_is_in_array(column, values);
    if (whole.value.kind == ELFIDX_VALUE_ARRAY) return OwnedPredicate(whole);
    return OwnedPredicate(column, detail::copy_of_description(values));
}
inline OwnedPredicate is_in(uint32_t column, const OwnedColumn &values) {
    return OwnedPredicate(column, detail::copy_of_values(values));
}
inline OwnedPredicate or_previous(OwnedPredicate owned) {
    owned.predicate_ = or_previous(owned.predicate_);
    return owned;
}

namespace detail {

// Overloads with this take only plain predicates, and so never convert an `OwnedPredicate`.
template <class P>
using IfPlain = std::enable_if_t<std::is_same_v<P, Predicate>, int>;

} // namespace detail

// Predicates that must all hold, and the copies that they point to. `data()` is an array for C.
class Query {
    // An element of a list in braces.
    struct Term {
        Term(const Predicate &plain) : predicate(plain) {}
        Term(const OwnedPredicate &owned)
            : predicate(owned.predicate_), copies{owned.value_, owned.high_} {}

        Predicate predicate;
        detail::SharedCopy copies[2];
    };

public:
    Query() = default;
    Query(std::vector<Predicate> predicates) : predicates_(std::move(predicates)) {}
    template <class P = Predicate, detail::IfPlain<P> = 0>
    Query(std::initializer_list<P> predicates) : predicates_(predicates) {}
    template <class Iterator, class = decltype(Predicate(*std::declval<Iterator>()))>
    Query(Iterator first, Iterator last) : predicates_(first, last) {}
    Query(std::initializer_list<Term> terms) {
        for (const Term &term : terms) push_back(term);
    }

    void push_back(const Term &term) {
        for (const detail::SharedCopy &copy : term.copies) {
            if (copy) copies_.push_back(copy);
        }
        predicates_.push_back(term.predicate);
    }
    const Predicate *data() const noexcept { return predicates_.data(); }
    size_t size() const noexcept { return predicates_.size(); }

private:
    std::vector<Predicate> predicates_;
    std::vector<detail::SharedCopy> copies_;
};

namespace detail {

// Borrows `queries`, as C takes a union of them.
template <class Queries>
std::vector<elfidx_query> union_of(const Queries &queries) {
    std::vector<elfidx_query> list;
    for (const auto &query : queries) list.push_back({query.data(), query.size()});
    return list;
}

} // namespace detail

using Sort = elfidx_sort;

inline Sort ascending(uint32_t column) { return elfidx_sort_ascending(column); }
inline Sort descending(uint32_t column) { return elfidx_sort_descending(column); }
inline Sort nulls_first(Sort sort) { return elfidx_sort_nulls_first(sort); }

} // namespace elfidx

#endif // ELFIDX_QUERY_HPP
