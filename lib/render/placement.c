#include "render/placement.h"

#include <math.h>

/* A shift this near to whole pixels is whole: the stream's own rounding is of this size. */
#define WHOLE_TOLERANCE 1e-4
/* The error allowed to interpolated positions, in pixels: a fifth of the best registration's. */
#define SPAN_TOLERANCE 0.006
/* The same for a tile that mg-refine has corrected, whose seams fit to 0.05 at best. */
#define REFINED_TOLERANCE 0.02

static mg_point mosaic_to_picture(const mg_render_options *view, mg_point at)
{
    return (mg_point){(at.x - view->region.x0 + 0.5) * view->scale - 0.5,
                      (at.y - view->region.y0 + 0.5) * view->scale - 0.5};
}

mg_point mg_tile_to_picture(const mg_stream *stream, int tile, const mg_render_options *view,
                            mg_point pixel)
{
    return mosaic_to_picture(view, mg_tile_to_mosaic(stream, tile, pixel));
}

mg_point mg_picture_to_source(const mg_placement *placement, const mg_render_options *view,
                              mg_point at)
{
    at = mg_map_to_tile(&placement->inverse, mg_picture_to_mosaic(view, at));
    if (placement->step == 1)
        return at;
    at = mg_scale(mg_sub(at, placement->corner), 1 / placement->step);
    return mg_sub(at, (mg_point){0.5, 0.5});
}

/* Clips a box to the picture. Its corners are whole, but may be too large for an int. */
static mg_rect within_picture(mg_box box, int width, int height)
{
    return (mg_rect){(int)MG_CLAMP(box.x0, 0, width), (int)MG_CLAMP(box.y0, 0, height),
                     (int)MG_CLAMP(box.x1, 0, width), (int)MG_CLAMP(box.y1, 0, height)};
}

/* One axis of a shifted tile. */
typedef struct {
    double first, end; /* the picture's pixels that it touches */
    double shift, fraction, corner;
    int size;
} axis;

/* For a tile of `size` pixels whose first is at `position` in a picture that starts at `origin`. */
static axis shift_axis(double position, int size, int origin, mg_resample resample)
{
    double whole = floor(-position + (resample == MG_RESAMPLE_NEAREST ? 0.5 : WHOLE_TOLERANCE));
    double fraction = -position - whole, shift = whole + origin;
    if (resample == MG_RESAMPLE_NEAREST || fraction < WHOLE_TOLERANCE)
        fraction = 0;
    return (axis){-shift - (fraction > 0), size - shift, shift, fraction, -0.5, size};
}

/* The same for a tile that is reduced, by `step`, straight onto the picture's pixels. It gets those
 * whose centres are within half a tile pixel of it, so that tiles which touch leave no gap. */
static axis reduce_axis(double position, int size, int origin, double step)
{
    double start = position - origin;
    double first = floor((start - 0.5) / step + 0.5), end = ceil((start + size + 0.5) / step - 0.5);
    return (axis){first, end, -first, 0, first * step - start - 0.5, (int)(end - first)};
}

static void place_shifted(mg_placement *p, const mg_tile *tile, const mg_render_options *view,
                          int width, int height)
{
    mg_transform t = mg_tile_transform(tile);
    axis x = p->step > 1 ? reduce_axis(t.m[2], tile->width, view->region.x0, p->step)
                         : shift_axis(t.m[2], tile->width, view->region.x0, view->resample);
    axis y = p->step > 1 ? reduce_axis(t.m[5], tile->height, view->region.y0, p->step)
                         : shift_axis(t.m[5], tile->height, view->region.y0, view->resample);
    p->box = within_picture((mg_box){x.first, y.first, x.end, y.end}, width, height);
    if (mg_rect_is_empty(p->box))
        return;
    p->shifted = true;
    p->width = x.size;
    p->height = y.size;
    p->corner = (mg_point){x.corner, y.corner};
    p->left = (int)x.shift;
    p->top = (int)y.shift;
    p->across = (float)x.fraction;
    p->down = (float)y.fraction;
}

/* By how much the middle of a straight line between two points misses the map. */
static double sag(const mg_placement *p, const mg_render_options *view, mg_point at, mg_point half)
{
    mg_point ends = mg_add(mg_picture_to_source(p, view, mg_sub(at, half)),
                           mg_picture_to_source(p, view, mg_add(at, half)));
    return mg_distance_between(mg_scale(ends, 0.5), mg_picture_to_source(p, view, at));
}

/* A lens and perspective bend the map most at a corner of the tile, and a field may do so at any of
 * its knots. */
static bool is_straight(const mg_placement *p, const mg_stream *stream,
                        const mg_render_options *view)
{
    const mg_distortion *d = &p->inverse.distortion;
    bool refined = d->shared.count || d->field.columns;
    int steps = MG_MAX(MG_MAX(d->field.columns, d->field.rows) - 3, refined ? 2 : 1);
    for (int row = 0; row <= steps; row++)
        for (int column = 0; column <= steps; column++) {
            mg_point pixel = {(d->width - 1.0) * column / steps, (d->height - 1.0) * row / steps};
            mg_point at = mg_tile_to_picture(stream, p->tile, view, pixel);
            double error = sag(p, view, at, (mg_point){p->span / 2.0, 0}) +
                           sag(p, view, at, (mg_point){0, p->span / 2.0});
            if (!(error <= (refined ? REFINED_TOLERANCE : SPAN_TOLERANCE)))
                return false;
        }
    return true;
}

static int place_warped(mg_placement *p, const mg_stream *stream, const mg_render_options *view,
                        int width, int height)
{
    const mg_tile *tile = &stream->tiles[p->tile];
    mg_box extent;
    if (mg_tile_extent(stream, p->tile, 1, &extent) != 0)
        return -1;
    mg_point from = mosaic_to_picture(view, (mg_point){extent.x0, extent.y0});
    mg_point to = mosaic_to_picture(view, (mg_point){extent.x1, extent.y1});
    mg_box box = {floor(from.x), floor(from.y), ceil(to.x) + 1, ceil(to.y) + 1};
    p->box = within_picture(box, width, height);
    p->width = (int)ceil(tile->width / p->step);
    p->height = (int)ceil(tile->height / p->step);
    p->corner = (mg_point){-0.5, -0.5};
    p->span = MG_LONGEST_SPAN;
    while (!mg_rect_is_empty(p->box) && p->span > 1 && !is_straight(p, stream, view))
        p->span /= 2;
    return 0;
}

int mg_placement_init(mg_placement *placement, const mg_stream *stream, int tile,
                      const mg_render_options *view, int width, int height)
{
    const mg_tile *t = &stream->tiles[tile];
    mg_tile_map map = mg_tile_map_of(stream, t);
    bool reduced = view->scale < 1 && view->resample != MG_RESAMPLE_NEAREST;
    *placement = (mg_placement){.tile = tile,
                                .weight = 1,
                                .centre = mosaic_to_picture(view, mg_tile_centre(stream, tile)),
                                .step = reduced ? 1 / view->scale : 1};
    if (mg_tile_map_invert(stream, tile, &placement->inverse) != 0)
        return -1;
    if (!mg_map_is_shift(&map) || (view->scale != 1 && !reduced))
        return place_warped(placement, stream, view, width, height);
    place_shifted(placement, t, view, width, height);
    return 0;
}
