#include "survey/layout_from.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "math/fit.h"
#include "math/statistics.h"
#include "stream/fields.h"
#include "stream/tile_map.h"

/* Two runs of a stage through one layout differ by less than this share of a tile. */
static const double same_place = 0.1;

static bool has_same_tiles(const mg_stream *stream, const mg_stream *other)
{
    int firm = 0;
    for (int n = 0; n < stream->tile_count && n < other->tile_count; n++) {
        const mg_tile *a = &stream->tiles[n], *b = &other->tiles[n];
        if (!b->placed || a->width != b->width || a->height != b->height)
            return false;
        firm += b->trust == MG_TRUST_FIRM;
    }
    return stream->tile_count == other->tile_count && 2 * firm > other->tile_count;
}

/* About their mean. */
static void take_places(const mg_stream *other, mg_point *places)
{
    mg_point sum = {0};
    for (int n = 0; n < other->tile_count; n++)
        sum = mg_add(sum, places[n] = mg_tile_centre(other, n));
    for (int n = 0; n < other->tile_count; n++)
        places[n] = mg_sub(places[n], mg_scale(sum, 1.0 / other->tile_count));
}

/* Whether the places are the stream's own, up to what its `layout` record leaves open. */
static bool fits_layout(const mg_stream *stream, int open, const mg_point *places, double reach)
{
    if (open & (MG_OPEN_WIDTH | MG_OPEN_ORDER))
        return true;
    size_t count = (size_t)stream->tile_count;
    mg_point_pair *pairs = mg_alloc(count, sizeof *pairs);
    for (size_t n = 0; n < count; n++)
        pairs[n] = (mg_point_pair){{stream->tiles[n].x, stream->tiles[n].y}, places[n], {1, 0, 1}};
    mg_transform t = mg_fit(pairs, count, MG_AFFINE);
    bool fits = open || hypot(t.m[0] - 1, t.m[3]) + hypot(t.m[1], t.m[4] - 1) < 2 * same_place;
    for (size_t n = 0; n < count && fits; n++)
        fits = mg_distance_between(mg_transform_apply(&t, pairs[n].from), places[n]) < reach;
    free(pairs);
    return fits;
}

/* `all` has the places of each scene in turn. Gives how many scenes lie near the medians. */
static int find_medians(const mg_point *all, int scenes, int count, double reach, mg_point *medians)
{
    double *xs = mg_alloc(2 * (size_t)scenes, sizeof *xs), *ys = xs + scenes;
    for (int n = 0; n < count; n++) {
        for (int scene = 0; scene < scenes; scene++) {
            xs[scene] = all[(size_t)scene * (size_t)count + (size_t)n].x;
            ys[scene] = all[(size_t)scene * (size_t)count + (size_t)n].y;
        }
        medians[n] = (mg_point){mg_median(xs, (size_t)scenes), mg_median(ys, (size_t)scenes)};
    }
    int agreeing = 0;
    for (int scene = 0; scene < scenes; scene++, all += count) {
        int n = 0;
        while (n < count && mg_distance_between(all[n], medians[n]) < reach)
            n++;
        agreeing += n == count;
    }
    free(xs);
    return agreeing;
}

static void adopt(mg_stream *stream, const mg_point *places)
{
    mg_box box = MG_EMPTY_BOX;
    for (int n = 0; n < stream->tile_count; n++)
        box = mg_box_add(box, places[n]);
    for (int n = 0; n < stream->tile_count; n++) {
        stream->tiles[n].x = places[n].x - box.x0;
        stream->tiles[n].y = places[n].y - box.y0;
        stream->tiles[n].source.line = NULL;
    }
    mg_stream_set(stream, (mg_record){.kind = MG_RECORD_LAYOUT, .layout.origin = "scenes"});
}

int mg_take_layout_from(mg_stream *stream, mg_operands files, const char **conclusion)
{
    const mg_record *layout = mg_stream_record(stream, MG_RECORD_LAYOUT, NULL);
    size_t count = (size_t)stream->tile_count;
    double reach = same_place * MG_MIN(stream->tiles->width, stream->tiles->height);
    mg_point *medians = mg_alloc(count * (1 + (size_t)files.count), sizeof *medians);
    int scenes = 0, status = 0;
    for (int n = 0; n < files.count && status == 0; n++) {
        mg_stream other;
        mg_point *places = medians + count * (1 + (size_t)scenes);
        status = mg_stream_read(&other, (mg_operands){files.words + n, 1}, 0);
        if (status == 0 && has_same_tiles(stream, &other)) {
            take_places(&other, places);
            scenes += fits_layout(stream, layout ? layout->layout.unsettled : 0, places, reach);
        }
        mg_stream_free(&other);
    }
    int agreeing = find_medians(medians + count, scenes, stream->tile_count, reach, medians);
    *conclusion = "the other scenes do not show this one's layout";
    if (status == 0 && 2 * agreeing > scenes) {
        adopt(stream, medians);
        *conclusion = mg_arena_format(&stream->arena, "laying out the tiles like %d other scene%s",
                                      agreeing, agreeing == 1 ? "" : "s");
    }
    free(medians);
    return status;
}
