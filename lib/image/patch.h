/* Regions of a tile as filtered floats: all that registration sees of the pixels. */
#ifndef MG_IMAGE_PATCH_H
#define MG_IMAGE_PATCH_H

#include <stdbool.h>

#include "base/memory.h"
#include "image/image.h"
#include "image/kernels.h"
#include "math/rect.h"

/* A tile at one scale. Its coordinates count bins of `bin` x `bin` pixels. */
typedef struct {
    const mg_image *image;
    int sample; /* as for mg_image_grey */
    int bin;
    mg_rect rect;
    float gain;  /* brings the values near 1, so that sums of their products fit a float */
    float noise; /* the standard deviation of a bin's white noise, after the gain */
} mg_view;

/* The tile at full size, with its noise measured. */
mg_view mg_view_of(const mg_image *image, int sample);
mg_view mg_view_binned(mg_view full, int bin);

enum {
    MG_PATCH_MARGIN = 6, /* values kept around a patch: 3 to resample, 2 for slopes, 1 to round */
    MG_SMOOTH_RADIUS = 2,
    MG_MEAN_RADIUS =
        6, /* passes specks and cell nuclei, and fits many times into a narrow overlap */
};

/* The share of white noise's variance that band-passing leaves. */
#define MG_NOISE_PASSED 0.068F

typedef struct {
    mg_rect rect; /* in the tile's coordinates */
    mg_block block;
    float *storage;
} mg_patch;

/* The block whose top-left value is the tile's (x, y), which may lie in the margin. */
static inline mg_block mg_patch_at(const mg_patch *patch, int x, int y)
{
    return mg_block_from(patch->block, x - patch->rect.x0, y - patch->rect.y0);
}

/* A block with no values set; release `at` with free. */
mg_block mg_block_new(int width, int height);

/* A patch of zeros. */
mg_patch mg_patch_zeros(mg_rect rect);
void mg_patch_free(mg_patch *patch);

/* The part of `rect` within the tile, smoothed over about a pixel, less its local mean. That takes
 * out most noise, and shading. If `smooth` is not NULL it gets the patch with the mean left in. */
mg_patch mg_patch_load(const mg_view *view, mg_rect rect, mg_patch *smooth);

/* The mean of size x size values; `in` must be size - 1 wider and higher than `out`. */
void mg_box_mean(mg_block in, int size, mg_block out, int width, int height);

/* Samples the patch at `rect` moved by `shift`, which must lie within 3 of the patch's own. */
void mg_patch_resample(const mg_patch *patch, mg_rect rect, mg_point shift, mg_block out);

#endif
