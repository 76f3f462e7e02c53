/* A rectangle of floats: a part of a tile, or a value for each offset between two tiles. */
#ifndef MG_IMAGE_RASTER_H
#define MG_IMAGE_RASTER_H

#include "image/image.h"
#include "image/kernels.h"
#include "math/rect.h"

typedef struct {
    mg_rect rect;   /* the coordinates of its values, which need not start at 0 */
    mg_block block; /* at the rectangle's top left */
    float *storage; /* NULL in a raster that was never made, or was freed */
} mg_raster;

/* The block whose top-left value is at (x, y). */
static inline mg_block mg_raster_block(const mg_raster *raster, int x, int y)
{
    return mg_block_from(raster->block, x - raster->rect.x0, y - raster->rect.y0);
}

static inline float *mg_raster_at(const mg_raster *raster, int x, int y)
{
    return mg_raster_block(raster, x, y).at;
}

/* The same storage under a smaller rectangle. The values around it stay, as a margin. */
static inline mg_raster mg_raster_part(mg_raster raster, mg_rect rect)
{
    return (mg_raster){rect, mg_raster_block(&raster, rect.x0, rect.y0), raster.storage};
}

/* A raster whose values are not set, and one of zeros. Their rows follow each other directly. */
mg_raster mg_raster_new(mg_rect rect);
mg_raster mg_raster_zeros(mg_rect rect);
void mg_raster_free(mg_raster *raster);

/* A copy of `rect`, with zeros where `in` ends. */
mg_raster mg_raster_copy(const mg_raster *in, mg_rect rect);
/* A copy of `rect`, which must meet `in`, with the border's values repeated where `in` ends. */
mg_raster mg_raster_extend(const mg_raster *in, mg_rect rect);

/* The means of an image's bins of `bin` x `bin` pixels. Those of `inside` are read, and their
 * border is repeated over the rest of `rect`. `sample` is that of mg_image_grey. */
mg_raster mg_raster_read(const mg_image *image, int sample, int bin, mg_rect inside, mg_rect rect);

/* The highest value, or 0 if none is higher. */
float mg_raster_highest(const mg_raster *raster);

/* The kernels of these names, on `rect` of both rasters. */
void mg_raster_add_scaled(const mg_raster *in, float factor, mg_raster *out, mg_rect rect);
mg_raster mg_raster_multiply(const mg_raster *a, const mg_raster *b, mg_rect rect);
mg_moments mg_raster_moments(const mg_raster *a, const mg_raster *b, mg_rect rect);

static inline double mg_raster_mean_square(const mg_raster *raster, mg_rect rect)
{
    return mg_raster_moments(raster, raster, rect).aa / mg_rect_area(rect);
}

#endif
