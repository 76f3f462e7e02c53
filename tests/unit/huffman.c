/* The Huffman coder, against libdeflate's decoder and checksum. */
#include <gsl/gsl_randist.h>
#include <libdeflate.h>
#include <string.h>

#include "base/memory.h"
#include "check.h"
#include "output/huffman.h"

enum { LARGEST = 600001 };
enum { NOISE, UNIFORM, CONSTANT, RUNS, STEEP, UNSAMPLED, KINDS };

static gsl_rng *random_numbers;
static unsigned char data[LARGEST];

static unsigned char next_byte(int kind, size_t at)
{
    gsl_rng *r = random_numbers;
    switch (kind) {
    case NOISE:
        return (unsigned char)lround(gsl_ran_gaussian_ziggurat(r, 4));
    case CONSTANT:
        return 9;
    case RUNS:
        return at && gsl_rng_uniform_int(r, 150) ? data[at - 1] : (unsigned char)gsl_rng_get(r);
    case STEEP: /* an unlimited code would be far deeper than deflate allows */
        return (unsigned char)gsl_ran_geometric(r, 0.5);
    case UNSAMPLED: /* the sample sees none of the bytes that count, which all get long codes */
        return (unsigned char)(at / 16 % 7 ? 100 + at % 100 : gsl_ran_geometric(r, 0.5));
    default:
        return (unsigned char)gsl_rng_get(r);
    }
}

/* Codes the data as two pieces, checks that it comes back, and gives the size. */
static size_t round_trip(int kind, size_t size, size_t split)
{
    for (size_t at = 0; at < size; at++)
        data[at] = next_byte(kind, at);
    size_t room = mg_huffman_bound(size - split) + (split ? mg_huffman_bound(split) : 0);
    unsigned char *packed = mg_alloc(room, 1), *back = mg_alloc(size, 1);
    size_t used = mg_zlib_open(packed);
    if (split)
        used += mg_huffman_piece(packed + used, data, split);
    used += mg_huffman_piece(packed + used, data + split, size - split);
    used += mg_zlib_close(packed + used,
                          mg_adler_join(libdeflate_adler32(1, data, split),
                                        libdeflate_adler32(1, data + split, size - split),
                                        size - split));
    struct libdeflate_decompressor *decoder = libdeflate_alloc_decompressor();
    CHECK(used <= room);
    CHECK(libdeflate_zlib_decompress(decoder, packed, used, back, size, NULL) ==
          LIBDEFLATE_SUCCESS);
    CHECK(memcmp(back, data, size) == 0);
    libdeflate_free_decompressor(decoder);
    free(packed);
    free(back);
    return used;
}

static void any_data_comes_back(void)
{
    static const size_t sizes[] = {0, 1, 15, 16, 17, 33, 273, 5000, 262144, LARGEST};
    for (int kind = 0; kind < KINDS; kind++)
        for (size_t n = 0; n < MG_COUNT(sizes); n++) {
            round_trip(kind, sizes[n], 0);
            round_trip(kind, sizes[n] / 4, sizes[n] / 11);
        }
}

static void sizes_are_near_the_entropy(void)
{
    double bits = log2(4 * sqrt(2 * M_PI * M_E));
    CHECK_NEAR(8.0 * (double)round_trip(NOISE, LARGEST, 0) / LARGEST, bits, 0.02 * bits);
    CHECK(round_trip(UNIFORM, LARGEST, 0) < 1.01 * LARGEST);
    CHECK(round_trip(CONSTANT, LARGEST, 0) < 0.01 * LARGEST);
}

int main(void)
{
    random_numbers = gsl_rng_alloc(gsl_rng_mt19937);
    RUN(any_data_comes_back);
    RUN(sizes_are_near_the_entropy);
    gsl_rng_free(random_numbers);
    return finish();
}
