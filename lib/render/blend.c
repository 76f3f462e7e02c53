#include "render/blend.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "image/rows.h"

void mg_blender_init(mg_blender *blender, const mg_canvas *canvas, const mg_layer *layer, int side)
{
    size_t count = (size_t)side * (size_t)side * (size_t)canvas->samples;
    *blender = (mg_blender){.canvas = canvas,
                            .layer = layer,
                            .values = mg_alloc(count, sizeof(float)),
                            .totals = mg_alloc(count, sizeof(float)),
                            .block = mg_image_new(side, side, canvas->samples, canvas->depth)};
}

void mg_blender_free(mg_blender *blender)
{
    free(blender->values);
    free(blender->totals);
    mg_image_free(&blender->block);
}

static size_t index_of(const mg_blender *b, int x, int y)
{
    return ((size_t)(y - b->area.y0) * (size_t)mg_rect_width(b->area) + (size_t)(x - b->area.x0)) *
           (size_t)b->canvas->samples;
}

void mg_blender_start(mg_blender *blender, mg_rect area)
{
    int samples = blender->canvas->samples;
    size_t stride = (size_t)mg_rect_width(area) * (size_t)samples * sizeof(float);
    mg_image values = {mg_rect_width(area), mg_rect_height(area), samples, MG_F32,
                       .stride = stride};
    values.pixels = (void *)blender->values;
    blender->area = area;
    mg_layer_fill(blender->layer, &values);
    memset(blender->totals, 0, stride * (size_t)mg_rect_height(area));
}

/* NaN marks a missing value. It stays only where no tile has a real one. */
static void skip_missing(float *out, const float *totals, const float *values, float *weights,
                         int count)
{
    for (int n = 0; n < count; n++) {
        if (isfinite(values[n]))
            continue;
        if (totals[n] == 0 && weights[n] > 0)
            out[n] = values[n];
        weights[n] = 0;
    }
}

/* 0 outside the tile, 1 on its fringe, 2 for a real pixel. */
static float rank_of(float weight)
{
    return (float)((weight > 0) + (weight >= MG_SOLID));
}

static void take_highest(float *out, float *ranks, const float *values, const float *weights,
                         int count)
{
    for (int n = 0; n < count; n++) {
        float rank = rank_of(weights[n]);
        if (rank > ranks[n] || (rank > 0 && rank == ranks[n] && values[n] > out[n])) {
            out[n] = values[n];
            ranks[n] = rank;
        }
    }
}

/* `from` is the first pixel's offset from the tile's centre. */
static void take_nearest(float *out, float *nearness, const float *values, const float *weights,
                         mg_point from, int count, int samples)
{
    for (int pixel = 0, n = 0; pixel < count; pixel++) {
        double x = from.x + pixel;
        float near = 1 / (float)(1 + x * x + from.y * from.y);
        for (int s = 0; s < samples; s++, n++) {
            float own = weights[n] >= MG_SOLID ? near : weights[n] > 0 ? near * MG_FRINGE : 0;
            if (own > nearness[n]) {
                out[n] = values[n];
                nearness[n] = own;
            }
        }
    }
}

/* The first tile's brightness is magenta, and that of the tile which differs most is green. */
static void take_difference(float *out, float *ranks, const float *values, const float *weights,
                            int count, int samples)
{
    for (int n = 0; n < count; n++, out += 3, ranks += 3, values += samples, weights += samples) {
        float value = samples == 1 ? *values : (values[0] + values[1] + values[2]) / 3;
        float rank = isfinite(value) ? rank_of(*weights) : 0;
        if (rank > *ranks) {
            out[0] = out[1] = out[2] = value;
            *ranks = rank;
        } else if (rank == rank_of(MG_SOLID) && fabsf(value - out[0]) > fabsf(out[1] - out[0])) {
            out[1] = value;
        }
    }
}

/* A sample's owner is the tile that it shows, plus 1; negative if that is only the tile's fringe. A
 * new tile takes over on its side of its cut with the owner, so the tiles part the picture with no
 * hole, even where several cuts meet. */
static void take_side(const mg_blender *b, int tile, mg_point from, float *out, float *owners,
                      const float *values, const float *weights, int count)
{
    const mg_canvas *canvas = b->canvas;
    const mg_cut *cut = NULL;
    float own = (float)(tile + 1), rival = 0;
    for (int n = 0; n < count; n++) {
        float rank = rank_of(weights[n]), share = 1;
        if (rank == 0 || (rank == 1 && owners[n] != 0))
            continue;
        if (owners[n] > 0) {
            if (owners[n] != rival)
                cut = mg_cut_between(&canvas->cuts, tile, (int)(rival = owners[n]) - 1);
            int pixel = n / canvas->samples;
            mg_point at =
                mg_picture_to_mosaic(&canvas->options, (mg_point){from.x + pixel, from.y});
            share = !cut ? 0 : own > rival ? mg_cut_share(cut, at) : 1 - mg_cut_share(cut, at);
        }
        out[n] = share == 1 ? values[n] : out[n] + (values[n] - out[n]) * share;
        if (share > 0.5F)
            owners[n] = rank == 1 ? -own : own;
    }
}

void mg_blender_add(mg_blender *blender, const mg_placement *placement, int x, int y, int count,
                    const float *values, float *weights)
{
    mg_blend blend = blender->canvas->options.blend;
    int samples = blender->layer->kind.samples;
    float *out = blender->values + index_of(blender, x, y);
    float *totals = blender->totals + index_of(blender, x, y);
    if (blender->layer->kind.depth == MG_F32 && blend != MG_BLEND_DIFFERENCE)
        skip_missing(out, totals, values, weights, count * samples);
    if (blend == MG_BLEND_FEATHER && placement->weight != 1)
        mg_rows()->scale(weights, weights, placement->weight, 0, count * samples);
    if (blend == MG_BLEND_FEATHER)
        mg_rows()->feather(out, totals, values, weights, count * samples);
    else if (blend == MG_BLEND_MAX)
        take_highest(out, totals, values, weights, count * samples);
    else if (blend == MG_BLEND_NONE)
        take_nearest(out, totals, values, weights, mg_sub((mg_point){x, y}, placement->centre),
                     count, samples);
    else if (blend == MG_BLEND_SEAM)
        take_side(blender, placement->tile, (mg_point){x, y}, out, totals, values, weights,
                  count * samples);
    else
        take_difference(out, totals, values, weights, count, samples);
}

/* Sets one pixel at each whole step along the line's longer axis, within the block. */
static void draw_line(mg_blender *b, mg_point from, mg_point to, const float *colour)
{
    mg_rect area = b->area;
    bool steep = fabs(to.y - from.y) > fabs(to.x - from.x);
    if (steep) {
        from = (mg_point){from.y, from.x};
        to = (mg_point){to.y, to.x};
        area = (mg_rect){area.y0, area.x0, area.y1, area.x1};
    }
    double slope = to.x != from.x ? (to.y - from.y) / (to.x - from.x) : 0;
    double first = ceil(fmin(from.x, to.x) - 0.5), last = ceil(fmax(from.x, to.x) - 0.5);
    for (int along = area.x0; along < area.x1; along++) {
        double across = ceil(from.y + (along - from.x) * slope - 0.5);
        if (along < first || along > last || across < area.y0 || across >= area.y1)
            continue;
        size_t at = steep ? index_of(b, (int)across, along) : index_of(b, along, (int)across);
        memcpy(b->values + at, colour, (size_t)b->canvas->samples * sizeof *colour);
    }
}

void mg_blender_outline(mg_blender *blender, int tile)
{
    const mg_canvas *canvas = blender->canvas;
    const mg_tile *t = &canvas->stream->tiles[tile];
    float white = blender->layer->white, colour[3] = {0};
    if (canvas->samples == 3)
        colour[t->trust == MG_TRUST_LOOSE ? 0 : 1] = white;
    else if (blender->layer->background[0] < white / 2)
        colour[0] = white;
    /* The line runs half a pixel of the picture inside the tile's border. */
    double margin = 0.5 - 0.5 / canvas->options.scale;
    mg_point from = {0};
    for (int n = 0; n <= MG_BORDER_POINTS; n++) {
        mg_point to = mg_tile_to_picture(canvas->stream, tile, &canvas->options,
                                         mg_border_point(t, margin, n));
        if (n)
            draw_line(blender, from, to, colour);
        from = to;
    }
}

mg_image *mg_blender_finish(mg_blender *blender)
{
    mg_image *image = &blender->block;
    mg_rect area = blender->area;
    for (int y = 0; y < mg_rect_height(area); y++)
        mg_rows()->store(mg_image_row(image, y),
                         blender->values + index_of(blender, area.x0, area.y0 + y), image->depth,
                         mg_rect_width(area) * image->samples);
    return image;
}
