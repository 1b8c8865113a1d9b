// Elf for C++17: ownership, exceptions and range-for over elfidx.h, whose comments apply here.
// `get()` gives the C object for any other call. SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_HPP
#define ELFIDX_HPP

#include <cstdlib>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "elfidx.h"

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

// The column type of a number or a `bool`.
template <class T>
constexpr elfidx_column_type column_type() {
    static_assert(std::is_arithmetic_v<T> && sizeof(T) <= 8, "not a column type");
    if (std::is_same_v<T, bool>) return ELFIDX_BOOL;
    if (std::is_floating_point_v<T>) return sizeof(T) == 4 ? ELFIDX_F32 : ELFIDX_F64;
    uint32_t narrowest = std::is_signed_v<T> ? ELFIDX_I8 : ELFIDX_U8;
    return elfidx_column_type(narrowest + (sizeof(T) > 1) + (sizeof(T) > 2) + (sizeof(T) > 4));
}

// Borrows a contiguous container of numbers, `bool`s, or strings that convert to `string_view`.
template <class Container>
elfidx_column column(const Container &values) {
    using T = std::remove_cv_t<std::remove_pointer_t<decltype(std::data(values))>>;
    if constexpr (std::is_arithmetic_v<T>) {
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
template <class Container, class Record, class T>
elfidx_column column(const Container &records, T Record::*field) {
    size_t rows = std::size(records), stride = sizeof *std::data(records);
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

// Says that queries read this column but do not filter on it.
inline elfidx_column carried(elfidx_column column) { return elfidx_column_carried(column); }

// Room for the values of `column` in a contiguous container of numbers or `bool`s. For ids, strings
// and nulls, use the `elfidx_output_*` functions.
template <class Container>
elfidx_output output(size_t column, Container &values) {
    using T = std::remove_pointer_t<decltype(std::data(values))>;
    return elfidx_output_new(column, column_type<T>(), std::data(values), std::size(values));
}

using Sort = elfidx_sort;

inline Sort ascending(uint32_t column) { return elfidx_sort_ascending(column); }
inline Sort descending(uint32_t column) { return elfidx_sort_descending(column); }
inline Sort nulls_first(Sort sort) { return elfidx_sort_nulls_first(sort); }

// A value in a predicate. It borrows a string.
struct Value : elfidx_value {
    Value(const char *text) : elfidx_value(elfidx_str(text)) {}
    template <class T>
    Value(const T &value) : elfidx_value(of(value)) {}

private:
    template <class T>
    static elfidx_value of(const T &value) {
        if constexpr (std::is_floating_point_v<T>) return elfidx_float(value);
        else if constexpr (std::is_signed_v<T>) return elfidx_int(value);
        else if constexpr (std::is_unsigned_v<T>) return elfidx_uint(value);
        else return of_text(value);
    }
    static elfidx_value of_text(std::string_view text) {
        return elfidx_bytes(text.data(), text.size());
    }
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
// Borrows `values` itself, so a temporary must be in the statement that makes the window.
inline Predicate is_in(uint32_t column, const elfidx_column &values) {
    return elfidx_is_in(column, &values);
}

// A search in progress. It borrows the image alone. For one thread at a time.
class Cursor {
public:
    size_t next_batch(uint32_t *ids, size_t capacity) {
        return result_of<size_t>(elfidx_cursor_next_batch, &cursor_, ids, capacity);
    }
    // Row ids in the image, and their number, which is 0 at the end.
    std::pair<const uint32_t *, size_t> next_run() {
        const uint32_t *ids;
        size_t count = result_of<size_t>(elfidx_cursor_next_run, &cursor_, &ids);
        return {ids, count};
    }
    elfidx_cursor *get() noexcept { return &cursor_; }

private:
    friend class Window;
    Cursor(const elfidx_window *window, std::shared_ptr<const void> scratch)
        : scratch_(std::move(scratch)) {
        call(elfidx_window_cursor, window, &cursor_);
    }

    std::shared_ptr<const void> scratch_;
    elfidx_cursor cursor_;
};

// A search in progress that yields values. It borrows the image alone. For one thread at a time.
class Reader {
public:
    // The rows that it wrote to each output, which are 0 at the end.
    size_t read(const std::vector<elfidx_output> &outputs) {
        return result_of<size_t>(elfidx_reader_read, &reader_, outputs.data(), outputs.size());
    }
    elfidx_reader *get() noexcept { return &reader_; }

private:
    friend class Window;
    template <class Start, class... Arguments>
    Reader(std::shared_ptr<const void> scratch, Start start, Arguments... arguments)
        : scratch_(std::move(scratch)) {
        call(start, arguments..., &reader_);
    }

    std::shared_ptr<const void> scratch_;
    elfidx_reader reader_;
};

// A compiled query, and the range of its row ids. It borrows the image alone. Threads may share it.
class Window {
public:
    struct End {};

    class Iterator {
    public:
        explicit Iterator(const Window &window) : cursor_(window.cursor()) { refill(); }
        uint32_t operator*() const { return ids_[next_]; }
        Iterator &operator++() {
            if (++next_ == count_) refill();
            return *this;
        }
        bool operator==(End) const { return count_ == 0; }
        bool operator!=(End) const { return count_ != 0; }

    private:
        void refill() {
            count_ = cursor_.next_batch(ids_, std::size(ids_));
            next_ = 0;
        }

        Cursor cursor_;
        size_t next_, count_;
        uint32_t ids_[256];
    };

    Iterator begin() const { return Iterator(*this); }
    End end() const { return {}; }
    Cursor cursor() const { return Cursor(get(), scratch_); }
    size_t count() const { return result_of<size_t>(elfidx_window_count, get()); }
    size_t bitmap(uint64_t *words, size_t word_count) const {
        return result_of<size_t>(elfidx_window_bitmap, get(), words, word_count);
    }
    // A long answer is sorted faster with scratch of the index's `bitmap_words`.
    std::vector<uint32_t> sorted_ids(uint64_t *scratch = nullptr, size_t words = 0) const {
        std::vector<uint32_t> ids(count());
        result_of<size_t>(elfidx_window_sorted_ids, get(), ids.data(), ids.size(), scratch, words);
        return ids;
    }
    Reader reader() const { return Reader(scratch_, elfidx_window_reader, get()); }
    // Allocates the reader's scratch.
    Reader top(Sort sort, size_t k) const {
        size_t words = result_of<size_t>(elfidx_window_top_words, get(), k);
        auto scratch = std::make_shared<std::vector<uint64_t>>(words);
        return Reader(scratch, elfidx_window_top, get(), sort, k, scratch->data(), words);
    }
    // The extremes of strings point into `text`, which numbers do not need.
    elfidx_aggregate aggregate(size_t column, void *text = nullptr, size_t text_bytes = 0) const {
        return result_of<elfidx_aggregate>(elfidx_window_aggregate, get(), column, text,
                                           text_bytes);
    }
    elfidx_trace trace() const { return result_of<elfidx_trace>(elfidx_window_trace, get()); }
    Window part(size_t part, size_t parts) const {
        return {result_of<elfidx_window>(elfidx_window_part, get(), part, parts), scratch_};
    }
    const elfidx_window *get() const noexcept { return &window_; }

private:
    friend class Index;
    Window(const elfidx_window &window, std::shared_ptr<const void> scratch)
        : scratch_(std::move(scratch)), window_(window) {}

    std::shared_ptr<const void> scratch_;
    elfidx_window window_;
};

// A view of an image, which must outlive it. Threads may share it.
class Index {
public:
    explicit Index(const elfidx_index &index) : index_(index) {}
    static Index open(const uint64_t *words, size_t word_count) {
        return Index(result_of<elfidx_index>(elfidx_index_open, words, word_count));
    }
    static Index open_bytes(const void *bytes, size_t byte_count) {
        return Index(result_of<elfidx_index>(elfidx_index_open_bytes, bytes, byte_count));
    }

    // Allocates the window's scratch. `elfidx_index_window` allocates nothing.
    Window window(const std::vector<Predicate> &query) const {
        return compile(elfidx_index_window_words, elfidx_index_window, query);
    }
    // The rows that satisfy at least one of `queries`. `union` itself is a keyword.
    Window union_(const std::vector<std::vector<Predicate>> &queries) const {
        std::vector<elfidx_query> list;
        for (const auto &query : queries) list.push_back({query.data(), query.size()});
        return compile(elfidx_index_union_words, elfidx_index_union, list);
    }
    // The string that has `code` in `column`.
    std::string string(size_t column, uint32_t code) const {
        for (std::string text(64, 0);; text.resize(2 * text.size())) {
            elfidx_error error;
            size_t length;
            elfidx_status status =
                elfidx_index_string(get(), column, code, text.data(), text.size(), &length, &error);
            if (status == ELFIDX_OK) return text.substr(0, length);
            if (status != ELFIDX_LENGTH) throw Error(error);
        }
    }
    void verify() const {
        std::vector<uint64_t> scratch(info().bitmap_words);
        call(elfidx_index_verify, get(), scratch.data(), scratch.size());
    }
    elfidx_info info() const { return result_of<elfidx_info>(elfidx_index_info, get()); }
    elfidx_shape shape() const { return result_of<elfidx_shape>(elfidx_index_shape, get()); }
    const elfidx_index *get() const noexcept { return &index_; }

private:
    template <class Measure, class Compile, class Items>
    Window compile(Measure measure, Compile function, const Items &items) const {
        size_t words = result_of<size_t>(measure, get(), items.data(), items.size());
        auto scratch = std::make_shared<std::vector<uint64_t>>(words);
        return {result_of<elfidx_window>(function, get(), items.data(), items.size(),
                                         scratch->data(), words),
                scratch};
    }

    elfidx_index index_;
};

// `malloc` and `free`.
inline const elfidx_allocator heap = {
    sizeof(elfidx_allocator),
    nullptr,
    [](void *, size_t bytes) noexcept { return std::malloc(bytes); },
    [](void *, void *memory, size_t) noexcept { std::free(memory); },
};

// An index that owns its image. Moving it leaves its indexes, windows and searches valid.
class OwnedIndex {
public:
    explicit OwnedIndex(const std::vector<elfidx_column> &columns,
                        const elfidx_shape *shape = nullptr,
                        const elfidx_allocator &allocator = heap) {
        call(elfidx_owned_index_build, columns.data(), columns.size(), shape, &allocator, &owned_);
    }
    OwnedIndex(OwnedIndex &&other) noexcept : owned_(std::exchange(other.owned_, {})) {}
    OwnedIndex &operator=(OwnedIndex other) noexcept {
        std::swap(owned_, other.owned_);
        return *this;
    }
    ~OwnedIndex() { elfidx_owned_index_free(&owned_); }

    Index index() const & {
        return Index(result_of<elfidx_index>(elfidx_owned_index_index, &owned_));
    }
    // The image of a temporary would be gone before the index is used.
    Index index() const && = delete;

private:
    elfidx_owned_index owned_;
};

} // namespace elfidx

#endif // ELFIDX_HPP
