/* A picture that is ready to be drawn: its size and kind, and where each tile goes. */
#ifndef MG_RENDER_CANVAS_H
#define MG_RENDER_CANVAS_H

#include "render/cuts.h"
#include "render/placement.h"
#include "render/render.h"
#include "scan/color.h"
#include "scan/kind.h"

/* Limits on a picture, in pixels. 100,000 tiles of 4 megapixels fill under half of that area. */
#define MG_MAX_CANVAS_SIDE 1e8
#define MG_MAX_CANVAS_AREA 1e12

/* One channel of the picture. */
typedef struct {
    mg_tile_kind kind;
    int *shown, shown_count; /* the placements of the tiles that have this channel */
    double low, high;        /* the tile values that span nearly all of a few tiles */
    float gain, offset;      /* from tile values to the picture's */
    float background[3];
    float white;    /* 255, or in a deeper picture the highest value in use */
    mg_color color; /* in which to show it, if it is grey */
} mg_layer;

typedef struct {
    const mg_stream *stream;
    mg_render_options options; /* with the region and the scale filled in */
    int width, height, samples;
    mg_depth depth;
    mg_layer *layers;
    int layer_count;
    mg_placement *placements; /* of the tiles that the picture shows, in the stream's order */
    int placement_count;
    mg_cuts cuts; /* for MG_BLEND_SEAM */
} mg_canvas;

/* Looks at a few of the tiles shown. Channels of unequal depth get the deepest. The stream must
 * outlive the canvas. Call mg_canvas_close whatever this returns. */
int mg_canvas_open(mg_canvas *canvas, const mg_stream *stream, const mg_render_options *options);
void mg_canvas_close(mg_canvas *canvas);

/* Fills an image of the canvas's kind with the layer's background. */
void mg_layer_fill(const mg_layer *layer, mg_image *image);

#endif
