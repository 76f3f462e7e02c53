/* Drawing one layer of a canvas in square blocks.
 *
 * The blocks go down the picture in stripes a few tiles wide. Only two rows of a stripe's tiles
 * are in memory at once, and only the tiles on the border of two stripes are decoded twice. */
#ifndef MG_RENDER_PASS_H
#define MG_RENDER_PASS_H

#include "render/canvas.h"

/* Blocks of `side` pixels, in the order of drawing. A caller may drop some from the list. */
typedef struct {
    int side, columns, rows;
    int stripe; /* its width in blocks: a power of two, so that it is whole in a pyramid's levels */
    mg_cell *blocks; /* release with free */
    size_t count;
} mg_walk;

/* The walk over a picture of width x height, in stripes that suit the canvas's tiles. */
mg_walk mg_walk_plan(const mg_canvas *canvas, int width, int height, int side);

/* The pixels of a block that lie within a picture. */
mg_rect mg_block_area(mg_cell block, int side, int width, int height);

typedef struct mg_pass mg_pass;

/* Loads the layer's corrections. Gives NULL for a failure. The walk must outlive the pass. */
mg_pass *mg_pass_open(const mg_canvas *canvas, int layer, const mg_walk *walk);
void mg_pass_close(mg_pass *pass);

/* True if no tile touches the walk's block number `index`. */
bool mg_pass_is_empty(const mg_pass *pass, size_t index);

/* Draws that block at the top-left of an image of the canvas's kind. Threads may draw at once,
 * each with its own `worker`; they should take the blocks in order, and each block once. */
int mg_pass_draw(mg_pass *pass, size_t index, int worker, mg_image *image);

#endif
