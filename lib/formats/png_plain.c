/* PNG as cameras write it: libdeflate inflates the whole image in one call, and the row filters
 * are undone in place. */
#include "formats/png_plain.h"

#include <libdeflate.h>
#include <stdlib.h>
#include <string.h>

#include "base/cpu.h"
#include "base/memory.h"

enum { SIGNATURE_SIZE = 8, CHUNK_FRAME = 12, HEADER_SIZE = 13 };
enum { HAS_COLOUR = 2, HAS_ALPHA = 4 };
enum { NONE, SUB, UP, AVERAGE, PAETH };
/* Vector code reads and writes up to this far past a row, so the rows that it writes stay this far
 * behind those that it reads, and as much is spare at the end. */
enum { SLACK = 16 };

typedef struct {
    const unsigned char *type, *data;
    size_t size;
} chunk;

/* A row of `size` bytes, `step` to a pixel. `out` lies before `in`, and may overlap it. */
typedef struct {
    unsigned char *out;
    const unsigned char *in, *above;
    size_t size, step;
} row;

static uint32_t big(const unsigned char *b)
{
    return (uint32_t)mg_number_at(b, 4, true);
}

static bool take_chunk(const mg_request *file, size_t *at, chunk *c)
{
    const unsigned char *start = file->bytes + *at;
    if (file->size - *at < CHUNK_FRAME || big(start) > file->size - *at - CHUNK_FRAME)
        return false;
    *c = (chunk){start + 4, start + 8, big(start)};
    *at += CHUNK_FRAME + c->size;
    return libdeflate_crc32(0, c->type, 4 + c->size) == big(c->data + c->size);
}

static bool is(const chunk *c, const char *type)
{
    return memcmp(c->type, type, 4) == 0;
}

/* Joins the image data of the chunks from `at`. Gives its size, or 0 if they are not sound. */
static size_t gather(const mg_request *file, size_t at, unsigned char *packed)
{
    size_t size = 0;
    for (chunk c; take_chunk(file, &at, &c);) {
        if (is(&c, "IEND"))
            return size;
        if (is(&c, "IDAT")) {
            memcpy(packed + size, c.data, c.size);
            size += c.size;
        } else if (c.type[0] < 'a') { /* a capital marks a chunk that may not be ignored */
            return 0;
        }
    }
    return 0;
}

static int paeth(int left, int above, int corner)
{
    int to_left = abs(above - corner), to_above = abs(left - corner);
    int to_corner = abs(left + above - 2 * corner);
    int other = to_above <= to_corner ? above : corner;
    return to_left <= MG_MIN(to_above, to_corner) ? left : other;
}

static void unfilter_portable(int filter, row r)
{
    size_t n = 0;
    for (; n < (filter == UP ? r.size : r.step); n++)
        r.out[n] = r.in[n] + (filter == SUB ? 0 : filter == AVERAGE ? r.above[n] / 2 : r.above[n]);
    for (; filter == SUB && n < r.size; n++)
        r.out[n] = r.in[n] + r.out[n - r.step];
    for (; filter == AVERAGE && n < r.size; n++)
        r.out[n] = r.in[n] + (r.out[n - r.step] + r.above[n]) / 2;
    for (; n < r.size; n++)
        r.out[n] = r.in[n] + paeth(r.out[n - r.step], r.above[n], r.above[n - r.step]);
}

#ifdef MG_AVX2
#include <immintrin.h>

/* A running sum at intervals of `step`: four doubling shifts, plus the last pixel before. */
MG_AVX2 static void sub_vector(row r)
{
    enum { SHIFTS = 4, ZERO_LANE = -1 };
    signed char lanes[SHIFTS + 1][SLACK];
    for (int n = 0, step = (int)r.step; n < SLACK; n++) {
        for (int k = 0; k < SHIFTS; k++)
            lanes[k][n] = (signed char)MG_MAX(n - (step << k), ZERO_LANE);
        lanes[SHIFTS][n] = (signed char)(SLACK - step + n % step);
    }
    __m128i order[SHIFTS + 1], last = _mm_setzero_si128();
    memcpy(order, lanes, sizeof order);
    for (size_t n = 0; n < r.size; n += SLACK) {
        __m128i sum = _mm_loadu_si128((const void *)(r.in + n));
        sum = _mm_add_epi8(sum, _mm_shuffle_epi8(sum, order[0]));
        sum = _mm_add_epi8(sum, _mm_shuffle_epi8(sum, order[1]));
        sum = _mm_add_epi8(sum, _mm_shuffle_epi8(sum, order[2]));
        sum = _mm_add_epi8(sum, _mm_shuffle_epi8(sum, order[3]));
        last = _mm_add_epi8(sum, _mm_shuffle_epi8(last, order[SHIFTS]));
        _mm_storeu_si128((void *)(r.out + n), last);
    }
}

MG_AVX2 static void up_vector(row r)
{
    for (size_t n = 0; n < r.size; n += SLACK)
        _mm_storeu_si128((void *)(r.out + n),
                         _mm_add_epi8(_mm_loadu_si128((const void *)(r.in + n)),
                                      _mm_loadu_si128((const void *)(r.above + n))));
}

/* A pixel's bytes, and some after them, in 16-bit lanes. */
MG_AVX2 static inline __m128i load_pixel(const unsigned char *bytes)
{
    return _mm_cvtepu8_epi16(_mm_loadl_epi64((const void *)bytes));
}

MG_AVX2 static inline __m128i paeth_lanes(__m128i left, __m128i above, __m128i corner)
{
    __m128i rise = _mm_sub_epi16(above, corner), run = _mm_sub_epi16(left, corner);
    __m128i to_left = _mm_abs_epi16(rise), to_above = _mm_abs_epi16(run);
    __m128i to_corner = _mm_abs_epi16(_mm_add_epi16(rise, run));
    __m128i other = _mm_blendv_epi8(above, corner, _mm_cmpgt_epi16(to_above, to_corner));
    return _mm_blendv_epi8(left, other,
                           _mm_cmpgt_epi16(to_left, _mm_min_epi16(to_above, to_corner)));
}

/* These filters need the pixel before, so a vector holds just one. */
MG_AVX2 static void pixelwise_vector(int filter, row r)
{
    __m128i left = _mm_setzero_si128(), corner = left;
    for (size_t n = 0; n < r.size; n += r.step) {
        __m128i above = load_pixel(r.above + n);
        __m128i guess = filter == PAETH ? paeth_lanes(left, above, corner)
                                        : _mm_srli_epi16(_mm_add_epi16(left, above), 1);
        left = _mm_add_epi8(guess, load_pixel(r.in + n));
        corner = above;
        _mm_storel_epi64((void *)(r.out + n), _mm_packus_epi16(left, left));
    }
}
#endif

static void unfilter(int filter, row r, bool vector)
{
    if (filter == NONE)
        memmove(r.out, r.in, r.size);
    else if (!vector)
        unfilter_portable(filter, r);
#ifdef MG_AVX2
    else if (filter == SUB)
        sub_vector(r);
    else if (filter == UP)
        up_vector(r);
    else
        pixelwise_vector(filter, r);
#endif
}

/* Each stored row, from SLACK on, opens with its filter's number. They close up at `pixels`. */
static bool unfilter_all(mg_image *image, size_t step, bool vector)
{
    size_t size = image->width * step;
    unsigned char *zeros = mg_alloc(size + SLACK, 1);
    size_t y = 0;
    for (; y < (size_t)image->height; y++) {
        unsigned char *out = image->pixels + y * size;
        const unsigned char *in = image->pixels + SLACK + y * (size + 1);
        if (in[0] > PAETH)
            break;
        unfilter(in[0], (row){out, in + 1, y ? out - size : zeros, size, step}, vector);
    }
    free(zeros);
    return y == (size_t)image->height;
}

static void drop_alpha(mg_image *image, size_t step)
{
    size_t kept = image->stride / image->width, count = (size_t)image->width * image->height;
    for (size_t n = 0; n < count; n++)
        for (size_t k = 0; k < kept; k++)
            image->pixels[n * kept + k] = image->pixels[n * step + k];
}

static bool inflate_rows(const mg_request *file, size_t at, size_t step, mg_image *image)
{
    size_t size = image->height * (image->width * step + 1);
    unsigned char *packed = mg_resize(NULL, file->size, 1);
    size_t packed_size = gather(file, at, packed);
    struct libdeflate_decompressor *inflater = libdeflate_alloc_decompressor();
    bool sound = inflater && packed_size > size / MG_DEFLATE_RATIO;
    if (sound) {
        image->pixels = mg_alloc_pixels(SLACK + size + SLACK, 1);
        sound = libdeflate_zlib_decompress(inflater, packed, packed_size, image->pixels + SLACK,
                                           size, NULL) == LIBDEFLATE_SUCCESS;
    }
    libdeflate_free_decompressor(inflater);
    free(packed);
    return sound;
}

bool mg_decode_plain_png(const mg_request *request, bool vector, mg_image *image)
{
    size_t at = SIGNATURE_SIZE;
    chunk header;
    if (request->size < at || memcmp(request->bytes, "\x89PNG\r\n\x1a\n", at) != 0 ||
        !take_chunk(request, &at, &header) || !is(&header, "IHDR") || header.size != HEADER_SIZE)
        return false;
    int bits = header.data[8], type = header.data[9];
    /* The last three bytes name the methods of compression, filtering and interlace. */
    if ((bits != 8 && bits != 16) || type & ~(HAS_COLOUR | HAS_ALPHA) ||
        memcmp(header.data + 10, "\0\0\0", 3) != 0 ||
        mg_image_shape(image, big(header.data), big(header.data + 4), type & HAS_COLOUR ? 3 : 1,
                       bits == 16 ? MG_U16 : MG_U8) != 0)
        return false;
    size_t step = (image->samples + (type & HAS_ALPHA ? 1 : 0)) * mg_depth_size(image->depth);
    if (!inflate_rows(request, at, step, image) || !unfilter_all(image, step, vector)) {
        mg_image_free(image);
        return false;
    }
    if (type & HAS_ALPHA)
        drop_alpha(image, step);
    if (bits == 16 && mg_little_endian())
        mg_swap_words(image->pixels, image->pixels, image->height * image->stride / 2);
    return true;
}
