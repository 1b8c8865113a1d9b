#include "base/hash.h"

#include <string.h>

// Each step can be undone, so a change to any one word changes the hash.
uint64_t hash_word(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * 0x9e3779b97f4a7c15u;
    hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93u;
    return hash ^ hash >> 29;
}

uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length) {
    const unsigned char *next = bytes;
    uint64_t word;
    hash = hash_word(hash, length);
    for (; length >= sizeof word; next += sizeof word, length -= sizeof word) {
        memcpy(&word, next, sizeof word);
        hash = hash_word(hash, word);
    }
    for (word = 0; length > 0; length--) word = word << 8 | *next++;
    return hash_word(hash, word);
}

typedef struct sip_state {
    uint64_t v0, v1, v2, v3;
} sip_state;

static inline uint64_t rotate(uint64_t word, int bits) {
    return word << bits | word >> (64 - bits);
}

static inline void sip_round(sip_state *s) {
    s->v0 += s->v1;
    s->v2 += s->v3;
    s->v1 = rotate(s->v1, 13) ^ s->v0;
    s->v3 = rotate(s->v3, 16) ^ s->v2;
    s->v0 = rotate(s->v0, 32) + s->v3;
    s->v2 += s->v1;
    s->v1 = rotate(s->v1, 17) ^ s->v2;
    s->v3 = rotate(s->v3, 21) ^ s->v0;
    s->v2 = rotate(s->v2, 32);
}

static inline void sip_absorb(sip_state *state, uint64_t word) {
    state->v3 ^= word;
    sip_round(state);
    state->v0 ^= word;
}

// Whole words are read in the machine's byte order, since the result never leaves the process.
uint64_t hash_keyed(hash_key key, const void *bytes, size_t length) {
    sip_state state = {key.low ^ 0x736f6d6570736575u, key.high ^ 0x646f72616e646f6du,
                       key.low ^ 0x6c7967656e657261u, key.high ^ 0x7465646279746573u};
    const unsigned char *next = bytes;
    uint64_t last = (uint64_t)length << 56;
    for (uint64_t word; length >= sizeof word; next += sizeof word, length -= sizeof word) {
        memcpy(&word, next, sizeof word);
        sip_absorb(&state, word);
    }
    for (size_t i = 0; i < length; i++) last |= (uint64_t)next[i] << 8 * i;
    sip_absorb(&state, last);
    state.v2 ^= 0xff;
    sip_round(&state);
    sip_round(&state);
    sip_round(&state);
    return state.v0 ^ state.v1 ^ state.v2 ^ state.v3;
}
