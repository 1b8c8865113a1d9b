// Elf for C++17: how a table's bytes pass between C's callbacks and the caller's containers. All of
// this is private to table.hpp, whose `save` and `open` use it.
//
// No exception may pass through the library. So a callback catches it and reports a failure, and it
// is thrown again once the library has returned.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_TABLE_STORAGE_HPP
#define ELFIDX_TABLE_STORAGE_HPP

#include <exception>
#include <iterator>
#include <memory>
#include <utility>

#include "column.hpp"
#include "common.hpp"
#include "table_storage.h"

namespace elfidx {

namespace detail {

// A `Function` that returns whether it succeeded, as a callback for C with this as its context.
template <class Function>
class Callback {
public:
    explicit Callback(Function function) : function_(std::move(function)) {}
    template <class... Arguments>
    static bool invoke(void *context, Arguments... arguments) noexcept {
        Callback &self = *static_cast<Callback *>(context);
        try {
            return !self.thrown_ && self.function_(arguments...);
        } catch (...) {
            self.thrown_ = std::current_exception();
            return false;
        }
    }
    // Like `elfidx::call`, but what the callback threw comes before the library's error.
    template <class Caller, class... Arguments>
    void call(Caller caller, Arguments... arguments) {
        elfidx_error error;
        if (caller(arguments..., &error) == ELFIDX_OK) return;
        if (thrown_) std::rethrow_exception(thrown_);
        throw Error(error);
    }

private:
    Function function_;
    std::exception_ptr thrown_;
};

// A table, ready to be written.
class Saved : public Unique<elfidx_saved, elfidx_saved_free> {
public:
    explicit Saved(const elfidx_table *table) : Unique(elfidx_table_save, table) {}
};

template <class Bytes>
using IfBytes = decltype(std::data(std::declval<const Bytes &>()), 0);

template <class Bytes>
size_t byte_count(const Bytes &bytes) {
    return std::size(bytes) * sizeof *std::data(bytes);
}

// Moves `bytes` to the heap, where they stay until the library releases the loan.
template <class Bytes>
elfidx_loan loan_of(Bytes bytes) {
    auto kept = std::make_unique<Bytes>(std::move(bytes));
    elfidx_loan loan = elfidx_loan_new(std::data(*kept), byte_count(*kept));
    loan.release = [](void *context, const void *, size_t) noexcept {
        delete static_cast<Bytes *>(context);
    };
    loan.context = kept.release();
    return loan;
}

// Lends the part that a caller's function found, unless that is an empty `std::optional`.
template <class Found>
bool lend(Found found, elfidx_loan *part) {
    if constexpr (is_optional<Found>) {
        return found && lend(std::move(*found), part);
    } else {
        *part = loan_of(std::move(found));
        return true;
    }
}

} // namespace detail

} // namespace elfidx

#endif // ELFIDX_TABLE_STORAGE_HPP
