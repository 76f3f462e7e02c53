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

mg_raster mg_gaussian_blur(const mg_raster *in, double sigma)
{
    if (mg_rect_is_empty(in->rect))
        return mg_raster_new(in->rect);
    int radius = (int)ceil(3 * sigma), count = 2 * radius + 1;
    float *taps = mg_resize(NULL, (size_t)count, sizeof *taps), total = 0;
    for (int n = 0; n < count; n++)
        total += taps[n] = (float)exp(-(n - radius) * (n - radius) / (2 * sigma * sigma));
    for (int n = 0; n < count; n++)
        taps[n] /= total;
    mg_raster wide = mg_raster_extend(in, mg_rect_grow(in->rect, radius));
    mg_raster out = separable(wide.block, taps, count, taps, count, in->rect);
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

mg_raster mg_translate(const mg_raster *in, mg_rect rect, mg_point shift)
{
    int x = (int)floor(shift.x), y = (int)floor(shift.y);
    float across[2 * LOBES], down[2 * LOBES];
    resampling_taps(shift.x - x, across);
    resampling_taps(shift.y - y, down);
    return separable(mg_raster_block(in, rect.x0 + x - LOBES + 1, rect.y0 + y - LOBES + 1), across,
                     2 * LOBES, down, 2 * LOBES, rect);
}

mg_raster mg_warp(const mg_raster *in, mg_rect rect, const mg_transform *t)
{
    enum { BORDER = 2 }; /* that the cubic needs */
    int width = mg_rect_width(rect), height = mg_rect_height(rect);
    mg_point half = {(width - 1) / 2.0, (height - 1) / 2.0};
    mg_point centre = {rect.x0 + half.x, rect.y0 + half.y}, at = mg_transform_apply(t, centre);
    mg_point right = mg_sub(mg_transform_apply(t, mg_add(centre, (mg_point){1, 0})), at);
    mg_point down = mg_sub(mg_transform_apply(t, mg_add(centre, (mg_point){0, 1})), at);
    double reach_x = BORDER + half.x * fabs(right.x) + half.y * fabs(down.x);
    double reach_y = BORDER + half.x * fabs(right.y) + half.y * fabs(down.y);
    at = mg_sub(at, (mg_point){in->rect.x0, in->rect.y0});
    if (!(at.x >= reach_x && at.x + reach_x <= mg_rect_width(in->rect) - 1 && at.y >= reach_y &&
          at.y + reach_y <= mg_rect_height(in->rect) - 1))
        return (mg_raster){0};
    mg_raster out = mg_raster_new(rect);
    at = mg_sub(at, mg_add(mg_scale(right, half.x), mg_scale(down, half.y)));
    const float map[] = {(float)right.x, (float)down.x, (float)at.x,
                         (float)right.y, (float)down.y, (float)at.y};
    mg_fast_kernels()->warp(in->block, map, out.block, width, height);
    return out;
}

/* One ramp serves as two blocks: with a stride of 0 it is x, and with a stride of 1 it is x + y. */
void mg_remove_plane(mg_raster *raster, mg_rect fitted)
{
    mg_rect all = raster->rect;
    int width = mg_rect_width(all), count = width + mg_rect_height(all);
    float *ramp = mg_resize(NULL, (size_t)count + (size_t)width, sizeof *ramp), *row = ramp + count;
    for (int n = 0; n < count; n++)
        ramp[n] = (float)n;
    mg_raster across = {all, {ramp, 0}, NULL}, diagonal = {all, {ramp, 1}, NULL};
    double area = mg_rect_area(fitted);
    mg_moments sums = mg_raster_moments(raster, &across, fitted),
               both = mg_raster_moments(raster, &diagonal, fitted);
    mg_moments x = mg_moments_centred(sums, area), xy = mg_moments_centred(both, area);
    double slope_y = (xy.ab - x.ab) / (xy.bb - x.bb), rest = x.ab / x.bb - slope_y;
    double level = (sums.a - rest * sums.b - slope_y * both.b) / area;
    for (int n = 0; n < width; n++)
        row[n] = (float)(level + rest * n);
    mg_raster_add_scaled(&(mg_raster){all, {row, 0}, NULL}, -1, raster, all);
    mg_raster_add_scaled(&diagonal, (float)-slope_y, raster, all);
    free(ramp);
}
