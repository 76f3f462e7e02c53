#include "survey/ncc_fft.h"

#include <fftw3.h>
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "math/statistics.h"

enum {
    THINNEST = 3, /* bins; a thinner overlap is all border, where the filters see nothing true */
    LEVEL_SAMPLES = 20, /* of the spectrum, along each axis */
    ALIGNMENT = 64,     /* bytes; FFTW's plans hold for buffers that are aligned alike */
};

/* Whitening cuts the cross-spectrum down to its median between these frequencies, in cycles a bin:
 * the band that the thumbnails' filter passes. A lattice's few strong lines then weigh next to
 * nothing.
 */
static const double BAND_LOW = 0.06, BAND_HIGH = 0.26;

/* The next size that FFTW does quickly without measuring. */
static int quick_size(int least)
{
    for (int size = (least + 15) / 16 * 16;; size += 16) {
        int odd = size;
        while (odd % 2 == 0)
            odd /= 2;
        if (odd <= 9 || odd == 15 || odd == 25)
            return size;
    }
}

static float *aligned(float *block)
{
    return block + (ALIGNMENT - (uintptr_t)block % ALIGNMENT) % ALIGNMENT / sizeof *block;
}

mg_ncc_fft mg_ncc_fft_new(int width, int height)
{
    mg_ncc_fft s = {.width = quick_size(MG_MAX(width, 1)), .height = quick_size(MG_MAX(height, 1))};
    s.stride = (size_t)s.width + 2;
    size_t size = s.stride * s.height;
    s.block = mg_alloc(2 * size + ALIGNMENT, sizeof *s.block);
    s.plain = aligned(s.block);
    s.white = s.plain + size;
    for (int n = 0; n < 2; n++)
        s.energies[n] = mg_alloc(size, sizeof(double));
    fftwf_complex *spectrum = (fftwf_complex *)s.plain;
    s.forward = fftwf_plan_dft_r2c_2d(s.height, s.width, s.plain, spectrum, FFTW_ESTIMATE);
    s.backward = fftwf_plan_dft_c2r_2d(s.height, s.width, spectrum, s.plain, FFTW_ESTIMATE);
    return s;
}

void mg_ncc_fft_free(mg_ncc_fft *overlay)
{
    if (!overlay->block)
        return;
    fftwf_destroy_plan(overlay->forward);
    fftwf_destroy_plan(overlay->backward);
    free(overlay->block);
    free(overlay->energies[0]);
    free(overlay->energies[1]);
    *overlay = (mg_ncc_fft){0};
}

static void transform(const mg_ncc_fft *s, float *buffer, const mg_thumbnail *thumbnail,
                      size_t start)
{
    memset(buffer, 0, s->stride * s->height * sizeof *buffer);
    for (int y = 0; y < thumbnail->height; y++)
        memcpy(buffer + start + y * s->stride, thumbnail->values + (size_t)y * thumbnail->width,
               (size_t)thumbnail->width * sizeof *buffer);
    fftwf_execute_dft_r2c(s->forward, buffer, (fftwf_complex *)buffer);
}

/* Of the cross-spectrum's squared magnitude. */
static float band_median(const mg_ncc_fft *s)
{
    double samples[LEVEL_SAMPLES * LEVEL_SAMPLES];
    size_t count = 0;
    for (int row = 0; row < LEVEL_SAMPLES; row++)
        for (int column = 0; column < LEVEL_SAMPLES; column++) {
            double fx = BAND_HIGH * (column + 0.5) / LEVEL_SAMPLES;
            double fy = BAND_HIGH * (2 * (row + 0.5) / LEVEL_SAMPLES - 1), f = hypot(fx, fy);
            size_t at =
                (size_t)(fmod(fy + 1, 1) * s->height) * s->stride + 2 * (size_t)(fx * s->width);
            if (f >= BAND_LOW && f <= BAND_HIGH)
                samples[count++] =
                    s->plain[at] * s->plain[at] + s->plain[at + 1] * s->plain[at + 1];
        }
    return (float)mg_median(samples, count);
}

static void multiply_spectra(mg_ncc_fft *s)
{
    size_t size = s->stride * s->height;
    float *a = s->plain, *b = s->white, scale = 1.0F / s->width / s->height;
    for (size_t n = 0; n < size; n += 2) {
        float real = a[n] * b[n] + a[n + 1] * b[n + 1];
        float imaginary = a[n + 1] * b[n] - a[n] * b[n + 1];
        a[n] = real * scale;
        a[n + 1] = imaginary * scale;
    }
    float level = fmaxf(band_median(s), FLT_MIN);
    for (size_t n = 0; n < size; n += 2) {
        float gain = 1 / sqrtf(a[n] * a[n] + a[n + 1] * a[n + 1] + level);
        b[n] = a[n] * gain;
        b[n + 1] = a[n + 1] * gain;
    }
}

/* A sum of n products of noise has a deviation that grows as the root of n. */
static void even_out_noise(mg_ncc_fft *s)
{
    int count = s->x1 - s->x0 + 1;
    float *scales = mg_alloc((size_t)count, sizeof *scales);
    for (int n = 0; n < count; n++)
        scales[n] = 1 / sqrtf(mg_shared_length(s->a->width, s->b->width, s->x0 + n));
    for (int y = s->y0; y <= s->y1; y++) {
        float *row = s->white + mg_ncc_fft_index(s, s->x0, y);
        float scale = 1 / sqrtf(mg_shared_length(s->a->height, s->b->height, y));
        for (int n = 0; n < count; n++)
            row[n] *= scale * scales[n];
    }
    free(scales);
}

void mg_ncc_fft_fill(mg_ncc_fft *overlay, const mg_thumbnail *a, const mg_thumbnail *b)
{
    mg_ncc_fft *s = overlay;
    s->a = a;
    s->b = b;
    s->x0 = THINNEST - b->width;
    s->y0 = THINNEST - b->height;
    s->x1 = a->width - THINNEST;
    s->y1 = a->height - THINNEST;
    mg_thumbnail_sum_energies(a, s->energies[0]);
    mg_thumbnail_sum_energies(b, s->energies[1]);
    /* With a shifted by b's size, no offset wraps around the transform. */
    transform(s, s->plain, a, mg_ncc_fft_index(s, 0, 0));
    transform(s, s->white, b, 0);
    multiply_spectra(s);
    fftwf_execute_dft_c2r(s->backward, (fftwf_complex *)s->plain, s->plain);
    fftwf_execute_dft_c2r(s->backward, (fftwf_complex *)s->white, s->white);
    even_out_noise(s);
}

int mg_ncc_fft_area(const mg_ncc_fft *overlay, int x, int y)
{
    return mg_shared_length(overlay->a->width, overlay->b->width, x) *
           mg_shared_length(overlay->a->height, overlay->b->height, y);
}

double mg_ncc_fft_rho(const mg_ncc_fft *overlay, int x, int y)
{
    return overlay->plain[mg_ncc_fft_index(overlay, x, y)] /
           mg_thumbnail_norm(overlay->a, overlay->b, overlay->energies, x, y);
}
