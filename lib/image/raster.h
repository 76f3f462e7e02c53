/* Grey pictures of floats. */
#ifndef MG_IMAGE_RASTER_H
#define MG_IMAGE_RASTER_H

#include "image/image.h"

typedef struct {
    int width, height;
    float *values; /* row after row; release with free */
} mg_raster;

mg_raster mg_raster_new(int width, int height);

/* The means of the image's squares of `factor` pixels a side, scaled to lie within -1 and 1.
 * `sample` is that of mg_image_grey. */
mg_raster mg_raster_of_image(const mg_image *image, int sample, int factor);

/* Smoothed by a Gaussian. */
mg_raster mg_raster_blur(const mg_raster *raster, double sigma);

/* Pixel (x, y) of the result is the point (x, y) times `step`, which is 1 or more. */
mg_raster mg_raster_shrink(const mg_raster *raster, double step);

static inline float *mg_raster_row(const mg_raster *raster, int y)
{
    return raster->values + (size_t)y * (size_t)raster->width;
}

/* Linear interpolation, from the first row and column up to but not on the last. */
static inline float mg_raster_linear(const mg_raster *raster, float x, float y)
{
    const float *top = mg_raster_row(raster, (int)y) + (int)x, *bottom = top + raster->width;
    float across = x - (float)(int)x, down = y - (float)(int)y;
    float upper = top[0] + across * (top[1] - top[0]);
    return upper + down * (bottom[0] + across * (bottom[1] - bottom[0]) - upper);
}

#endif
