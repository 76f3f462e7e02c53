#include "output/huffman.h"

#include <endian.h>
#include <libdeflate.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum {
    END_OF_BLOCK = 256,
    SYMBOLS = 285,     /* up to the lengths from 227 to 257 */
    LONGEST_CODE = 14, /* four codes and seven waiting bits then fit in 64 */
    CHUNK = 16,        /* bytes that are taken at once, as literals or as part of a run */
    LONGEST_RUN = 256,
    /* Counting one chunk in seven costs under 0.1% in size. It divides no row's length. */
    SAMPLING = 7,
    /* A new code costs 150 bytes, and as much time as 20 KiB of input. */
    BLOCK = 256 * 1024,
    HEADER_ROOM = 192,
};

typedef struct {
    uint16_t bits[SYMBOLS]; /* reversed, as deflate sends them */
    uint8_t lengths[SYMBOLS];
} code;

typedef struct {
    unsigned char *at;
    uint64_t bits;
    unsigned count;
} writer;

/* Up to 56 bits. It always stores eight bytes, and steps over those that are full. */
static inline void put(writer *w, uint64_t bits, unsigned count)
{
    w->bits |= bits << w->count;
    w->count += count;
    uint64_t bytes = htole64(w->bits);
    memcpy(w->at, &bytes, sizeof bytes);
    w->at += w->count / 8;
    w->bits >>= w->count & 56;
    w->count %= 8;
}

/* True if a chunk repeats the byte before it. */
static inline bool is_run(const unsigned char *chunk)
{
    return memcmp(chunk - 1, chunk, CHUNK) == 0;
}

static void count_symbols(const unsigned char *in, size_t size, uint32_t *counts)
{
    uint32_t runs = 0, lanes[4][256] = {{0}};
    size_t step = size < BLOCK / 16 ? CHUNK : SAMPLING * CHUNK;
    for (size_t at = 0; at + CHUNK <= size; at += step) {
        if (at && is_run(in + at))
            runs++;
        else
            for (size_t n = 0; n < CHUNK; n++)
                lanes[n % 4][in[at + n]]++;
    }
    for (int n = 0; n < 256; n++)
        counts[n] = lanes[0][n] + lanes[1][n] + lanes[2][n] + lanes[3][n];
    counts[SYMBOLS - 1] = runs / (LONGEST_RUN / CHUNK);
}

static int compare_keys(const void *a, const void *b)
{
    return MG_ORDER(*(const uint32_t *)a, *(const uint32_t *)b);
}

/* Huffman's tree, by two queues. Keys are count << 9 | symbol, rising. Gives the longest length. */
static int set_lengths(const uint32_t *keys, uint32_t least, uint8_t *lengths)
{
    enum { NODES = 2 * SYMBOLS - 1 };
    uint32_t weights[NODES];
    int parents[NODES], depths[NODES] = {0}, leaf = 0, inner = SYMBOLS, longest = 0;
    for (int n = 0; n < SYMBOLS; n++)
        weights[n] = MG_MAX(keys[n] >> 9, least);
    for (int node = SYMBOLS; node < NODES; node++) {
        weights[node] = 0;
        for (int side = 0; side < 2; side++) {
            bool take_leaf = leaf < SYMBOLS && (inner == node || weights[leaf] <= weights[inner]);
            int child = take_leaf ? leaf++ : inner++;
            weights[node] += weights[child];
            parents[child] = node;
        }
    }
    for (int node = NODES - 2; node >= 0; node--)
        depths[node] = depths[parents[node]] + 1;
    for (int n = 0; n < SYMBOLS; n++) {
        lengths[keys[n] % 512] = (uint8_t)depths[n];
        longest = MG_MAX(longest, depths[n]);
    }
    return longest;
}

static unsigned reversed(unsigned bits, int length)
{
    unsigned result = 0;
    for (int n = 0; n < length; n++, bits >>= 1)
        result = result << 1 | (bits & 1);
    return result;
}

/* Every symbol gets a code, since the sample may have missed it. */
static void make_code(code *c, const unsigned char *in, size_t size)
{
    uint32_t keys[SYMBOLS] = {0};
    count_symbols(in, size, keys);
    for (uint32_t n = 0; n < SYMBOLS; n++)
        keys[n] = 4 * keys[n] << 9 | n; /* so that an unseen symbol can count a quarter */
    qsort(keys, SYMBOLS, sizeof *keys, compare_keys);
    for (uint32_t least = 1; set_lengths(keys, least, c->lengths) > LONGEST_CODE;)
        least += least / 2 + 1;
    unsigned next[LONGEST_CODE + 2] = {0};
    for (int n = 0; n < SYMBOLS; n++)
        next[c->lengths[n] + 1] += 2;
    for (int length = 2; length <= LONGEST_CODE; length++)
        next[length] += 2 * next[length - 1];
    for (int n = 0; n < SYMBOLS; n++)
        c->bits[n] = (uint16_t)reversed(next[c->lengths[n]]++, c->lengths[n]);
}

/* Section 3.2.7. The lengths go as four bits each, and there are two distances of one bit. */
static void put_header(writer *w, const code *c)
{
    put(w, 2 << 1, 3);
    put(w, SYMBOLS - 257, 5);
    put(w, 2 - 1, 5);
    put(w, 19 - 4, 4);
    for (int n = 0; n < 19; n++)
        put(w, n < 3 ? 0 : 4, 3);
    for (int n = 0; n < SYMBOLS + 2; n++)
        put(w, reversed(n < SYMBOLS ? c->lengths[n] : 1, 4), 4);
}

/* Section 3.2.5, for a length from 11 to 257, at a distance of 1. */
static inline void put_run(writer *w, const code *c, unsigned length)
{
    unsigned over = length - 3, extra = 1;
    while (over >> extra > 7)
        extra++;
    unsigned symbol = 257 + 4 * extra + (over >> extra);
    put(w, c->bits[symbol] | (uint64_t)(over % (1U << extra)) << c->lengths[symbol],
        c->lengths[symbol] + extra + 1);
}

static inline void put_four(writer *w, const code *c, const unsigned char *in)
{
    unsigned first = c->lengths[in[0]], third = c->lengths[in[2]];
    unsigned half = first + c->lengths[in[1]];
    uint64_t low = c->bits[in[0]] | (uint64_t)c->bits[in[1]] << first;
    uint64_t high = c->bits[in[2]] | (uint64_t)c->bits[in[3]] << third;
    put(w, low | high << half, half + third + c->lengths[in[3]]);
}

/* The writer goes by value, so that it stays in registers. */
static writer put_symbols(writer w, const code *c, const unsigned char *in, size_t size)
{
    size_t at = 0;
    while (at + CHUNK <= size) {
        unsigned run = 0;
        while (at && run < LONGEST_RUN && at + run + CHUNK <= size && is_run(in + at + run))
            run += CHUNK;
        if (run) {
            put_run(&w, c, run);
            at += run;
            continue;
        }
        put_four(&w, c, in + at);
        put_four(&w, c, in + at + 4);
        put_four(&w, c, in + at + 8);
        put_four(&w, c, in + at + 12);
        at += CHUNK;
    }
    for (; at < size; at++)
        put(&w, c->bits[in[at]], c->lengths[in[at]]);
    put(&w, c->bits[END_OF_BLOCK], c->lengths[END_OF_BLOCK]);
    return w;
}

/* A stored block of no bytes, which ends on a whole byte. */
static unsigned char *put_empty_block(writer w, bool last)
{
    put(&w, last, 3);
    memcpy(w.at + (w.count > 0), (unsigned char[]){0, 0, 0xFF, 0xFF}, 4);
    return w.at + (w.count > 0) + 4;
}

size_t mg_huffman_bound(size_t size)
{
    return size / 8 * LONGEST_CODE + (size / BLOCK + 2) * HEADER_ROOM;
}

size_t mg_huffman_piece(unsigned char *out, const unsigned char *in, size_t size)
{
    writer w = {.at = out};
    for (size_t at = 0; at < size; at += BLOCK) {
        code c;
        make_code(&c, in + at, MG_MIN(size - at, BLOCK));
        put_header(&w, &c);
        w = put_symbols(w, &c, in + at, MG_MIN(size - at, BLOCK));
    }
    return (size_t)(put_empty_block(w, false) - out);
}

size_t mg_zlib_open(unsigned char *out)
{
    memcpy(out, (unsigned char[]){0x78, 0x01}, MG_ZLIB_OPENING);
    return MG_ZLIB_OPENING;
}

size_t mg_zlib_close(unsigned char *out, uint32_t adler)
{
    mg_put_be32(put_empty_block((writer){.at = out}, true), adler);
    return MG_ZLIB_CLOSING;
}

size_t mg_huffman_zlib(unsigned char *out, const unsigned char *in, size_t size)
{
    size_t used = mg_zlib_open(out);
    used += mg_huffman_piece(out + used, in, size);
    return used + mg_zlib_close(out + used, libdeflate_adler32(1, in, size));
}

uint32_t mg_adler_join(uint32_t first, uint32_t second, size_t size)
{
    const uint64_t modulus = 65521, carried = (first % 65536 + modulus - 1) % modulus;
    uint64_t low = (carried + second % 65536) % modulus;
    uint64_t high = (first / 65536 + second / 65536 + size % modulus * carried) % modulus;
    return (uint32_t)(high << 16 | low);
}

void mg_put_be32(unsigned char *out, uint32_t value)
{
    value = htobe32(value);
    memcpy(out, &value, sizeof value);
}
