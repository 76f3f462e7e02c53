#include "image/raster.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

/* Loops over blocks of a fixed size become vector code. Every raster has one block to spare. */
enum { BLOCK = 8 };

mg_raster mg_raster_new(int width, int height)
{
    return (mg_raster){width, height, mg_alloc((size_t)width * height + BLOCK, sizeof(float))};
}

static void normalise(mg_raster *raster)
{
    size_t count = (size_t)raster->width * raster->height;
    float low = INFINITY, high = -INFINITY;
    for (size_t n = 0; n < count; n++) {
        low = MG_MIN(low, raster->values[n]);
        high = MG_MAX(high, raster->values[n]);
    }
    double middle = ((double)low + high) / 2, gain = high > low ? 1 / (high - middle) : 0;
    for (size_t n = 0; n < count; n++)
        raster->values[n] = (float)((raster->values[n] - middle) * gain);
}

mg_raster mg_raster_of_image(const mg_image *image, int sample, int factor)
{
    mg_raster raster = mg_raster_new(image->width / factor, image->height / factor);
    float *line = mg_alloc(image->width, sizeof *line);
    float share = 0.5F / (float)(factor * factor); /* half, so that rounding cannot overflow */
    for (int y = 0; y < raster.height * factor; y++) {
        mg_image_grey(image, sample, 0, y, image->width, 1, line, image->width);
        float *row = mg_raster_row(&raster, y / factor);
        for (int k = 0; k < factor; k++)
            for (int x = 0; x < raster.width; x++)
                row[x] += share * line[x * factor + k];
    }
    free(line);
    normalise(&raster);
    return raster;
}

/* out = the sum over k of weights[k] * lines[k], for whole blocks. */
static void mix(const float *const *lines, const float *weights, int taps, int width, float *out)
{
    for (int x = 0; x < width; x += BLOCK) {
        float sum[BLOCK] = {0};
        for (int k = 0; k < taps; k++)
            for (int n = 0; n < BLOCK; n++)
                sum[n] += weights[k] * lines[k][x + n];
        memcpy(out + x, sum, sizeof sum);
    }
}

mg_raster mg_raster_blur(const mg_raster *raster, double sigma)
{
    int reach = (int)ceil(3 * sigma), taps = 2 * reach + 1, width = raster->width;
    mg_raster result = mg_raster_new(width, raster->height);
    float *weights = mg_alloc(taps, sizeof *weights), total = 0;
    float *padded = mg_alloc((size_t)width + taps + BLOCK, sizeof *padded);
    const float **lines = mg_alloc(taps, sizeof *lines);
    for (int k = 0; k < taps; k++)
        total += weights[k] = (float)exp(-(k - reach) * (k - reach) / (2 * sigma * sigma));
    for (int k = 0; k < taps; k++)
        weights[k] /= total;
    for (int y = 0; y < raster->height && width > 0; y++) {
        for (int k = 0; k < taps; k++)
            lines[k] = mg_raster_row(raster, MG_CLAMP(y + k - reach, 0, raster->height - 1));
        mix(lines, weights, taps, width, padded + reach);
        for (int k = 0; k < reach; k++) {
            padded[k] = padded[reach];
            padded[reach + width + k] = padded[reach + width - 1];
        }
        for (int k = 0; k < taps; k++)
            lines[k] = padded + k;
        mix(lines, weights, taps, width, mg_raster_row(&result, y));
    }
    free(lines);
    free(padded);
    free(weights);
    return result;
}

mg_raster mg_raster_shrink(const mg_raster *raster, double step)
{
    mg_raster result = mg_raster_new((int)(MG_MAX(raster->width - 1, 0) / step),
                                     (int)(MG_MAX(raster->height - 1, 0) / step));
    for (int y = 0; y < result.height; y++)
        for (int x = 0; x < result.width; x++)
            mg_raster_row(&result, y)[x] =
                mg_raster_linear(raster, (float)(x * step), (float)(y * step));
    return result;
}
