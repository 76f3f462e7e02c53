#include "image/filters.h"

#include <stdlib.h>

enum { LOBES = 3 }; /* of the resampling filter */

/* `in` starts at the first value that the top-left result needs. Without taps for `down`, the rows
 * are summed, which costs the same for any number of them. */
static mg_raster separable(mg_block in, const float *across, int columns, const float *down,
                           int rows, mg_rect rect)
{
    const mg_kernels *kernels = mg_fast_kernels();
    int width = mg_rect_width(rect), height = mg_rect_height(rect), wide = width + columns - 1;
    mg_raster out = mg_raster_new(rect), between = mg_raster_new((mg_rect){0, 0, wide, height});
    if (down)
        kernels->filter(in, in.stride, down, rows, between.block, wide, height);
    else
        kernels->sum_rows(in, rows, between.block, wide, height);
    kernels->filter(between.block, 1, across, columns, out.block, width, height);
    mg_raster_free(&between);
    return out;
}

static mg_raster scaled_box_mean(const mg_raster *in, int width, int height, float gain)
{
    mg_rect rect = {in->rect.x0 + width / 2, in->rect.y0 + height / 2,
                    in->rect.x1 - (width - 1) / 2, in->rect.y1 - (height - 1) / 2};
    float *taps = mg_resize(NULL, (size_t)width, sizeof *taps);
    for (int n = 0; n < width; n++)
        taps[n] = gain / (float)(width * height);
    mg_raster out = separable(in->block, taps, width, NULL, height, rect);
    free(taps);
    return out;
}

mg_raster mg_box_mean(const mg_raster *in, int width, int height)
{
    return scaled_box_mean(in, width, height, 1);
}

mg_raster mg_band_pass(const mg_raster *in, int smooth_radius, int mean_radius, float gain,
                       mg_raster *smooth)
{
    int count = 2 * smooth_radius + 1, box = 2 * mean_radius + 1,
        skip = mean_radius - smooth_radius;
    float *taps = mg_resize(NULL, 2 * (size_t)count, sizeof *taps), *scaled = taps + count;
    for (int n = 0; n < count; n++) {
        taps[n] = n ? taps[n - 1] * (float)(count - n) / (float)n : ldexpf(1, 1 - count);
        scaled[n] = gain * taps[n];
    }
    mg_raster out = scaled_box_mean(in, box, box, -gain);
    mg_raster soft =
        separable(mg_block_from(in->block, skip, skip), taps, count, scaled, count, out.rect);
    mg_raster_add_scaled(&soft, 1, &out, out.rect);
    if (smooth)
        *smooth = soft;
    else
        mg_raster_free(&soft);
    free(taps);
    return out;
}

mg_raster mg_gaussian_blur(const mg_raster *in, mg_rect rect, double sigma)
{
    if (mg_rect_is_empty(in->rect))
        return mg_raster_zeros(rect);
    int radius = (int)ceil(3 * sigma), count = 2 * radius + 1;
    float *taps = mg_resize(NULL, (size_t)count, sizeof *taps), total = 0;
    for (int n = 0; n < count; n++)
        total += taps[n] = (float)exp(-(n - radius) * (n - radius) / (2 * sigma * sigma));
    for (int n = 0; n < count; n++)
        taps[n] /= total;
    mg_raster wide = mg_raster_extend(in, mg_rect_grow(rect, radius));
    mg_raster out = separable(wide.block, taps, count, taps, count, rect);
    mg_raster_free(&wide);
    free(taps);
    return out;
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

mg_raster mg_resample(const mg_raster *in, mg_rect rect, mg_point shift)
{
    int x = (int)floor(shift.x), y = (int)floor(shift.y);
    float across[2 * LOBES], down[2 * LOBES];
    resampling_taps(shift.x - x, across);
    resampling_taps(shift.y - y, down);
    return separable(mg_raster_block(in, rect.x0 + x - LOBES + 1, rect.y0 + y - LOBES + 1), across,
                     2 * LOBES, down, 2 * LOBES, rect);
}
