#include "report/pages/close_up.h"

#include <math.h>
#include <stdlib.h>

#include "image/rows.h"
#include "stream/tile_map.h"

enum {
    FINE_SIDE = 80, /* pixels; the page shows them at twice that */
    WIDE_SIDE = 200,
    MEAN_RADIUS = 12, /* bins; cells keep their look, and shading goes */
    MIDDLE = 128,
    SPREAD = 42, /* grey levels of one deviation */
    OUTSIDE = 235,
};

/* Noise is not stretched to look like detail: it gets at most this share of the spread. */
static const double noise_share = 0.12;

typedef struct {
    mg_raster values;
    double noise; /* its deviation there */
} detail;

static int detail_of(const mg_stream *stream, const mg_inspection *inspection, int tile, detail *d)
{
    const double passed = 0.375; /* of white noise's deviation, by a binomial filter of radius 1 */
    mg_image image;
    mg_view view;
    if (mg_inspection_read(stream, inspection, tile, &image, &view) != 0)
        return -1;
    int radius = MEAN_RADIUS * inspection->bin;
    mg_raster raw =
        mg_raster_read(&image, view.sample, 1, view.rect, mg_rect_grow(view.rect, radius));
    *d = (detail){mg_band_pass(&raw, 1, radius, view.gain, NULL), passed * view.noise};
    mg_raster_free(&raw);
    mg_image_free(&image);
    return 0;
}

static float gain_for(double mean_square, double noise)
{
    double deviation = fmax(sqrt(mean_square), noise / noise_share);
    return deviation > 0 ? (float)(SPREAD / deviation) : 0;
}

int mg_tile_detail_draw(const mg_stream *stream, const mg_inspection *inspection, int tile,
                        mg_image *picture)
{
    detail d;
    if (detail_of(stream, inspection, tile, &d) != 0)
        return -1;
    mg_rect rect = d.values.rect;
    float gain = gain_for(mg_raster_mean_square(&d.values, rect), d.noise);
    *picture = mg_image_new(rect.x1, rect.y1, 1, MG_U8);
    for (int y = 0; y < rect.y1; y++) {
        float *row = mg_raster_at(&d.values, 0, y);
        mg_rows()->scale(row, row, gain, MIDDLE, rect.x1);
        mg_rows()->store(mg_image_row(picture, y), row, MG_U8, rect.x1);
    }
    mg_raster_free(&d.values);
    return 0;
}

/* NaN outside the tile. */
static float value_at(const mg_raster *values, mg_point p)
{
    if (!(p.x >= 0 && p.y >= 0 && p.x < values->rect.x1 - 1 && p.y < values->rect.y1 - 1))
        return NAN;
    const float *upper = mg_raster_at(values, (int)p.x, (int)p.y);
    const float *lower = mg_raster_at(values, (int)p.x, (int)p.y + 1);
    float u = (float)(p.x - floor(p.x)), v = (float)(p.y - floor(p.y));
    return (1 - v) * (upper[0] + u * (upper[1] - upper[0])) +
           v * (lower[0] + u * (lower[1] - lower[0]));
}

static int sample_tile(const mg_stream *stream, const mg_inspection *inspection, int tile,
                       mg_close_up view, int side, float *values, double *noise)
{
    mg_inverse_map inverse;
    detail d;
    if (mg_tile_map_invert(stream, tile, &inverse) != 0 ||
        detail_of(stream, inspection, tile, &d) != 0)
        return -1;
    for (int n = 0; n < side * side; n++) {
        int across = n % side - side / 2, down = n / side - side / 2;
        mg_point way = mg_scale((mg_point){across, down}, view.fine ? 1 : inspection->bin);
        values[n] = value_at(&d.values, mg_map_to_tile(&inverse, mg_add(view.at, way)));
    }
    *noise = d.noise;
    mg_raster_free(&d.values);
    return 0;
}

/* By the part that both tiles show, so that the same thing gets the same grey in both. */
static void stretch(float *own, const float *other, int count, double noise)
{
    double sums[2] = {0}, counts[2] = {0};
    for (int n = 0; n < count; n++)
        if (!isnan(own[n])) {
            sums[isnan(other[n]) != 0] += own[n] * own[n];
            counts[isnan(other[n]) != 0]++;
        }
    int part = counts[0] == 0;
    float gain = gain_for(sums[part] / fmax(counts[part], 1), noise);
    for (int n = 0; n < count; n++)
        own[n] = isnan(own[n]) ? NAN : MG_CLAMP(own[n] * gain + MIDDLE, 0, UINT8_MAX);
}

static unsigned char level(float value, float otherwise)
{
    return (unsigned char)(!isnan(value) ? value : !isnan(otherwise) ? otherwise : OUTSIDE);
}

int mg_close_up_draw(const mg_stream *stream, const mg_inspection *inspection, mg_close_up view,
                     mg_image pictures[MG_CLOSE_UP_PICTURES])
{
    int side = view.fine ? FINE_SIDE : WIDE_SIDE, count = side * side;
    float *a = mg_alloc(2 * (size_t)count, sizeof *a), *b = a + count;
    double noises[2];
    for (int n = 0; n < MG_CLOSE_UP_PICTURES; n++)
        pictures[n] = mg_image_new(side, side, n < 2 ? 1 : 3, MG_U8);
    if (sample_tile(stream, inspection, view.pair.i, view, side, a, &noises[0]) != 0 ||
        sample_tile(stream, inspection, view.pair.j, view, side, b, &noises[1]) != 0) {
        free(a);
        return -1;
    }
    stretch(a, b, count, noises[0]);
    stretch(b, a, count, noises[1]);
    for (int n = 0; n < count; n++) {
        unsigned char *both =
            (unsigned char *)mg_image_row(&pictures[2], n / side) + (ptrdiff_t)(n % side) * 3;
        ((unsigned char *)mg_image_row(&pictures[0], n / side))[n % side] = level(a[n], NAN);
        ((unsigned char *)mg_image_row(&pictures[1], n / side))[n % side] = level(b[n], NAN);
        both[0] = both[2] = level(a[n], b[n]);
        both[1] = level(b[n], a[n]);
    }
    free(a);
    return 0;
}
