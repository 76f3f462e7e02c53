/* Regions of a tile as filtered floats: all that registration sees of the pixels. */
#ifndef MG_IMAGE_PATCH_H
#define MG_IMAGE_PATCH_H

#include <stdbool.h>

#include "base/memory.h"
#include "image/image.h"
#include "image/kernels.h"
#include "math/geometry.h"

/* Whole pixels, or whole offsets, from (x0, y0) up to but not including (x1, y1). */
typedef struct {
    int x0, y0, x1, y1;
} mg_rect;

static inline int mg_rect_width(mg_rect r)
{
    return r.x1 - r.x0;
}

static inline int mg_rect_height(mg_rect r)
{
    return r.y1 - r.y0;
}

/* The shorter side, which is 0 or less for an empty rectangle. */
static inline int mg_rect_narrow(mg_rect r)
{
    return MG_MIN(mg_rect_width(r), mg_rect_height(r));
}

static inline double mg_rect_area(mg_rect r)
{
    return mg_rect_narrow(r) > 0 ? (double)mg_rect_width(r) * mg_rect_height(r) : 0;
}

static inline mg_rect mg_rect_meet(mg_rect a, mg_rect b)
{
    return (mg_rect){MG_MAX(a.x0, b.x0), MG_MAX(a.y0, b.y0), MG_MIN(a.x1, b.x1),
                     MG_MIN(a.y1, b.y1)};
}

static inline mg_rect mg_rect_join(mg_rect a, mg_rect b)
{
    return (mg_rect){MG_MIN(a.x0, b.x0), MG_MIN(a.y0, b.y0), MG_MAX(a.x1, b.x1),
                     MG_MAX(a.y1, b.y1)};
}

static inline mg_rect mg_rect_grow(mg_rect r, int by)
{
    return (mg_rect){r.x0 - by, r.y0 - by, r.x1 + by, r.y1 + by};
}

static inline mg_rect mg_rect_move(mg_rect r, int x, int y)
{
    return (mg_rect){r.x0 + x, r.y0 + y, r.x1 + x, r.y1 + y};
}

static inline bool mg_rect_holds(mg_rect r, int x, int y)
{
    return x >= r.x0 && x < r.x1 && y >= r.y0 && y < r.y1;
}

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
