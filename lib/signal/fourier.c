/* The correlation surface of a whole overlap. */
#include <fftw3.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "signal/surface.h"

enum {
    ALIGNMENT = 64,
    NARROWEST = 8,    /* px; the filters' borders fill a narrower overlap */
    LEAST_AREA = 400, /* px; some fifty independent values */
};

/* The band-pass ties at least this many pixels together. */
static const double least_area_of_freedom = 5;

typedef struct {
    int width, height;
    fftwf_plan forward, backward;
} plan;

/* Planning is slow and not thread-safe, so plans are kept. A scan needs only a few sizes. */
static pthread_mutex_t planning = PTHREAD_MUTEX_INITIALIZER;
static plan *plans;
static size_t plan_count;

/* The next size of the form 2^n times 4, 5 or 6, for which FFTW is fastest. */
static int fast_size(int size)
{
    for (int unit = 4;; unit *= 2)
        for (int factor = 4; factor <= 6; factor++)
            if (unit * factor >= size)
                return unit * factor;
}

/* FFTW_ESTIMATE, since a measured plan would differ from run to run, and its rounding with it. */
static plan find_plan(int width, int height, fftwf_complex *data)
{
    pthread_mutex_lock(&planning);
    size_t n = 0;
    while (n < plan_count && (plans[n].width != width || plans[n].height != height))
        n++;
    if (n == plan_count)
        *MG_PUSH(plans, plan_count) =
            (plan){width, height, fftwf_plan_dft_r2c_2d(height, width, *data, data, FFTW_ESTIMATE),
                   fftwf_plan_dft_c2r_2d(height, width, data, *data, FFTW_ESTIMATE)};
    plan found = plans[n];
    pthread_mutex_unlock(&planning);
    return found;
}

/* The patch in the corner of a block of zeros, aligned as FFTW wants; release `*storage`. */
static mg_block lay_out(const mg_raster *patch, int width, int height, char **storage)
{
    *storage = mg_alloc((size_t)(width + 2) * (size_t)height * sizeof(float) + ALIGNMENT, 1);
    mg_block block = {(void *)(*storage + ALIGNMENT - (size_t)*storage % ALIGNMENT), width + 2};
    for (int y = 0; y < mg_rect_height(patch->rect); y++)
        memcpy(mg_block_at(block, 0, y), mg_block_at(patch->block, 0, y),
               (size_t)mg_rect_width(patch->rect) * sizeof(float));
    return block;
}

/* Sums of squares from the patch's corner, with a row and a column of zeros before them. */
static double *running_energy(const mg_raster *patch)
{
    int width = mg_rect_width(patch->rect), height = mg_rect_height(patch->rect);
    double *sums = mg_alloc((size_t)(width + 1) * (size_t)(height + 1), sizeof *sums),
           *above = sums;
    for (int y = 0; y < height; y++, above += width + 1) {
        const float *row = mg_block_at(patch->block, 0, y);
        double across = 0;
        for (int x = 0; x < width; x++) {
            across += row[x] * row[x];
            above[width + 2 + x] = above[x + 1] + across;
        }
    }
    return sums;
}

static double energy_in(const double *sums, mg_rect patch, mg_rect part)
{
    ptrdiff_t stride = mg_rect_width(patch) + 1;
    mg_rect r = mg_rect_move(part, -patch.x0, -patch.y0);
    return sums[r.y1 * stride + r.x1] - sums[r.y1 * stride + r.x0] - sums[r.y0 * stride + r.x1] +
           sums[r.y0 * stride + r.x0];
}

/* Turns the cyclic sums of products, of a transform of width x height, into correlations. */
static void normalise(mg_surface *surface, const mg_raster *a, const mg_raster *b,
                      mg_block products, int width, int height)
{
    double *in_a = running_energy(a), *in_b = running_energy(b), negative = 0, count = 0;
    /* Below this share of the patches' energy, the transform's rounding would show. */
    double least = 1e-8 * energy_in(in_a, a->rect, a->rect) * energy_in(in_b, b->rect, b->rect);
    for (int y = surface->offsets.y0; y < surface->offsets.y1; y++)
        for (int x = surface->offsets.x0; x < surface->offsets.x1; x++) {
            mg_rect moved = mg_rect_move(b->rect, x, y), both = mg_rect_meet(a->rect, moved);
            if (mg_rect_narrow(both) < NARROWEST || mg_rect_area(both) < LEAST_AREA)
                continue;
            double energy = energy_in(in_a, a->rect, both) *
                            energy_in(in_b, b->rect, mg_rect_move(both, -x, -y));
            if (energy <= least)
                continue;
            int u = moved.x0 - a->rect.x0, v = moved.y0 - a->rect.y0;
            double rho = *mg_block_at(products, u < 0 ? u + width : u, v < 0 ? v + height : v) /
                         (sqrt(energy) * width * height);
            *mg_surface_at(surface, x, y) = (float)rho;
            negative += rho < 0 ? rho * rho * mg_rect_area(both) : 0;
            count++;
        }
    surface->freedom = count / fmax(2 * negative, least_area_of_freedom * fmax(count, 1));
    free(in_a);
    free(in_b);
}

/* The cycle must be long enough that no wanted shift of b against a meets another. */
static int cycle(int a0, int a1, int b0, int b1, int first, int last)
{
    int size = MG_MAX(a1 - (b0 + first), b1 + last - a0);
    return fast_size(MG_MAX(size, MG_MAX(a1 - a0, b1 - b0)));
}

mg_surface mg_overlap_surface(const mg_raster *a, const mg_raster *b, mg_rect offsets)
{
    mg_surface surface = mg_surface_new(offsets);
    mg_rect p = a->rect, q = b->rect;
    int width = cycle(p.x0, p.x1, q.x0, q.x1, offsets.x0, offsets.x1 - 1);
    int height = cycle(p.y0, p.y1, q.y0, q.y1, offsets.y0, offsets.y1 - 1);
    char *storage[2];
    mg_block first = lay_out(a, width, height, &storage[0]);
    mg_block second = lay_out(b, width, height, &storage[1]);
    fftwf_complex *s = (fftwf_complex *)first.at, *t = (fftwf_complex *)second.at;
    plan transforms = find_plan(width, height, s);
    fftwf_execute_dft_r2c(transforms.forward, first.at, s);
    fftwf_execute_dft_r2c(transforms.forward, second.at, t);
    for (size_t n = 0; n < (size_t)(width / 2 + 1) * (size_t)height; n++) {
        float real = s[n][0] * t[n][0] + s[n][1] * t[n][1];
        s[n][1] = s[n][1] * t[n][0] - s[n][0] * t[n][1];
        s[n][0] = real;
    }
    fftwf_execute_dft_c2r(transforms.backward, s, first.at);
    normalise(&surface, a, b, first, width, height);
    free(storage[0]);
    free(storage[1]);
    return surface;
}
