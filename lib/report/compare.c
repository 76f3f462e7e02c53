#include "report/compare.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "base/words.h"
#include "math/statistics.h"
#include "stream/fields.h"
#include "stream/pairs.h"
#include "stream/stacks.h"
#include "stream/tile_map.h"

/* Pixels. A firm tile this far off counts as `betrayed`: anyone would see a doubled edge. */
static const double VISIBLE_ERROR = 3;

/* Tiles are side by side if they share this much of a side; less is a corner. */
static const double SIDE_SHARE = 0.5;

/* Chebyshev's nodes on -1..1. A plain mean over them integrates degree 5 exactly, so the RMS is
 * that of the whole area for an affine error, and close to it for a lens. */
static const double NODE[MG_NODES] = {-0.7946544723, -0.1875924741, 0.1875924741, 0.7946544723};

static mg_point node_in(mg_box box, int n)
{
    return (mg_point){(box.x0 + box.x1 + NODE[n % MG_NODES] * (box.x1 - box.x0)) / 2,
                      (box.y0 + box.y1 + NODE[n / MG_NODES] * (box.y1 - box.y0)) / 2};
}

static int name_number(mg_words *names, mg_arena *arena, const mg_tile *tile)
{
    const char *name =
        mg_arena_format(arena, "%d/%d/%s", tile->cycle, tile->page, mg_path_base(tile->path));
    return mg_words_add(names, (mg_span){name, strlen(name)});
}

/* Fills `partners` by cycle, file name and page, for names that occur once in each stream. */
static void pair_by_name(const mg_stream *a, const mg_stream *b, int *partners)
{
    enum { UNSEEN = 0, REPEATED = -1 }; /* or else a tile's index plus 1 */
    const mg_stream *streams[2] = {a, b};
    int(*owners)[2] = mg_alloc((size_t)a->tile_count + (size_t)b->tile_count, sizeof *owners);
    mg_words names = {0};
    mg_arena arena = {0};
    for (int side = 0; side < 2; side++) {
        for (int n = 0; n < streams[side]->tile_count; n++) {
            if (!streams[side]->tiles[n].path)
                continue;
            int *owner = &owners[name_number(&names, &arena, &streams[side]->tiles[n])][side];
            *owner = *owner == UNSEEN ? n + 1 : REPEATED;
        }
    }
    for (int n = 0; n < a->tile_count; n++)
        partners[n] = -1;
    for (int n = 0; n < names.count; n++)
        if (owners[n][0] > 0 && owners[n][1] > 0)
            partners[owners[n][0] - 1] = owners[n][1] - 1;
    mg_words_free(&names);
    mg_arena_free(&arena);
    free(owners);
}

/* Each tile's index in `b`, or -1. IDs decide, unless names pair as many: two lists may well give
 * the same running numbers to different files. */
static int *pair_tiles(const mg_stream *a, const mg_stream *b)
{
    int *by_id = mg_alloc((size_t)a->tile_count, sizeof *by_id);
    int *by_name = mg_alloc((size_t)a->tile_count, sizeof *by_name);
    pair_by_name(a, b, by_name);
    int lead = 0;
    for (int n = 0; n < a->tile_count; n++) {
        by_id[n] = mg_stream_find_tile(b, a->tiles[n].id);
        lead += (by_id[n] >= 0) - (by_name[n] >= 0);
    }
    free(lead > 0 ? by_name : by_id);
    return lead > 0 ? by_id : by_name;
}

static bool is_empty(const mg_tile *tile)
{
    double specimen;
    return mg_key_numbers(tile->source.keys, "specimen", &specimen, 1) && specimen == 0;
}

/* A bare ID that only an edge names has no position at all. */
static bool has_position(const mg_tile *tile)
{
    return tile->placed || tile->path;
}

static int list_tiles(const mg_stream *a, const mg_stream *b, bool specimen_only,
                      mg_comparison *result)
{
    int *partners = pair_tiles(a, b), shared = 0;
    for (int n = 0; n < a->tile_count; n++) {
        if (partners[n] < 0)
            continue;
        const mg_tile *first = &a->tiles[n], *second = &b->tiles[partners[n]];
        if (!has_position(first) || !has_position(second))
            continue;
        shared++;
        if (specimen_only && (is_empty(first) || is_empty(second)))
            continue;
        const mg_tile *sized = first->path ? first : second;
        mg_trust trust = second->trust == MG_TRUST_UNSTATED ? first->trust : second->trust;
        *MG_PUSH(result->tiles, result->count) =
            (mg_compared_tile){n,
                               partners[n],
                               sized->width,
                               sized->height,
                               .firm = trust == MG_TRUST_FIRM,
                               .loose = trust == MG_TRUST_LOOSE};
    }
    free(partners);
    result->unmatched = a->tile_count + b->tile_count - 2 * shared;
    if (!shared)
        return mg_fail("no tile has a position in both, by ID or by file name");
    return result->count ? 0 : mg_fail("no tile shows specimen; leave out --specimen");
}

static mg_box area_of(const mg_compared_tile *tile)
{
    return tile->width ? (mg_box){-0.5, -0.5, tile->width - 0.5, tile->height - 0.5} : (mg_box){0};
}

/* A stream of bare IDs takes the tile's size from the other. */
static mg_tile_map map_of(const mg_stream *stream, int index, const mg_compared_tile *tile)
{
    return mg_tile_map_sized(stream, &stream->tiles[index], tile->width, tile->height);
}

static mg_point to_mosaic(const mg_stream *stream, int index, const mg_compared_tile *tile,
                          mg_point pixel)
{
    mg_tile_map map = map_of(stream, index, tile);
    return mg_map_to_mosaic(&map, pixel);
}

static mg_landmarks find_landmarks(const mg_stream *a, const mg_stream *b,
                                   const mg_compared_tile *tile)
{
    mg_landmarks marks;
    for (int n = 0; n < MG_LANDMARKS; n++) {
        mg_point pixel = node_in(area_of(tile), n);
        marks.points[n] = (mg_point_pair){to_mosaic(b, tile->in_b, tile, pixel),
                                          to_mosaic(a, tile->in_a, tile, pixel),
                                          {1, 0, 1}};
    }
    return marks;
}

/* The median difference in depth belongs to the motion. */
static void measure_depths(const mg_stream *a, const mg_stream *b, bool moves,
                           mg_comparison *result)
{
    double *depths = mg_alloc((size_t)result->count, sizeof *depths);
    for (int n = 0; n < result->count; n++) {
        mg_compared_tile *tile = &result->tiles[n];
        depths[n] = tile->dz = mg_placed_z(b, tile->in_b) - mg_placed_z(a, tile->in_a);
    }
    double common = moves ? mg_median(depths, (size_t)result->count) : 0;
    for (int n = 0; n < result->count; n++)
        result->tiles[n].dz -= common;
    free(depths);
}

static void measure_tiles(const mg_landmarks *marks, const mg_transform *motion, double tolerance,
                          mg_comparison *result)
{
    double *errors = mg_alloc((size_t)result->count, sizeof *errors), squares = 0;
    for (int n = 0; n < result->count; n++) {
        mg_compared_tile *tile = &result->tiles[n];
        errors[n] = tile->error = hypot(mg_motion_error(&marks[n], motion), tile->dz);
        for (int k = 0; k < MG_LANDMARKS; k++) {
            mg_point error = mg_point_pair_error(&marks[n].points[k], motion);
            tile->shift = mg_add(tile->shift, mg_scale(error, 1.0 / MG_LANDMARKS));
        }
        squares += tile->error * tile->error;
        result->worst = fmax(result->worst, tile->error);
        result->placed += tile->error <= tolerance;
        result->firm += tile->firm;
        result->betrayed += tile->firm && tile->error > VISIBLE_ERROR;
    }
    result->rms = sqrt(squares / result->count);
    result->median = mg_median(errors, (size_t)result->count);
    free(errors);
}

/* The tile's size about its centre in the first mosaic: its place, whichever way it is turned. */
static mg_box footprint(const mg_stream *a, const mg_compared_tile *tile)
{
    mg_point half = {tile->width / 2.0, tile->height / 2.0};
    mg_point centre = to_mosaic(a, tile->in_a, tile, mg_sub(half, (mg_point){0.5, 0.5}));
    if (!isfinite(centre.x + centre.y))
        return (mg_box){0};
    return (mg_box){centre.x - half.x, centre.y - half.y, centre.x + half.x, centre.y + half.y};
}

/* Where the second stream puts what this tile shows at a point of the first mosaic. False if the
 * tile does not reach that point. */
static bool carry(const mg_stream *a, const mg_stream *b, const mg_compared_tile *tile,
                  mg_point *at)
{
    mg_tile_map map = map_of(a, tile->in_a, tile);
    mg_inverse_map inverse;
    if (!mg_map_invert(&map, &inverse))
        return false;
    mg_point pixel = mg_map_to_tile(&inverse, *at);
    mg_box area = area_of(tile);
    *at = to_mosaic(b, tile->in_b, tile, pixel);
    return pixel.x >= area.x0 && pixel.x <= area.x1 && pixel.y >= area.y0 && pixel.y <= area.y1;
}

static void measure_seams(const mg_stream *a, const mg_stream *b, const mg_transform *motion,
                          mg_comparison *result)
{
    mg_box *boxes = mg_alloc((size_t)result->count, sizeof *boxes);
    for (int n = 0; n < result->count; n++)
        boxes[n] = footprint(a, &result->tiles[n]);
    mg_pairs pairs = mg_pairs_of_boxes(boxes, result->count);
    double total = 0;
    for (size_t n = 0; n < pairs.count; n++) {
        const mg_compared_tile *i = &result->tiles[pairs.items[n].i];
        const mg_compared_tile *j = &result->tiles[pairs.items[n].j];
        mg_box shared = mg_box_meet(boxes[pairs.items[n].i], boxes[pairs.items[n].j]);
        if (shared.x1 - shared.x0 < SIDE_SHARE * MG_MIN(i->width, j->width) &&
            shared.y1 - shared.y0 < SIDE_SHARE * MG_MIN(i->height, j->height))
            continue;
        double squares = 0;
        int count = 0;
        for (int k = 0; k < MG_LANDMARKS; k++) {
            mg_point p = node_in(shared, k), q = p;
            if (!carry(a, b, i, &p) || !carry(a, b, j, &q))
                continue;
            mg_point gap = mg_sub(mg_transform_apply(motion, p), mg_transform_apply(motion, q));
            squares += mg_dot(gap, gap);
            count++;
        }
        total += count ? squares / count : 0;
        result->seam_count += count > 0;
    }
    result->seam = result->seam_count ? sqrt(total / (double)result->seam_count) : 0;
    free(pairs.items);
    free(boxes);
}

int mg_compare(const mg_stream *a, const mg_stream *b, mg_compare_options options,
               mg_comparison *result)
{
    *result = (mg_comparison){0};
    if (list_tiles(a, b, options.specimen_only, result))
        return -1;
    mg_landmarks *marks = mg_alloc((size_t)result->count, sizeof *marks);
    for (int n = 0; n < result->count; n++)
        marks[n] = find_landmarks(a, b, &result->tiles[n]);
    mg_transform motion =
        options.moves ? mg_motion_fit(marks, result->count, options.motion, options.tolerance)
                      : mg_translation(0, 0);
    if ((result->volumes = mg_stream_is_volume(a) && mg_stream_is_volume(b)))
        measure_depths(a, b, options.moves, result);
    measure_tiles(marks, &motion, options.tolerance, result);
    measure_seams(a, b, &motion, result);
    free(marks);
    return 0;
}
