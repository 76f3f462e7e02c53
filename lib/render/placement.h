/* Where a tile lies in the picture. */
#ifndef MG_RENDER_PLACEMENT_H
#define MG_RENDER_PLACEMENT_H

#include "render/render.h"
#include "stream/tile_map.h"

enum { MG_LONGEST_SPAN = 32 };

/* A tile is drawn from its source: its own pixels or, at a scale below 1, means over squares. */
typedef struct {
    mg_rect box;     /* the picture's pixels that it may touch; it may be empty */
    mg_point centre; /* in the picture */
    int tile;
    float weight; /* in feathering, beside that of its pixels: a stack fades toward its ends */
    /* The source: its size, the side of a pixel of it, and its top-left corner, in tile pixels. */
    int width, height;
    double step;
    mg_point corner;
    /* If `shifted`, the picture's (u, v) is the source's (u + left + across, v + top + down). */
    bool shifted;
    int left, top;
    float across, down;
    /* Otherwise the map is straight enough to be interpolated over squares of `span` pixels. */
    int span;
    mg_inverse_map inverse;
} mg_placement;

/* `view` has its region and scale set, and gives a picture of width x height. */
int mg_placement_init(mg_placement *placement, const mg_stream *stream, int tile,
                      const mg_render_options *view, int width, int height);

static inline mg_point mg_picture_to_mosaic(const mg_render_options *view, mg_point at)
{
    return (mg_point){view->region.x0 - 0.5 + (at.x + 0.5) / view->scale,
                      view->region.y0 - 0.5 + (at.y + 0.5) / view->scale};
}

/* From a point of the picture to the source, and from a pixel of a tile to the picture. */
mg_point mg_picture_to_source(const mg_placement *placement, const mg_render_options *view,
                              mg_point at);
mg_point mg_tile_to_picture(const mg_stream *stream, int tile, const mg_render_options *view,
                            mg_point pixel);

#endif
