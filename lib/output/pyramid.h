/* The levels of a pyramid, built as the blocks of its base go by. Private to output/.
 *
 * A level has half the size of the one below, rounded up, and a pixel is the mean of four. */
#ifndef MG_OUTPUT_PYRAMID_H
#define MG_OUTPUT_PYRAMID_H

#include "output/order.h"
#include "render/pass.h"

/* The side of a TIFF's tiles and a Zarr's chunks: what viewers fetch fastest. */
enum { MG_BLOCK_SIDE = 512 };

/* Level 0 is the canvas. */
static inline mg_tiling mg_level_of(const mg_canvas *canvas, int level)
{
    return mg_tiling_of(canvas, level, MG_BLOCK_SIDE);
}

/* How many levels there are, up to the first that fits in one block. */
int mg_level_count(const mg_canvas *canvas);

typedef struct {
    const mg_canvas *canvas;
    int plane;
    int base, top;       /* the first and the last level to make */
    const mg_walk *walk; /* of the base level, with all or none of the blocks under one of `top` */
    void *context;
    /* Fills a block of the base level, or says that it is empty. If NULL, level 0 is drawn. */
    int (*fetch)(void *context, mg_cell block, mg_image *image, bool *empty);
    /* Gets each block that is made, on any thread; `image` is NULL if it is all background. */
    int (*encode)(void *context, int level, mg_cell block, const mg_image *image, int worker,
                  mg_bytes *piece);
    /* Gets their pieces in a fixed order. May be NULL. */
    int (*store)(void *context, int level, mg_cell block, const mg_bytes *piece);
} mg_pyramid;

int mg_pyramid_build(const mg_pyramid *pyramid);

/* A whole block of a plane's background; release with mg_image_free. */
mg_image mg_background_block(const mg_canvas *canvas, int plane);

/* Sets the part of a block that lies outside its level, to what compresses well. */
void mg_block_pad(mg_image *image, mg_cell block, mg_tiling level);

#endif
