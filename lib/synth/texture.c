#include "synth/texture.h"

#include <stdlib.h>

#include "base/memory.h"
#include "math/random.h"

/* The standard deviation of a two-dimensional cubic B-spline through values of deviation 1: the
 * integral of the spline's square. */
static const float SPLINE_GAIN = 151.0F / 315;

/* Blobs are drawn cell by cell, this many in a cell, at any place in it. The count in a larger area
 * then varies almost as it would by pure chance. */
enum { BLOBS_PER_CELL = 4 };

mg_texture mg_texture_new(int x, int y, int width, int height)
{
    width = (width + MG_LANES - 1) / MG_LANES * MG_LANES;
    return (mg_texture){x, y, width, height,
                        mg_alloc((size_t)width * (size_t)height, sizeof(float))};
}

void mg_spline_add(float *restrict out, const float *restrict in, size_t step,
                   const float weights[4], int count)
{
    float a = weights[0], b = weights[1], c = weights[2], d = weights[3];
    for (size_t start = 0; start < (size_t)count; start += MG_LANES) {
        for (size_t lane = 0; lane < MG_LANES; lane++) {
            size_t n = start + lane;
            out[n] += a * in[n] + b * in[n + step] + c * in[n + 2 * step] + d * in[n + 3 * step];
        }
    }
}

static int floor_divide(int a, int b)
{
    return a / b - (a % b < 0);
}

/* Where a coordinate lies among knots: the first of its four, and their weights. */
typedef struct {
    int first;
    float weights[4];
} knot_span;

static knot_span span_at(int coordinate, int spacing)
{
    knot_span span = {.first = floor_divide(coordinate, spacing)};
    mg_spline_weights((float)(coordinate - span.first * spacing) / (float)spacing, span.weights);
    return span;
}

void mg_texture_add_noise(mg_texture *patch, uint64_t key, int spacing, float deviation)
{
    knot_span *across = mg_alloc((size_t)patch->width, sizeof *across);
    for (int x = 0; x < patch->width; x++)
        across[x] = span_at(patch->x + x, spacing);
    int left = across[0].first, columns = across[patch->width - 1].first - left + 4;
    int top = floor_divide(patch->y, spacing);
    int rows = floor_divide(patch->y + patch->height - 1, spacing) - top + 4;

    /* Uniform knots: the spline sums enough of them to look normal. */
    float unit = sqrtf(3) * deviation / SPLINE_GAIN * 0x1p-31F;
    float *knots = mg_alloc((size_t)columns, sizeof *knots);
    mg_texture stretched = mg_texture_new(0, 0, patch->width, rows);
    for (int row = 0; row < rows; row++) {
        for (int n = 0; n < columns; n++)
            knots[n] = unit * (float)(int32_t)mg_random_at(key, left + n, top + row);
        float *out = mg_texture_row(&stretched, row);
        for (int x = 0; x < patch->width; x++) {
            const float *k = knots + (across[x].first - left), *w = across[x].weights;
            out[x] = w[0] * k[0] + w[1] * k[1] + w[2] * k[2] + w[3] * k[3];
        }
    }
    for (int y = 0; y < patch->height; y++) {
        knot_span down = span_at(patch->y + y, spacing);
        mg_spline_add(mg_texture_row(patch, y), mg_texture_row(&stretched, down.first - top),
                      (size_t)patch->width, down.weights, patch->width);
    }
    free(stretched.values);
    free(knots);
    free(across);
}

/* The profile is (1 - d^2)^3, where d is 1 on an ellipse that is MG_EDGE_REACH larger than the
 * radii. (x, y) counts from the patch's corner. */
static void add_blob(mg_texture *patch, uint64_t key, const mg_blobs *blobs, float x, float y)
{
    float reach = blobs->max_radius + MG_EDGE_REACH;
    if (x < -reach || y < -reach || x > (float)patch->width + reach ||
        y > (float)patch->height + reach)
        return;
    float a = (float)mg_random_between(&key, blobs->min_radius, blobs->max_radius) + MG_EDGE_REACH;
    float b = (float)mg_random_between(&key, blobs->min_radius, blobs->max_radius) + MG_EDGE_REACH;
    float depth = (float)mg_random_between(&key, blobs->min_depth, blobs->max_depth);
    float angle = (float)mg_random_between(&key, 0, M_PI), c = cosf(angle), s = sinf(angle);
    float xx = c * c / (a * a) + s * s / (b * b), yy = s * s / (a * a) + c * c / (b * b);
    float xy = c * s * (1 / (a * a) - 1 / (b * b)), half_height = sqrtf(xx) * a * b;
    int bottom = MG_MIN((int)floorf(y + half_height), patch->height - 1);
    for (int row = MG_MAX((int)ceilf(y - half_height), 0); row <= bottom; row++) {
        float dy = (float)row - y, middle = x - xy * dy / xx;
        float peak = 1 - dy * dy * (yy - xy * xy / xx), half_width = sqrtf(MG_MAX(peak, 0) / xx);
        if (middle + half_width < 0)
            continue;
        float *out = mg_texture_row(patch, row);
        int right = MG_MIN((int)(middle + half_width), patch->width - 1);
        for (int n = (int)MG_MAX(middle - half_width + 1, 0); n <= right; n++) {
            float dx = (float)n - middle, t = peak - xx * dx * dx;
            out[n] += (1 - out[n]) * depth * t * t * t;
        }
    }
}

void mg_texture_add_blobs(mg_texture *patch, uint64_t key, mg_blobs blobs)
{
    if (blobs.per_megapixel <= 0)
        return;
    double cell = sqrt(BLOBS_PER_CELL * 1e6 / blobs.per_megapixel);
    double reach = blobs.max_radius + MG_EDGE_REACH;
    int left = (int)floor((patch->x - reach) / cell), top = (int)floor((patch->y - reach) / cell);
    int right = (int)floor((patch->x + patch->width + reach) / cell);
    int bottom = (int)floor((patch->y + patch->height + reach) / cell);
    for (int row = top; row <= bottom; row++) {
        for (int column = left; column <= right; column++) {
            uint64_t here = mg_random_at(key, column, row);
            for (int n = 0; n < BLOBS_PER_CELL; n++) {
                double x = mg_random_between(&here, column, column + 1) * cell - patch->x;
                double y = mg_random_between(&here, row, row + 1) * cell - patch->y;
                add_blob(patch, mg_random_bits(&here), &blobs, (float)x, (float)y);
            }
        }
    }
}
