#include "survey/cycles/overview.h"

#include <math.h>
#include <stdlib.h>

#include "math/statistics.h"
#include "scan/tiles.h"
#include "stream/cycles.h"
#include "stream/pairs.h"

/* Sizes are in bins. */
enum {
    PROBE = 44,          /* a turn of two degrees then moves its corners by a bin */
    SMALLEST_PROBE = 24, /* on a slide so large that its overview would exceed this side: */
    LARGEST_SIDE = 2000,
    WHOLE_PICTURE = 6,   /* probes along a cycle that is one picture */
    FEWEST_AVERAGED = 8, /* tiles, for their mean to be the camera's and not the specimen's */
};
static const double clipping = 3; /* deviations; one bright speck must not outweigh the rest */

static mg_box extent_of(const mg_stream *stream, int cycle)
{
    mg_box all = MG_EMPTY_BOX;
    for (int n = 0; n < stream->tile_count; n++)
        if (stream->tiles[n].cycle == cycle)
            all = mg_box_join(all, mg_expected_box(stream, n));
    return all;
}

mg_overview mg_overview_plan(const mg_stream *stream)
{
    mg_box all = extent_of(stream, stream->reference);
    double side = INFINITY;
    int *counts = mg_alloc((size_t)stream->cycle_count, sizeof *counts);
    for (int n = 0; n < stream->tile_count; n++)
        counts[stream->tiles[n].cycle]++;
    for (int n = 0; n < stream->tile_count; n++) {
        mg_box box = mg_expected_box(stream, n);
        side = fmin(side, fmin(box.x1 - box.x0, box.y1 - box.y0) /
                              (counts[stream->tiles[n].cycle] > 1 ? 1 : WHOLE_PICTURE));
    }
    free(counts);
    double coarsest =
        fmin(fmax(all.x1 - all.x0, all.y1 - all.y0) / LARGEST_SIDE, side / SMALLEST_PROBE);
    int bin = (int)fmax(fmax(side / PROBE, coarsest), 1);
    return (mg_overview){bin, .probe_side = (int)MG_CLAMP(side / bin, SMALLEST_PROBE, PROBE)};
}

typedef struct {
    mg_raster *thumbnails;
    int bin;
} reading;

static int read_thumbnail(void *context, size_t index, int worker, void *const *views)
{
    const reading *r = context;
    mg_view view = mg_view_binned(*(const mg_view *)*views, r->bin);
    (void)worker;
    view.gain = 1;
    r->thumbnails[index] = mg_patch_load(&view, view.rect, NULL);
    return 0;
}

static bool is_alike(const mg_raster *a, const mg_raster *b)
{
    return a->rect.x1 == b->rect.x1 && a->rect.y1 == b->rect.y1;
}

static void remove_camera(mg_raster *thumbnails, int count)
{
    int alike = 0;
    mg_rect rect = thumbnails->rect;
    mg_raster sum = mg_raster_zeros(rect);
    for (int n = 0; n < count; n++)
        if (is_alike(&thumbnails[n], &sum)) {
            mg_raster_add_scaled(&thumbnails[n], 1, &sum, rect);
            alike++;
        }
    for (int n = 0; n < count && alike >= FEWEST_AVERAGED; n++)
        if (is_alike(&thumbnails[n], &sum))
            mg_raster_add_scaled(&sum, -1.0F / (float)alike, &thumbnails[n], rect);
    mg_raster_free(&sum);
}

/* The deviation is that of the tiles that show most, since others may be empty. */
static void clip(mg_raster *thumbnails, int count)
{
    const double rank = 0.8;
    double *powers = mg_alloc((size_t)count, sizeof *powers);
    for (int n = 0; n < count; n++)
        if (!mg_rect_is_empty(thumbnails[n].rect))
            powers[n] = mg_raster_mean_square(&thumbnails[n], thumbnails[n].rect);
    double deviation = sqrt(mg_quantile(powers, (size_t)count, rank));
    float gain = deviation > 0 && isfinite(deviation) ? (float)(1 / deviation) : 0;
    for (const mg_raster *t = thumbnails; t < thumbnails + count; t++)
        for (int y = 0; y < t->rect.y1; y++)
            for (float *v = mg_raster_at(t, 0, y), *end = v + t->rect.x1; v < end; v++)
                *v = fmaxf(fminf(*v * gain, (float)clipping), (float)-clipping);
    free(powers);
}

mg_raster *mg_read_thumbnails(const mg_stream *stream, const int *tiles, int count, int bin,
                              mg_channel channel)
{
    reading r = {mg_alloc((size_t)count, sizeof *r.thumbnails), bin};
    mg_tiles all = {.stream = stream, .channel = channel};
    int status = mg_tiles_each(&all, tiles, count, "looking over a cycle", read_thumbnail, &r);
    mg_tiles_free(&all);
    if (status == 0) {
        remove_camera(r.thumbnails, count);
        clip(r.thumbnails, count);
        return r.thumbnails;
    }
    for (int n = 0; n < count; n++)
        mg_raster_free(&r.thumbnails[n]);
    free(r.thumbnails);
    return NULL;
}

/* A bin takes the nearest value of the tile whose border is farthest. */
static void paste(mg_overview *o, mg_raster *depths, const mg_stream *stream, int tile,
                  const mg_raster *thumbnail, int bin)
{
    mg_transform to_tile = mg_expected_transform(stream, tile);
    mg_transform_invert(&to_tile, &to_tile);
    mg_box box = mg_expected_box(stream, tile);
    mg_rect area = mg_rect_meet(o->values.rect,
                                (mg_rect){(int)floor(box.x0 / o->bin), (int)floor(box.y0 / o->bin),
                                          (int)ceil(box.x1 / o->bin), (int)ceil(box.y1 / o->bin)});
    for (int y = area.y0; y < area.y1; y++)
        for (int x = area.x0; x < area.x1; x++) {
            mg_point at = mg_transform_apply(&to_tile, mg_pixel_of_bin((mg_point){x, y}, o->bin));
            int u = mg_bin_of_pixel(at.x, bin), v = mg_bin_of_pixel(at.y, bin);
            float depth = (float)MG_MIN(MG_MIN(u + 1, thumbnail->rect.x1 - u),
                                        MG_MIN(v + 1, thumbnail->rect.y1 - v));
            if (depth > *mg_raster_at(depths, x, y)) {
                *mg_raster_at(depths, x, y) = depth;
                *mg_raster_at(&o->values, x, y) = *mg_raster_at(thumbnail, u, v);
            }
        }
}

int mg_overview_draw(mg_overview *o, const mg_stream *stream, int cycle, mg_channel channel)
{
    const double most_bins = 1e8;
    mg_box all = extent_of(stream, cycle);
    if (!((all.x1 - all.x0) * (all.y1 - all.y0) < most_bins * o->bin * o->bin))
        return mg_fail("cycle %d has no tiles, or they lie too far apart to be looked over; check "
                       "their positions",
                       cycle + 1);
    int *tiles = NULL, count = 0;
    for (int n = 0; n < stream->tile_count; n++)
        if (stream->tiles[n].cycle == cycle)
            *MG_PUSH(tiles, count) = n;
    mg_point factor = mg_cycle_factor(&stream->cycles[cycle]);
    int bin = (int)fmax(round(o->bin / hypot(factor.x, factor.y)), 1);
    mg_raster *thumbnails = mg_read_thumbnails(stream, tiles, count, bin, channel);
    o->values = mg_raster_zeros((mg_rect){(int)floor(all.x0 / o->bin), (int)floor(all.y0 / o->bin),
                                          (int)ceil(all.x1 / o->bin), (int)ceil(all.y1 / o->bin)});
    mg_raster depths = mg_raster_zeros(o->values.rect);
    for (int n = 0; tiles && thumbnails && n < count; n++) {
        paste(o, &depths, stream, tiles[n], &thumbnails[n], bin);
        mg_raster_free(&thumbnails[n]);
    }
    mg_raster_free(&depths);
    free(tiles);
    int status = thumbnails ? 0 : -1;
    free(thumbnails);
    return status;
}
