// Elf for C++17: ids of your own, to which `Selection::within` restricts an answer.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef ELFIDX_ID_SET_HPP
#define ELFIDX_ID_SET_HPP

#include <iterator>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include "table.h"

namespace elfidx {

// A set of row ids, from a contiguous container of `uint64_t`. It borrows a variable, but keeps the
// words of a temporary or of a list in braces. Copies of this share those.
class IdSet {
public:
    // Bit `id % 64` of word `id / 64` is set for each id, as in `Selection::bitmap`.
    template <class Container = std::vector<uint64_t>>
    static IdSet bitmap(Container &&words) {
        return IdSet(elfidx_id_set_bitmap, std::forward<Container>(words));
    }
    // Each id is above the one before it.
    template <class Container = std::vector<uint64_t>>
    static IdSet sorted(Container &&ids) {
        return IdSet(elfidx_id_set_sorted, std::forward<Container>(ids));
    }
    elfidx_id_set get() const noexcept { return set_; }

private:
    template <class Describe, class Container>
    IdSet(Describe describe, Container &&words) {
        using Words = std::vector<uint64_t>;
        set_ = describe(std::data(words), std::size(words));
        if constexpr (!std::is_lvalue_reference_v<Container>) {
            auto kept = std::make_shared<Words>();
            if constexpr (std::is_same_v<Container, Words>) *kept = std::move(words);
            else kept->assign(set_.words, set_.words + set_.word_count);
            set_.words = kept->data();
            kept_ = std::move(kept);
        }
    }

    elfidx_id_set set_;
    std::shared_ptr<const void> kept_;
};

} // namespace elfidx

#endif // ELFIDX_ID_SET_HPP
