#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "math/statistics.h"
#include "signal/fft.h"
#include "signal/ncc.h"

enum {
    NARROWEST = 8,      /* px; the filters' borders fill a narrower overlap */
    LEVEL_SAMPLES = 20, /* of the spectrum along each axis, for a median good to a tenth */
};

/* The band-pass makes at least this many pixels one effective sample. */
static const double LEAST_SAMPLE_AREA = 5;
/* Below this share of the product of the rasters' energies, the transform's rounding would show. */
static const double LEAST_ENERGY = 1e-8;
/* Whitening cuts the cross-spectrum down to its median between these frequencies, in cycles a
 * pixel, which a band-pass leaves. A lattice's few strong lines then weigh next to nothing. */
static const double BAND_LOW = 0.06, BAND_HIGH = 0.26;

/* The raster at (x, y) among zeros, as FFTW wants it: aligned, and with two more columns. */
static mg_raster lay_out(const mg_raster *in, int x, int y, int width, int height)
{
    mg_raster out = mg_raster_zeros((mg_rect){0, 0, width + 2, height + 1});
    out.block.at += (MG_FFT_ALIGNMENT - (uintptr_t)out.storage % MG_FFT_ALIGNMENT) / sizeof(float);
    for (int row = 0; row < mg_rect_height(in->rect); row++)
        memcpy(mg_raster_at(&out, x, y + row), mg_block_at(in->block, 0, row),
               (size_t)mg_rect_width(in->rect) * sizeof(float));
    return out;
}

/* Sums of squares from the raster's corner, with a row and a column of zeros before them. */
static double *sum_energies(const mg_raster *raster)
{
    int width = mg_rect_width(raster->rect), height = mg_rect_height(raster->rect);
    double *sums = mg_alloc((size_t)(width + 1) * (size_t)(height + 1), sizeof *sums);
    double *above = sums;
    for (int y = 0; y < height; y++, above += width + 1) {
        const float *row = mg_block_at(raster->block, 0, y);
        double across = 0;
        for (int x = 0; x < width; x++) {
            across += row[x] * row[x];
            above[width + 2 + x] = above[x + 1] + across;
        }
    }
    return sums;
}

static inline double energy_in(const double *sums, mg_rect whole, mg_rect part)
{
    ptrdiff_t stride = mg_rect_width(whole) + 1;
    mg_rect r = mg_rect_move(part, -whole.x0, -whole.y0);
    return sums[r.y1 * stride + r.x1] - sums[r.y1 * stride + r.x0] - sums[r.y0 * stride + r.x1] +
           sums[r.y0 * stride + r.x0];
}

/* The median of the cross-spectrum's squared magnitude within the band. */
static float band_median(mg_block spectrum, int width, int height)
{
    double samples[LEVEL_SAMPLES * LEVEL_SAMPLES];
    size_t count = 0;
    for (int row = 0; row < LEVEL_SAMPLES; row++)
        for (int column = 0; column < LEVEL_SAMPLES; column++) {
            double fx = BAND_HIGH * (column + 0.5) / LEVEL_SAMPLES;
            double fy = BAND_HIGH * (2 * (row + 0.5) / LEVEL_SAMPLES - 1), f = hypot(fx, fy);
            const float *at =
                mg_block_at(spectrum, 2 * (ptrdiff_t)(fx * width), (int)(fmod(fy + 1, 1) * height));
            if (f >= BAND_LOW && f <= BAND_HIGH)
                samples[count++] = at[0] * at[0] + at[1] * at[1];
        }
    return (float)mg_median(samples, count);
}

/* A sum of n products of noise has a deviation that grows as the root of n. */
static void even_out_noise(mg_ncc_fft *ncc)
{
    mg_rect r = ncc->whitened.rect;
    int width = mg_rect_width(r);
    float *scales = mg_alloc((size_t)width, sizeof *scales);
    for (int n = 0; n < width; n++)
        scales[n] = 1 / sqrtf((float)mg_rect_width(mg_overlap_at(ncc->a, ncc->b, r.x0 + n, 0)));
    for (int y = r.y0; y < r.y1; y++) {
        float *row = mg_raster_at(&ncc->whitened, r.x0, y);
        float scale = 1 / sqrtf((float)mg_rect_height(mg_overlap_at(ncc->a, ncc->b, 0, y)));
        for (int n = 0; n < width; n++)
            row[n] *= scale * scales[n];
    }
    free(scales);
}

static void whiten_run(float *restrict out, const float *restrict in, float level)
{
    for (size_t n = 0; n < MG_FFT_RUN; n++) {
        float gain = 1 / sqrtf(in[2 * n] * in[2 * n] + in[2 * n + 1] * in[2 * n + 1] + level);
        out[2 * n] = in[2 * n] * gain;
        out[2 * n + 1] = in[2 * n + 1] * gain;
    }
}

mg_ncc_fft mg_ncc_fft_new(const mg_raster *a, const mg_raster *b, mg_rect offsets, bool whiten)
{
    mg_rect p = a->rect, q = b->rect;
    offsets = mg_rect_meet(offsets, mg_overlapping_offsets(p, q, 1));
    mg_ncc_fft ncc = {.a = a, .b = b, .energies = {sum_energies(a), sum_energies(b)}};
    if (mg_rect_is_empty(offsets))
        return ncc;
    int width = mg_fft_period(p.x0, p.x1, q.x0, q.x1, offsets.x0, offsets.x1 - 1);
    int height = mg_fft_period(p.y0, p.y1, q.y0, q.y1, offsets.y0, offsets.y1 - 1);
    /* They are laid out as at the first offset, so the results start there and do not wrap. */
    int x = q.x0 + offsets.x0 - p.x0, y = q.y0 + offsets.y0 - p.y0;
    mg_raster first = lay_out(a, MG_MAX(-x, 0), MG_MAX(-y, 0), width, height);
    mg_raster second = lay_out(b, MG_MAX(x, 0), MG_MAX(y, 0), width, height);
    fftwf_complex *s = (fftwf_complex *)first.block.at, *t = (fftwf_complex *)second.block.at;
    mg_fft_plan transforms = mg_fft_plan_for(width, height, 1, s);
    mg_fft_correlate(transforms, s, t);
    size_t count = (size_t)(width / 2 + 1) * (size_t)height;
    first.rect = second.rect = offsets;
    ncc.products = first;
    if (whiten) {
        ncc.whitened = second;
        float level = fmaxf(band_median(first.block, width, height), FLT_MIN);
        /* The height is a multiple of the run. */
        for (size_t n = 0; n < count; n += MG_FFT_RUN)
            whiten_run(t[n], s[n], level);
        fftwf_execute_dft_c2r(transforms.backward, t, *t);
        even_out_noise(&ncc);
    } else {
        mg_raster_free(&second);
    }
    fftwf_execute_dft_c2r(transforms.backward, s, *s);
    return ncc;
}

void mg_ncc_fft_free(mg_ncc_fft *ncc)
{
    mg_raster_free(&ncc->products);
    mg_raster_free(&ncc->whitened);
    free(ncc->energies[0]);
    free(ncc->energies[1]);
}

static inline double energy_product(const mg_ncc_fft *ncc, mg_rect in_a, mg_rect in_b)
{
    return energy_in(ncc->energies[0], ncc->a->rect, in_a) *
           energy_in(ncc->energies[1], ncc->b->rect, in_b);
}

double mg_ncc_fft_at(const mg_ncc_fft *ncc, int x, int y)
{
    mg_rect both = mg_overlap_at(ncc->a, ncc->b, x, y);
    double energy = energy_product(ncc, both, mg_rect_move(both, -x, -y));
    bool flat = energy <= LEAST_ENERGY * energy_product(ncc, ncc->a->rect, ncc->b->rect);
    return flat ? 0 : *mg_raster_at(&ncc->products, x, y) / sqrt(energy);
}

mg_surface mg_ncc_fft_surface(const mg_raster *a, const mg_raster *b, mg_rect offsets)
{
    mg_raster values = mg_raster_zeros(offsets);
    mg_rect wide = mg_rect_meet(offsets, mg_overlapping_offsets(a->rect, b->rect, NARROWEST));
    mg_ncc_fft ncc = mg_ncc_fft_new(a, b, wide, false);
    double negative = 0, count = 0;
    for (int y = wide.y0; y < wide.y1; y++)
        for (int x = wide.x0; x < wide.x1; x++) {
            mg_rect both = mg_overlap_at(a, b, x, y);
            if (mg_rect_narrow(both) < NARROWEST || mg_rect_area(both) < MG_LEAST_OVERLAP)
                continue;
            double rho = mg_ncc_fft_at(&ncc, x, y);
            *mg_raster_at(&values, x, y) = (float)rho;
            negative += rho < 0 ? rho * rho * mg_rect_area(both) : 0;
            count += rho != 0;
        }
    mg_ncc_fft_free(&ncc);
    return (mg_surface){values, count / fmax(2 * negative, LEAST_SAMPLE_AREA * fmax(count, 1))};
}
