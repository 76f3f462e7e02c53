/* Random numbers that are a function of a key. Any part of a scan can thus be made alone, on any
 * thread, which a generator with a state (such as GSL's) does not allow. */
#ifndef MG_MATH_RANDOM_H
#define MG_MATH_RANDOM_H

#include <math.h>
#include <stdint.h>

/* The next 64 bits of the sequence at `key`, by the SplitMix64 generator. */
static inline uint64_t mg_random_bits(uint64_t *key)
{
    uint64_t z = *key += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

/* The key for place (x, y) under another key. */
static inline uint64_t mg_random_at(uint64_t key, int x, int y)
{
    key ^= (uint64_t)(uint32_t)x << 32 | (uint32_t)y;
    return mg_random_bits(&key);
}

static inline double mg_random_between(uint64_t *key, double low, double high)
{
    return low + (high - low) * (double)(int64_t)(mg_random_bits(key) >> 11) * 0x1p-53;
}

/* Box and Muller's transform. */
static inline double mg_random_normal(uint64_t *key)
{
    double radius = sqrt(-2 * log(1 - mg_random_between(key, 0, 1)));
    return radius * cos(mg_random_between(key, 0, 2 * M_PI));
}

#endif
