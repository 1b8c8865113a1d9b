// Elf for C++17: ownership, exceptions and range-for over elfidx.h, whose comments apply here.
// `get()` gives the C object for any other call. SPDX-License-Identifier: MIT OR Apache-2.0
//
// Columns and predicates are C's structs, which borrow what they are made from. Given a temporary
// instead of a variable, the functions that make them return an `OwnedColumn` or an
// `OwnedPredicate`, which has a copy of it.

#ifndef ELFIDX_HPP
#define ELFIDX_HPP

#include <cstdlib>
#include <cstring>
#include <iterator>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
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

} // namespace detail

// The column type of a number or a `bool`.
template <class T>
constexpr elfidx_column_type column_type() {
    static_assert((std::is_arithmetic_v<T> && sizeof(T) <= 8) || detail::is_128_bit<T>,
                  "not a column type");
    if (detail::is_128_bit<T>) return elfidx_column_type(detail::type_128<std::remove_cv_t<T>>);
    if (std::is_same_v<T, bool>) return ELFIDX_BOOL;
    if (std::is_floating_point_v<T>) return sizeof(T) == 4 ? ELFIDX_F32 : ELFIDX_F64;
    uint32_t narrowest = std::is_signed_v<T> ? ELFIDX_I8 : ELFIDX_U8;
    return elfidx_column_type(narrowest + (sizeof(T) > 1) + (sizeof(T) > 2) + (sizeof(T) > 4));
}

// Borrows a contiguous container of numbers, `bool`s, or strings that convert to `string_view`.
template <class Container>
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

// Whether such an argument is a temporary that a value would point into: an integer of 128 bits,
// or what holds text as a `std::string` does.
template <class T>
constexpr bool is_temporary_value =
    is_128_bit<T> || (std::is_class_v<T> && !std::is_trivially_destructible_v<T> &&
                      std::is_convertible_v<const T &, std::string_view>);

template <class... T>
using IfTemporary = std::enable_if_t<(is_temporary_value<T> || ...), int>;

struct AnyColumn;

} // namespace detail

// The column of a temporary container, with a copy of that. Copies of this share it.
class OwnedColumn {
public:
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

    elfidx_column original_;
    elfidx_column column_;
    std::shared_ptr<const void> copy_;
};

template <class Container, class... Field,
          std::enable_if_t<detail::is_temporary_container<Container>, int> = 0>
OwnedColumn column(Container &&values, Field... field) {
    return OwnedColumn(std::in_place, values, field...);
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

// What a predicate points to in place of a temporary: a value, or a list and perhaps its values.
struct Copy {
    // A string, or the bytes of `number` or of the values of `list`.
    std::string bytes;
    std::vector<int64_t> offsets;
    elfidx_uint128 number = {};
    elfidx_column list = {};
    // The bytes of `list` if its values are borrowed, and else what kind of thing this is.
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
    for (size_t row = 0; row < list.rows; row++) {
        elfidx_byte_slice value = {static_cast<const char *>(list.data) + row * list.stride, width};
        const bool is_sound = !list.source || list.source(list.data, row, &value);
        copy->bytes += std::string_view(static_cast<const char *>(value.data), value.length);
        // A negative offset has the library refuse the row, as it would in `list`.
        if (has_strings) copy->offsets.push_back(is_sound ? int64_t(copy->bytes.size()) : -1);
    }
    const std::string &bytes = copy->bytes;
    copy->list = has_strings ? elfidx_column_offsets64(copy->offsets.data(), list.rows,
                                                       bytes.data(), bytes.size())
                             : elfidx_column_new(list.column_type, bytes.data(), list.rows);
    copy->description = std::to_string(list.column_type);
    return copy;
}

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
    // The extremes of strings and of 128-bit integers point into `text`, which others do not need.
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
    Window window(const Query &query) const {
        return compile(elfidx_index_window_words, elfidx_index_window, query);
    }
    // The rows that satisfy at least one of `queries`. `union` itself is a keyword.
    Window union_(const std::vector<Query> &queries) const {
        return compile(elfidx_index_union_words, elfidx_index_union, detail::union_of(queries));
    }
    template <class P>
    Window union_(const std::vector<std::vector<P>> &queries) const {
        return compile(elfidx_index_union_words, elfidx_index_union, detail::union_of(queries));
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
    explicit OwnedIndex(std::initializer_list<detail::AnyColumn> columns,
                        const elfidx_shape *shape = nullptr,
                        const elfidx_allocator &allocator = heap)
        : OwnedIndex(std::vector<elfidx_column>(columns.begin(), columns.end()), shape, allocator) {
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

namespace detail {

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

// A search in progress that yields a table's values. It borrows its selection.
class Rows : public detail::Unique<elfidx_rows, elfidx_rows_free> {
public:
    // The rows that it wrote to each output, which are 0 at the end.
    size_t read(const std::vector<elfidx_output> &outputs) {
        return result_of<size_t>(elfidx_rows_read, get(), outputs.data(), outputs.size());
    }

private:
    friend class Selection;
    using Unique::Unique;
};

// The rows of a table that satisfy a query, and the range of their ids. It keeps the table's memory
// alive, but a change of the table ends it. Its searches point into it, so it stays where it is.
class Selection {
public:
    struct End {};

    class Iterator {
    public:
        explicit Iterator(const Selection &selection) {
            call(elfidx_selection_ids, selection.get(), &search_);
            refill();
        }
        uint64_t operator*() const { return ids_[next_]; }
        Iterator &operator++() {
            if (++next_ == count_) refill();
            return *this;
        }
        bool operator==(End) const { return count_ == 0; }
        bool operator!=(End) const { return count_ != 0; }

    private:
        void refill() {
            count_ = result_of<size_t>(elfidx_ids_next_batch, &search_, ids_, std::size(ids_));
            next_ = 0;
        }

        elfidx_ids search_;
        size_t next_, count_;
        uint64_t ids_[256];
    };

    Selection(const Selection &) = delete;
    Selection &operator=(const Selection &) = delete;
    ~Selection() { elfidx_selection_free(&selection_); }

    Iterator begin() const { return Iterator(*this); }
    End end() const { return {}; }
    uint64_t count() const { return result_of<uint64_t>(elfidx_selection_count, get()); }
    std::vector<uint64_t> sorted_ids() const {
        std::vector<uint64_t> ids(count());
        result_of<size_t>(elfidx_selection_sorted_ids, get(), ids.data(), ids.size());
        return ids;
    }
    Rows reader(const std::vector<size_t> &columns) const & {
        return Rows(elfidx_selection_reader, get(), columns.data(), columns.size());
    }
    Rows top(Sort sort, size_t k, const std::vector<size_t> &columns) const & {
        return Rows(elfidx_selection_top, get(), sort, k, columns.data(), columns.size());
    }
    // A temporary would be gone before its rows are read.
    Rows reader(const std::vector<size_t> &) const && = delete;
    Rows top(Sort, size_t, const std::vector<size_t> &) const && = delete;
    // The extremes of strings and of 128-bit integers point into `text`, which others do not need.
    elfidx_aggregate aggregate(size_t column, void *text = nullptr, size_t text_bytes = 0) const {
        return result_of<elfidx_aggregate>(elfidx_selection_aggregate, get(), column, text,
                                           text_bytes);
    }
    void part(size_t part, size_t parts) { call(elfidx_selection_part, &selection_, part, parts); }
    const elfidx_selection *get() const noexcept { return &selection_; }

private:
    friend class Table;
    template <class Select, class Items>
    Selection(std::shared_ptr<const elfidx_table> table, Select select, const Items &items)
        : table_(std::move(table)) {
        call(select, table_.get(), std::data(items), std::size(items), &selection_);
    }

    std::shared_ptr<const elfidx_table> table_;
    elfidx_selection selection_;
};

// A merge that any one thread can run while the table is used.
class Merge : public detail::Unique<elfidx_merge, elfidx_merge_free> {
public:
    void run() { call(elfidx_merge_run, get()); }

private:
    friend class Table;
    using Unique::Unique;
};

// One query of a workload, and the columns whose values it reads.
struct Request {
    double weight;
    std::vector<Predicate> predicates;
    std::vector<size_t> reads = {};
};

// Rows that can be searched, read and changed. Moving it leaves its selections valid.
class Table {
public:
    explicit Table(const std::vector<elfidx_column> &columns,
                   const elfidx_allocator &allocator = heap)
        : Table(made(elfidx_table_new, columns.data(), columns.size(), &allocator)) {}
    explicit Table(std::initializer_list<detail::AnyColumn> columns,
                   const elfidx_allocator &allocator = heap)
        : Table(std::vector<elfidx_column>(columns.begin(), columns.end()), allocator) {}
    // Takes over a table from a C function, such as `elfidx_table_open_parts`.
    static Table adopt(elfidx_table *table) {
        Table owner;
        owner.table_.reset(table, elfidx_table_free);
        return owner;
    }
    // Borrows the bytes.
    static Table open(const void *data, size_t bytes, const elfidx_allocator &allocator = heap) {
        return made(elfidx_table_open, elfidx_loan_new(data, bytes), &allocator);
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
    void to_arrow_stream(const Query &query, ArrowArrayStream *stream,
                         const elfidx_arrow_options *options = nullptr) const {
        const elfidx_query only = {query.data(), query.size()};
        call(elfidx_table_to_arrow_stream, get(), &only, size_t{1}, options, stream);
    }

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

    void tune(const std::vector<Request> &workload, uint64_t max_bytes) {
        std::vector<elfidx_request> list;
        for (const auto &[weight, query, reads] : workload) {
            list.push_back(
                elfidx_request_new(weight, query.data(), query.size(), reads.data(), reads.size()));
        }
        call(elfidx_table_tune, get(), list.data(), list.size(), max_bytes);
    }
    void record_queries(size_t queries) { call(elfidx_table_record_queries, get(), queries); }
    void tune_recorded(uint64_t max_bytes) { call(elfidx_table_tune_recorded, get(), max_bytes); }
    double estimate_rows(const Query &query) const {
        return result_of<double>(elfidx_table_estimate_rows, get(), query.data(), query.size());
    }
    std::string explain(const Query &query, const std::vector<size_t> &columns = {}) const {
        return detail::printed(elfidx_table_explain, get(), query.data(), query.size(),
                               columns.data(), columns.size());
    }
    std::string report() const { return detail::printed(elfidx_table_report, get()); }

    // Gives each piece of the stream to `write`, as a `const char *` and a length. It may throw.
    template <class Write>
    void save(Write write) const {
        struct Saved : detail::Unique<elfidx_saved, elfidx_saved_free> {
            explicit Saved(const elfidx_table *table) : Unique(elfidx_table_save, table) {}
        } const saved(get());
        using Pieces = std::vector<std::string_view>;
        auto note = [](void *pieces, const void *data, size_t bytes) noexcept {
            try {
                static_cast<Pieces *>(pieces)->emplace_back(static_cast<const char *>(data), bytes);
                return true;
            } catch (const std::bad_alloc &) {
                return false;
            }
        };
        Pieces pieces;
        call(elfidx_saved_stream, saved.get(), note, &pieces);
        for (std::string_view piece : pieces) write(piece.data(), piece.size());
    }
    void verify() const { call(elfidx_table_verify, get()); }

    void set_names(const std::vector<const char *> &names) {
        call(elfidx_table_set_names, get(), names.data(), names.size());
    }
    void set_formats(const std::vector<const char *> &formats) {
        call(elfidx_table_set_formats, get(), formats.data(), formats.size());
    }
    uint32_t column(const char *name) const {
        return static_cast<uint32_t>(result_of<size_t>(elfidx_table_column, get(), name));
    }
    // Their strings lie in the table.
    std::vector<elfidx_field> fields() const & {
        std::vector<elfidx_field> all(ELFIDX_MAX_COLUMNS);
        all.resize(result_of<size_t>(elfidx_table_fields, get(), all.data(), all.size()));
        return all;
    }
    // Those of a temporary keep it alive.
    struct Fields : std::vector<elfidx_field> {
        std::shared_ptr<const elfidx_table> table;
    };
    Fields fields() const && { return {fields(), table_}; }
    bool has_nulls(size_t column) const {
        return result_of<bool>(elfidx_table_has_nulls, get(), column);
    }
    uint64_t rows() const { return result_of<uint64_t>(elfidx_table_rows, get()); }
    uint64_t next_id() const { return result_of<uint64_t>(elfidx_table_next_id, get()); }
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

#endif // ELFIDX_HPP
