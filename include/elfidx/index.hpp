// Elf for C++17: one index that never changes. Most programs are better served by table.hpp.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_INDEX_HPP
#define ELFIDX_INDEX_HPP

#include <initializer_list>
#include <iterator>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "column.hpp"
#include "common.hpp"
#include "convert.hpp"
#include "groups.hpp"
#include "index.h"
#include "query.hpp"

namespace elfidx {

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
        // The position in `ids_`, and how many of them the last batch filled.
        size_t next_;
        size_t count_;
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
    // The count, sum and extremes of `column`, as in `aggregate<int>(column)`.
    template <class T, class Sum = detail::SumOf<T>>
    Aggregate<T, Sum> aggregate(size_t column) const {
        return detail::aggregate_of<T, Sum>(elfidx_window_aggregate, get(), column);
    }
    // C's form of that. The extremes of strings and of 128-bit integers point into `text`.
    elfidx_aggregate aggregate(size_t column, void *text = nullptr, size_t text_bytes = 0) const {
        return result_of<elfidx_aggregate>(elfidx_window_aggregate, get(), column, text,
                                           text_bytes);
    }
    // Allocates the scratch, and searches again with more if the groups are very many.
    Groups group(const std::vector<By> &by, const std::vector<Measure> &measures = {}) const {
        struct Kept {
            std::vector<uint64_t> scratch;
            std::shared_ptr<const void> window_scratch;
        };
        const detail::Grouping asked(by, measures);
        const auto kept = std::make_shared<Kept>(Kept{{}, scratch_});
        for (size_t most = 4096;; most = most > SIZE_MAX / 16 ? SIZE_MAX : 16 * most) {
            const auto words = result_of<size_t>(elfidx_window_group_words, get(), asked->by,
                                                 by.size(), asked->measures, measures.size(), most);
            kept->scratch.assign(words, 0);
            elfidx_groups *groups;
            elfidx_error error;
            const elfidx_status status =
                elfidx_window_group(get(), asked->by, by.size(), asked->measures, measures.size(),
                                    kept->scratch.data(), words, &groups, &error);
            if (status == ELFIDX_OK) return Groups({kept, groups});
            if (status != ELFIDX_BUFFER_TOO_SMALL || most == SIZE_MAX) throw Error(error);
        }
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
    template <class Words, class Compile, class Items>
    Window compile(Words words_of, Compile function, const Items &items) const {
        size_t words = result_of<size_t>(words_of, get(), items.data(), items.size());
        auto scratch = std::make_shared<std::vector<uint64_t>>(words);
        return {result_of<elfidx_window>(function, get(), items.data(), items.size(),
                                         scratch->data(), words),
                scratch};
    }

    elfidx_index index_;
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

} // namespace elfidx

#endif // ELFIDX_INDEX_HPP
