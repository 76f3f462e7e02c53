#include "image/patch.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "math/statistics.h"

enum {
    LARGEST_BOX = 64,
    PROBES = 6, /* noise is measured at PROBES x PROBES places, along PROBE_LENGTH pixels each */
    PROBE_LENGTH = 48,
    LOBES = 3, /* of the resampling filter */
};

mg_block mg_block_new(int width, int height)
{
    return (mg_block){mg_resize(NULL, (size_t)width * (size_t)height, sizeof(float)), width};
}

/* The mean size of the second difference along both axes, which smooth shapes and straight edges
 * along the axes barely touch. `largest` rises to the largest value seen. */
static double roughness(const mg_view *view, int x, int y, int length, double *largest)
{
    float rows[3][PROBE_LENGTH];
    double down[PROBE_LENGTH], sum = 0;
    mg_image_grey(view->image, view->sample, x, y, length, 3, rows[0], PROBE_LENGTH);
    for (int n = 0; n < length; n++) {
        down[n] = (double)rows[0][n] - 2.0 * rows[1][n] + rows[2][n];
        *largest = MG_MAX(*largest, fabsf(rows[1][n]));
        if (n >= 2)
            sum += fabs(down[n] - 2 * down[n - 1] + down[n - 2]);
    }
    return sum / (length - 2);
}

mg_view mg_view_of(const mg_image *image, int sample)
{
    /* Of Gaussian noise of deviation 1, the mean size of that difference is 6 sqrt(2 / pi). */
    const double unit_roughness = 4.787, rounding_noise = 0.29, least_noise = 1e-5;
    mg_view view = {image, sample, 1, {0, 0, image->width, image->height}, 1, 1};
    int length = MG_MIN(image->width, PROBE_LENGTH);
    double found[PROBES * PROBES], largest = 0;
    size_t count = 0;
    for (int n = 0; n < PROBES * PROBES && mg_rect_narrow(view.rect) >= 3; n++) {
        int x = (image->width - length) * (n % PROBES) / (PROBES - 1);
        int y = (image->height - 3) * (2 * (n / PROBES) + 1) / (2 * PROBES);
        found[count] = roughness(&view, x, y, length, &largest);
        count += found[count] > 0; /* saturated parts say nothing of the rest */
    }
    double noise = count ? mg_median(found, count) / unit_roughness : 0;
    if (image->depth != MG_F32)
        noise = fmax(noise, rounding_noise);
    view.gain = largest > 1e-30 ? (float)(1 / largest) : 1;
    view.noise = (float)fmax(noise * view.gain, least_noise);
    return view;
}

mg_view mg_view_binned(mg_view full, int bin)
{
    full.bin = bin;
    full.rect = (mg_rect){0, 0, full.rect.x1 / bin, full.rect.y1 / bin};
    full.noise /= (float)bin;
    return full;
}

static mg_patch allocate(mg_rect rect)
{
    rect.x1 = MG_MAX(rect.x1, rect.x0);
    rect.y1 = MG_MAX(rect.y1, rect.y0);
    mg_rect stored = mg_rect_grow(rect, MG_PATCH_MARGIN);
    mg_block all = mg_block_new(mg_rect_width(stored), mg_rect_height(stored));
    return (mg_patch){rect, mg_block_from(all, MG_PATCH_MARGIN, MG_PATCH_MARGIN), all.at};
}

mg_patch mg_patch_zeros(mg_rect rect)
{
    mg_patch patch = allocate(rect);
    size_t count = (size_t)mg_rect_area(mg_rect_grow(patch.rect, MG_PATCH_MARGIN));
    memset(patch.storage, 0, count * sizeof(float));
    return patch;
}

void mg_patch_free(mg_patch *patch)
{
    free(patch->storage);
    patch->storage = NULL;
}

/* `in` must be count - 1 wider and higher than `out`. */
static void filter_both(mg_block in, const float *across, const float *down, int count,
                        mg_block out, int width, int height)
{
    const mg_kernels *kernels = mg_fast_kernels();
    mg_block between = mg_block_new(width + count - 1, height);
    kernels->filter(in, in.stride, down, count, between, width + count - 1, height);
    kernels->filter(between, 1, across, count, out, width, height);
    free(between.at);
}

static void box_sum(mg_block in, int size, float factor, mg_block out, int width, int height)
{
    const mg_kernels *kernels = mg_fast_kernels();
    float taps[LARGEST_BOX];
    for (int n = 0; n < size; n++)
        taps[n] = factor;
    mg_block between = mg_block_new(width + size - 1, height);
    kernels->sum_rows(in, size, between, width + size - 1, height);
    kernels->filter(between, 1, taps, size, out, width, height);
    free(between.at);
}

void mg_box_mean(mg_block in, int size, mg_block out, int width, int height)
{
    box_sum(in, size, 1 / (float)(size * size), out, width, height);
}

/* Reads the sums of the bins of `rect`, which lies within the tile. */
static void read_bins(const mg_view *view, mg_rect rect, mg_block out)
{
    int bin = view->bin, width = mg_rect_width(rect), height = mg_rect_height(rect);
    if (bin == 1) {
        mg_image_grey(view->image, view->sample, rect.x0, rect.y0, width, height, out.at,
                      (size_t)out.stride);
        return;
    }
    mg_block rows = mg_block_new(width * bin, bin);
    for (int y = 0; y < height; y++) {
        mg_image_grey(view->image, view->sample, rect.x0 * bin, (rect.y0 + y) * bin, width * bin,
                      bin, rows.at, (size_t)rows.stride);
        for (int v = 1; v < bin; v++)
            mg_fast_kernels()->add_scaled(mg_block_from(rows, 0, v), 1, rows, width * bin, 1);
        for (int x = 0; x < width; x++) {
            float sum = 0;
            for (int u = 0; u < bin; u++)
                sum += rows.at[x * bin + u];
            *mg_block_at(out, x, y) = sum;
        }
    }
    free(rows.at);
}

/* Reads `rect`, repeating the tile's border where it reaches beyond. */
static mg_block read_padded(const mg_view *view, mg_rect rect)
{
    int width = mg_rect_width(rect), height = mg_rect_height(rect);
    mg_block raw = mg_block_new(width, height);
    mg_rect inside = mg_rect_meet(rect, view->rect), at = mg_rect_move(inside, -rect.x0, -rect.y0);
    read_bins(view, inside, mg_block_from(raw, at.x0, at.y0));
    for (int y = at.y0; y < at.y1; y++) {
        float *row = mg_block_at(raw, 0, y);
        for (int x = 0; x < at.x0; x++)
            row[x] = row[at.x0];
        for (int x = at.x1; x < width; x++)
            row[x] = row[at.x1 - 1];
    }
    for (int y = 0; y < height; y++)
        if (y < at.y0 || y >= at.y1)
            memcpy(mg_block_at(raw, 0, y), mg_block_at(raw, 0, MG_CLAMP(y, at.y0, at.y1 - 1)),
                   (size_t)width * sizeof(float));
    return raw;
}

mg_patch mg_patch_load(const mg_view *view, mg_rect rect, mg_patch *smooth)
{
    static const float binomial[] = {1 / 16.F, 4 / 16.F, 6 / 16.F, 4 / 16.F, 1 / 16.F};
    rect = mg_rect_meet(rect, view->rect);
    if (mg_rect_narrow(rect) <= 0) {
        rect = (mg_rect){0};
        if (smooth)
            *smooth = mg_patch_zeros(rect);
        return mg_patch_zeros(rect);
    }
    mg_rect stored = mg_rect_grow(rect, MG_PATCH_MARGIN);
    int width = mg_rect_width(stored), height = mg_rect_height(stored);
    float gain = view->gain / (float)(view->bin * view->bin);
    float scaled[MG_COUNT(binomial)];
    for (size_t n = 0; n < MG_COUNT(binomial); n++)
        scaled[n] = gain * binomial[n];

    mg_block raw = read_padded(view, mg_rect_grow(stored, MG_MEAN_RADIUS));
    mg_patch passed = allocate(rect), blurred = allocate(rect);
    mg_block out = {passed.storage, width}, soft = {blurred.storage, width};
    int skip = MG_MEAN_RADIUS - MG_SMOOTH_RADIUS, box = 2 * MG_MEAN_RADIUS + 1;
    filter_both(mg_block_from(raw, skip, skip), binomial, scaled, MG_COUNT(binomial), soft, width,
                height);
    box_sum(raw, box, -gain / (float)(box * box), out, width, height);
    mg_fast_kernels()->add_scaled(soft, 1, out, width, height);
    free(raw.at);
    if (smooth)
        *smooth = blurred;
    else
        mg_patch_free(&blurred);
    return passed;
}

/* Lagrange's polynomial through 2 LOBES samples. It is exact for smooth signals, where a windowed
 * sinc shifts them by a hundredth of a pixel. */
static void resampling_taps(double fraction, float *taps)
{
    for (int n = 0; n < 2 * LOBES; n++) {
        double above = 1, below = 1;
        for (int m = 0; m < 2 * LOBES; m++)
            if (m != n) {
                above *= fraction + LOBES - 1 - m;
                below *= n - m;
            }
        taps[n] = (float)(above / below);
    }
}

void mg_patch_resample(const mg_patch *patch, mg_rect rect, mg_point shift, mg_block out)
{
    int x = (int)floor(shift.x), y = (int)floor(shift.y);
    float across[2 * LOBES], down[2 * LOBES];
    resampling_taps(shift.x - x, across);
    resampling_taps(shift.y - y, down);
    filter_both(mg_patch_at(patch, rect.x0 + x - LOBES + 1, rect.y0 + y - LOBES + 1), across, down,
                2 * LOBES, out, mg_rect_width(rect), mg_rect_height(rect));
}
