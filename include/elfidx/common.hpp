// Elf for C++17: exceptions in place of statuses, and owners for C's objects.
//
// The comments of the C headers apply to the C++ ones too. A class that wraps a C object has a
// `get()`, which gives that object for any call that the class lacks.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_COMMON_HPP
#define ELFIDX_COMMON_HPP

#include <cstdlib>
#include <stdexcept>
#include <string>
#include <utility>

#include "common.h"

namespace elfidx {

// Why a call failed.
class Error : public std::runtime_error {
public:
    explicit Error(const elfidx_error &error) : runtime_error(error.message), error_(error) {}
    elfidx_status status() const noexcept { return error_.status; }
    const elfidx_error &get() const noexcept { return error_; }

private:
    elfidx_error error_;
};

// Calls a C function with all its arguments but the last, and throws if it fails.
template <class Function, class... Arguments>
void call(Function function, Arguments... arguments) {
    elfidx_error error;
    if (function(arguments..., &error) != ELFIDX_OK) throw Error(error);
}

// Like `call`, for a function whose one result is a `Result`.
template <class Result, class Function, class... Arguments>
Result result_of(Function function, Arguments... arguments) {
    Result result;
    elfidx::call(function, arguments..., &result);
    return result;
}

// `malloc` and `free`.
inline const elfidx_allocator heap = {
    sizeof(elfidx_allocator),
    nullptr,
    [](void *, size_t bytes) noexcept { return std::malloc(bytes); },
    [](void *, void *memory, size_t) noexcept { std::free(memory); },
};

namespace detail {

// Throws for a failure that this layer finds itself.
[[noreturn]] inline void refuse(elfidx_status status, const std::string &message) {
    elfidx_error error = {};
    error.status = status;
    message.copy(error.message, sizeof error.message - 1);
    throw Error(error);
}

// Like `call`, but it returns false if a string does not fit its buffer.
template <class Function, class... Arguments>
bool has_room(Function function, Arguments... arguments) {
    elfidx_error error;
    const elfidx_status status = function(arguments..., &error);
    if (status != ELFIDX_OK && status != ELFIDX_LENGTH) throw Error(error);
    return status == ELFIDX_OK;
}

// A C object that needs freeing and may be moved.
template <class Object, void (*free)(Object *)>
class Unique {
public:
    Unique(Unique &&other) noexcept : object_(std::exchange(other.object_, {})) {}
    Unique &operator=(Unique &&other) noexcept {
        std::swap(object_, other.object_);
        return *this;
    }
    ~Unique() { free(&object_); }
    Object *get() noexcept { return &object_; }
    const Object *get() const noexcept { return &object_; }

protected:
    template <class Make, class... Arguments>
    explicit Unique(Make make, Arguments... arguments) {
        elfidx::call(make, arguments..., &object_);
    }

private:
    Object object_;
};

// The text of a function that writes as `snprintf` does.
template <class Print, class... Arguments>
std::string printed(Print print, Arguments... arguments) {
    for (std::string text(4096, 0);;) {
        size_t length = result_of<size_t>(print, arguments..., text.data(), text.size());
        if (length < text.size()) return text.substr(0, length);
        text.resize(length + 1);
    }
}

} // namespace detail

} // namespace elfidx

#endif // ELFIDX_COMMON_HPP
