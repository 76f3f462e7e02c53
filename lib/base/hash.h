/* FNV-1a, a quick hash that is the same on every machine. It is no defence against forgery. */
#ifndef MG_BASE_HASH_H
#define MG_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

#define MG_HASH_START UINT64_C(0xCBF29CE484222325)

/* The hash of what went before, followed by these bytes. */
static inline uint64_t mg_hash(uint64_t hash, const void *data, size_t size)
{
    for (size_t n = 0; n < size; n++)
        hash = (hash ^ ((const unsigned char *)data)[n]) * UINT64_C(0x100000001B3);
    return hash;
}

#endif
