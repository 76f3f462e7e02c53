/* Where the tiles of one block of the picture meet. Private to render/. */
#ifndef MG_RENDER_BLEND_H
#define MG_RENDER_BLEND_H

#include "render/canvas.h"

/* A pixel depends on its tiles alone, and not on how the picture was cut into blocks. */
typedef struct {
    const mg_canvas *canvas;
    const mg_layer *layer;
    mg_rect area;           /* of the picture */
    float *values, *totals; /* each sample's value so far, and the weight behind it */
    mg_image block;         /* the result */
} mg_blender;

/* For blocks of up to `side` pixels a side. */
void mg_blender_init(mg_blender *blender, const mg_canvas *canvas, const mg_layer *layer, int side);
void mg_blender_free(mg_blender *blender);

/* Starts a block, as background. */
void mg_blender_start(mg_blender *blender, mg_rect area);

/* Adds `count` pixels of a tile from (x, y) of the picture. Each sample has a feathering weight,
 * which this may change. */
void mg_blender_add(mg_blender *blender, const mg_placement *placement, int x, int y, int count,
                    const float *values, float *weights);

/* Draws a tile's border over what is there. */
void mg_blender_outline(mg_blender *blender, int tile);

/* Gives an image of the canvas's kind, `side` pixels a side, with the block at its top-left. */
mg_image *mg_blender_finish(mg_blender *blender);

#endif
