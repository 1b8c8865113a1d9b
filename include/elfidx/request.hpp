// Elf for C++17: the queries of a workload, for `Table::tune`.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_REQUEST_HPP
#define ELFIDX_REQUEST_HPP

#include <memory>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "groups.hpp"
#include "query.hpp"

namespace elfidx {

namespace detail {

// What a request is asked for, where that is neither ids nor values.
struct OtherAnswer {
    bool is_count = false;
    std::shared_ptr<const Grouping> grouping = {};
};

} // namespace detail

// One query of a workload, and the columns whose values it reads.
struct Request {
    double weight;
    std::vector<Predicate> predicates;
    std::vector<size_t> reads = {};
    // Only `count` and `groups` set this.
    detail::OtherAnswer other_answer = {};

    // A query whose rows are only counted.
    static Request count(double weight, std::vector<Predicate> predicates) {
        return {weight, std::move(predicates), {}, {true}};
    }
    // A query whose rows are grouped.
    static Request groups(double weight, std::vector<Predicate> predicates,
                          const std::vector<By> &by, const std::vector<Measure> &measures = {}) {
        auto grouping = std::make_shared<const detail::Grouping>(by, measures);
        return {weight, std::move(predicates), {}, {false, std::move(grouping)}};
    }
    // Borrows this.
    elfidx_request get() const noexcept {
        const Predicate *first = predicates.data();
        if (other_answer.is_count) return elfidx_request_count(weight, first, predicates.size());
        if (const auto &grouping = other_answer.grouping) {
            return elfidx_request_groups(weight, first, predicates.size(), grouping->get());
        }
        return elfidx_request_new(weight, first, predicates.size(), reads.data(), reads.size());
    }

    // With these, a request unpacks into three names: `auto [weight, predicates, reads] = request`.
    template <size_t field>
    auto &get() noexcept {
        return std::get<field>(std::tie(weight, predicates, reads));
    }
    template <size_t field>
    const auto &get() const noexcept {
        return std::get<field>(std::tie(weight, predicates, reads));
    }
};

} // namespace elfidx

namespace std {

template <>
struct tuple_size<elfidx::Request> : integral_constant<size_t, 3> {};
template <size_t field>
struct tuple_element<field, elfidx::Request>
    : tuple_element<field, tuple<double, vector<elfidx::Predicate>, vector<size_t>>> {};

} // namespace std

#endif // ELFIDX_REQUEST_HPP
