// Two hashes: a fixed one for what is stored, and a keyed one for values, which anyone may choose.

#ifndef HASH_H
#define HASH_H

#include <stddef.h>
#include <stdint.h>

// The fixed hash is part of the stored format. Collisions of it are easy to construct.
uint64_t hash_word(uint64_t hash, uint64_t word);
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t length);

// Drawn at random, and never stored.
typedef struct hash_key {
    uint64_t low, high;
} hash_key;

// SipHash-1-3, by Aumasson and Bernstein. Without the key, nobody can choose bytes that collide.
uint64_t hash_keyed(hash_key key, const void *bytes, size_t length);

#endif
