/* Drawing a mosaic from a stream's tiles. output/save.h writes one of any size to a file. */
#ifndef MG_RENDER_RENDER_H
#define MG_RENDER_RENDER_H

#include <stdbool.h>

#include "image/image.h"
#include "stream/stream.h"

typedef enum {
    MG_BLEND_FEATHER,    /* the mean, weighted by the distance from each tile's border */
    MG_BLEND_MAX,        /* the highest value */
    MG_BLEND_NONE,       /* the tile whose centre is nearest */
    MG_BLEND_DIFFERENCE, /* 8-bit RGB: grey where the tiles agree, else green or magenta */
    MG_BLEND_SEAM,       /* one tile on either side of the path where they differ least */
} mg_blend;

typedef enum { MG_RESAMPLE_LINEAR, MG_RESAMPLE_NEAREST, MG_RESAMPLE_CUBIC } mg_resample;

/* What empty areas take. */
typedef struct {
    enum { MG_BACKGROUND_AUTO, MG_BACKGROUND_WHITE, MG_BACKGROUND_GIVEN } kind;
    double value[3]; /* red, green and blue, in the picture's values; all equal for grey */
} mg_background;

/* Which of the tiles' values become 0 and 255, for an 8-bit picture. */
typedef struct {
    enum { MG_RANGE_KEEP, MG_RANGE_AUTO, MG_RANGE_GIVEN } kind;
    double low, high;
} mg_range;

/* All zero is the whole mosaic at full size, feathered, with the tiles' own values. */
typedef struct {
    /* In the coordinates of the transforms; an empty one is all. The picture's pixel (u, v) has its
     * centre at region.x0 - 0.5 + (u + 0.5) / scale, and likewise in y. */
    mg_rect region;
    double scale; /* 0 is 1. Below 1, a pixel is the mean of its area, unless resample is nearest */
    int channel;  /* from 1; 0 is as many as the picture holds */
    mg_blend blend;
    mg_resample resample;
    mg_background background;
    mg_range range;
    bool outlines;
    const int *tiles; /* draw only these; NULL for all */
    int tile_count;
    const char *flat, *dark; /* frames that stand in for those that the stream names */
    bool even_exposure;
    bool flattened; /* one plane: the stacks' projections, at the first time point */
} mg_render_options;

/* The pixels of the mosaic whose centres the tiles span; with cycles, those of the reference. Reads
 * no file. */
int mg_render_bounds(const mg_stream *stream, mg_rect *bounds);

/* Draws one channel into a new image, reading only the tiles that it shows. */
int mg_render_image(const mg_stream *stream, const mg_render_options *options, mg_image *image);

#endif
