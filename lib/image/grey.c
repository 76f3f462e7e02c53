/* Regions of an image as floats. The vector code gives the same bits as the portable code. */
#include "image/grey.h"

#include <math.h>
#include <stdint.h>

#include "base/cpu.h"

/* ITU-R BT.601, so that brightness is the luma that a JPEG file stores. */
static const float RED = 0.299f, GREEN = 0.587f, BLUE = 0.114f;

static inline float load(const void *row, mg_depth depth, size_t n)
{
    if (depth == MG_U8)
        return ((const uint8_t *)row)[n];
    if (depth == MG_U16)
        return ((const uint16_t *)row)[n];
    float value = ((const float *)row)[n];
    return isfinite(value) ? value : 0;
}

static inline void convert_row(const void *row, mg_depth depth, int samples, int sample,
                               size_t width, float *out)
{
    if (sample >= 0) {
        for (size_t x = 0; x < width; x++)
            out[x] = load(row, depth, x * samples + sample);
        return;
    }
    for (size_t x = 0; x < width; x++)
        out[x] = RED * load(row, depth, 3 * x) + GREEN * load(row, depth, 3 * x + 1) +
                 BLUE * load(row, depth, 3 * x + 2);
}

static const unsigned char *pixel(const mg_image *image, int x, int y)
{
    return (const unsigned char *)mg_image_row(image, y) +
           (size_t)x * image->samples * mg_depth_size(image->depth);
}

void mg_image_grey_portable(const mg_image *image, int sample, int x, int y, int width, int height,
                            float *out, size_t stride)
{
    if (image->samples == 1)
        sample = 0;
    const unsigned char *row = pixel(image, x, y);
    /* A constant depth in each call takes the choice out of the inner loop. */
    for (int n = 0; n < height; n++, row += image->stride, out += stride)
        if (image->depth == MG_U8)
            convert_row(row, MG_U8, image->samples, sample, width, out);
        else if (image->depth == MG_U16)
            convert_row(row, MG_U16, image->samples, sample, width, out);
        else
            convert_row(row, MG_F32, image->samples, sample, width, out);
}

#ifdef MG_AVX2
#include <immintrin.h>

enum { LANES = 8 };

#define INLINE MG_AVX2 __attribute__((always_inline)) static inline

/* Eight samples, from the nth. */
INLINE __m256 load_lanes(const unsigned char *row, mg_depth depth, size_t n)
{
    if (depth == MG_U8)
        return _mm256_cvtepi32_ps(_mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)(row + n))));
    if (depth == MG_U16)
        return _mm256_cvtepi32_ps(
            _mm256_cvtepu16_epi32(_mm_loadu_si128((const void *)(row + 2 * n))));
    __m256 value = _mm256_loadu_ps((const float *)(row + 4 * n));
    __m256 size = _mm256_andnot_ps(_mm256_set1_ps(-0.0f), value);
    return _mm256_and_ps(value, _mm256_cmp_ps(size, _mm256_set1_ps(INFINITY), _CMP_LT_OQ));
}

/* Eight RGB pixels, from the xth: one sample of each, or the brightness. */
INLINE __m256 load_colour(const unsigned char *row, mg_depth depth, int sample, size_t x)
{
    __m256 a = load_lanes(row, depth, 3 * x), b = load_lanes(row, depth, 3 * x + 8),
           c = load_lanes(row, depth, 3 * x + 16);
    /* 3 and 8 share no factor, so a colour's samples lie in eight different lanes. */
    __m256 red = _mm256_permutevar8x32_ps(_mm256_blend_ps(_mm256_blend_ps(a, b, 0x92), c, 0x24),
                                          _mm256_setr_epi32(0, 3, 6, 1, 4, 7, 2, 5));
    __m256 green = _mm256_permutevar8x32_ps(_mm256_blend_ps(_mm256_blend_ps(a, b, 0x24), c, 0x49),
                                            _mm256_setr_epi32(1, 4, 7, 2, 5, 0, 3, 6));
    __m256 blue = _mm256_permutevar8x32_ps(_mm256_blend_ps(_mm256_blend_ps(a, b, 0x49), c, 0x92),
                                           _mm256_setr_epi32(2, 5, 0, 3, 6, 1, 4, 7));
    if (sample >= 0)
        return sample == 0 ? red : sample == 1 ? green : blue;
    return _mm256_add_ps(_mm256_add_ps(_mm256_mul_ps(red, _mm256_set1_ps(RED)),
                                       _mm256_mul_ps(green, _mm256_set1_ps(GREEN))),
                         _mm256_mul_ps(blue, _mm256_set1_ps(BLUE)));
}

/* A row's last vector overlaps the one before it, so nothing outside the region is touched. */
INLINE void convert_lanes(const unsigned char *row, mg_depth depth, bool colour, int sample,
                          size_t width, float *out)
{
    size_t last = width - LANES;
    if (colour) {
        for (size_t x = 0; x < last; x += LANES)
            _mm256_storeu_ps(out + x, load_colour(row, depth, sample, x));
        _mm256_storeu_ps(out + last, load_colour(row, depth, sample, last));
    } else {
        for (size_t x = 0; x < last; x += LANES)
            _mm256_storeu_ps(out + x, load_lanes(row, depth, x));
        _mm256_storeu_ps(out + last, load_lanes(row, depth, last));
    }
}

MG_AVX2 static void grey_avx2(const mg_image *image, int sample, int x, int y, int width,
                              int height, float *out, size_t stride)
{
    /* Rows of a narrow region lie in different pages, where the processor does not look ahead. */
    enum { ROWS_AHEAD = 6 };
    const unsigned char *row = pixel(image, x, y);
    bool colour = image->samples == 3;
    for (int n = 0; n < height; n++, row += image->stride, out += stride) {
        if (n + ROWS_AHEAD < height)
            _mm_prefetch(row + ROWS_AHEAD * image->stride, _MM_HINT_T0);
        if (image->depth == MG_U8)
            convert_lanes(row, MG_U8, colour, sample, width, out);
        else if (image->depth == MG_U16)
            convert_lanes(row, MG_U16, colour, sample, width, out);
        else
            convert_lanes(row, MG_F32, colour, sample, width, out);
    }
}
#endif

void mg_image_grey(const mg_image *image, int sample, int x, int y, int width, int height,
                   float *out, size_t stride)
{
#ifdef MG_AVX2
    if (width >= LANES && mg_cpu_avx2()) {
        grey_avx2(image, sample, x, y, width, height, out, stride);
        return;
    }
#endif
    mg_image_grey_portable(image, sample, x, y, width, height, out, stride);
}
