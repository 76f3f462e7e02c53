/* A picture that is ready to be drawn: its size and kind, and where each tile goes. */
#ifndef MG_RENDER_CANVAS_H
#define MG_RENDER_CANVAS_H

#include "flatfield/shading.h"
#include "render/cuts.h"
#include "render/placement.h"
#include "render/render.h"
#include "scan/color.h"
#include "scan/kind.h"

/* Limits on a picture, in pixels. 100,000 tiles of 4 megapixels fill under half of that area. */
#define MG_MAX_CANVAS_SIDE 1e8
#define MG_MAX_CANVAS_AREA 1e12

/* What a layer's tiles are corrected by. All its planes share that, and it may be costly. */
struct mg_corrections {
    const void *layer;
    mg_shading shading;
    float *exposures; /* a factor for each tile, or NULL */
};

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
    /* The picture has a plane for each layer, then for each depth, and then for each time. */
    int z_count, time_count;
    bool volume; /* its depths are the stacks' own, from this one on: */
    int first_z;
    struct mg_corrections *corrections; /* of the layer that was last drawn */
    mg_cuts cuts;                       /* for MG_BLEND_SEAM */
} mg_canvas;

/* Looks at a few of the tiles shown. Channels of unequal depth get the deepest. The stream must
 * outlive the canvas. Call mg_canvas_close whatever this returns. */
int mg_canvas_open(mg_canvas *canvas, const mg_stream *stream, const mg_render_options *options);
void mg_canvas_close(mg_canvas *canvas);

static inline int mg_plane_count(const mg_canvas *canvas)
{
    return canvas->layer_count * canvas->z_count * canvas->time_count;
}

static inline const mg_layer *mg_layer_of(const mg_canvas *canvas, int plane)
{
    return &canvas->layers[plane % canvas->layer_count];
}

/* The planes in the order that is cheapest to draw them in: all of one layer together. */
static inline int mg_plane_to_draw(const mg_canvas *canvas, int turn)
{
    int each = canvas->z_count * canvas->time_count;
    return turn / each + turn % each * canvas->layer_count;
}

/* Fills an image of the canvas's kind with the layer's background. */
void mg_layer_fill(const mg_layer *layer, mg_image *image);

#endif
