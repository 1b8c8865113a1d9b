// An allocator that keeps count, and refuses one request when told to.

#ifndef LEDGER_H
#define LEDGER_H

#include "check.h"

static struct {
    size_t requests, bytes;
    // The number of the request to refuse, from 1, or 0 for none.
    size_t refused;
} ledger;

// A block starts at an odd multiple of 8, which is all that an allocator promises, after its size.
static void *ledger_take(void *context, size_t bytes) {
    CHECK(context == &ledger && bytes > 0);
    if (++ledger.requests == ledger.refused) return NULL;
    uint64_t *block = allocate(bytes + 8, 1);
    ledger.bytes += *block = bytes;
    return block + 1;
}

static void ledger_give_back(void *context, void *memory, size_t bytes) {
    uint64_t *block = (uint64_t *)memory - 1;
    CHECK(context == &ledger && *block == bytes);
    ledger.bytes -= bytes;
    free(block);
}

static const elfidx_allocator counted = {sizeof counted, &ledger, ledger_take, ledger_give_back};

// Makes the call with its first request refused, then its second, and so on until it succeeds.
// `after` runs after each failure.
#define STARVED(after, function, ...)                                                              \
    for (size_t turn_ = 1;; turn_++) {                                                             \
        ledger.refused = ledger.requests + turn_;                                                  \
        elfidx_status status_ = function(__VA_ARGS__, &refusal);                                   \
        bool was_refused_ = ledger.requests >= ledger.refused;                                     \
        ledger.refused = 0;                                                                        \
        if (status_ == ELFIDX_OK) {                                                                \
            CHECK(turn_ > 1 && !was_refused_);                                                     \
            break;                                                                                 \
        }                                                                                          \
        check_refusal(__FILE__, __LINE__, ELFIDX_OUT_OF_MEMORY, "allocate", status_);              \
        after;                                                                                     \
    }

#endif
