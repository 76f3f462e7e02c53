/* Drawing one plane of a canvas in square blocks.
 *
 * The blocks go down the picture in stripes a few tiles wide. Only two rows of a stripe's tiles
 * are in memory at once, and only the tiles on the border of two stripes are decoded twice. */
#ifndef MG_RENDER_PASS_H
#define MG_RENDER_PASS_H

#include "render/canvas.h"

/* A picture cut into blocks of `side` pixels. */
typedef struct {
    int width, height, side, columns, rows;
} mg_tiling;

/* Of the canvas, halved `level` times and rounded up. */
mg_tiling mg_tiling_of(const mg_canvas *canvas, int level, int side);

/* The pixels of a block that lie within the picture. */
mg_rect mg_block_area(mg_tiling tiling, mg_cell block);

/* A block's number, by rows. */
static inline size_t mg_block_index(mg_tiling tiling, mg_cell block)
{
    return (size_t)block.row * (size_t)tiling.columns + (size_t)block.column;
}

static inline size_t mg_block_count(mg_tiling tiling)
{
    return (size_t)tiling.columns * (size_t)tiling.rows;
}

/* Blocks in the order of drawing. A caller may drop some from the list. */
typedef struct {
    mg_tiling tiling;
    int stripe; /* its width in blocks: a power of two, so that it is whole in a pyramid's levels */
    mg_cell *blocks; /* release with free */
    size_t count;
} mg_walk;

/* All blocks, in stripes that suit the canvas's tiles. */
mg_walk mg_walk_plan(const mg_canvas *canvas, mg_tiling tiling);

/* How many tiles touch each block of a walk over level 0, and then a 0; release with free. */
size_t *mg_walk_count_tiles(const mg_canvas *canvas, const mg_walk *walk);

typedef struct mg_pass mg_pass;

/* Loads its layer's corrections. Gives NULL for a failure. The walk must outlive the pass. */
mg_pass *mg_pass_open(const mg_canvas *canvas, int plane, const mg_walk *walk);
void mg_pass_close(mg_pass *pass);

/* Draws the walk's block number `index`. `image` gets a whole block's pixels, which are the
 * worker's until its next call, or NULL if no tile touches the block. Threads may draw at once,
 * each with its own `worker`; they should take the blocks in order, and each block once. */
int mg_pass_draw(mg_pass *pass, size_t index, int worker, mg_image **image);

/* Gets a block on any thread. The picture's `area` is at the top-left of the image. */
typedef int mg_block_taker(void *context, mg_rect area, const mg_image *image);

/* A whole pass on all threads, over the blocks that a tile touches. `task` is for mg_parallel. */
int mg_draw_blocks(const mg_canvas *canvas, int plane, int side, const char *task,
                   mg_block_taker *take, void *context);

#endif
