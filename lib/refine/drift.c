#include "refine/drift.h"

#include <math.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "math/robust.h"
#include "math/sparse/sparse.h"
#include "math/statistics.h"
#include "scan/stack.h"
#include "signal/revisit.h"
#include "stream/pairs.h"
#include "stream/stacks.h"
#include "stream/tile_map.h"

enum { FOLLOWED_TILES = 12, ROUNDS = 3 };

/* Shares of a tile's side: how far it may move from one time point to the next, and against its
 * neighbours. */
static const double step_reach = 0.25, seam_reach = 0.08;
/* Each time point is compared with a key one, so that errors do not add up. The specimen changes,
 * so the key is renewed once the correlation has fallen to this share of its first value. */
static const double stale_share = 0.8;
/* 1/px^2. A tile's own track is far less sure than a seam, since the specimen moves too. */
static const double track_precision = 0.1, guess_precision = 1e-3;

typedef struct {
    double at[MG_SPACE]; /* where the time point's pixels lie in the first's */
    bool seen, deep;     /* it was measured; in z too */
} sighting;

typedef struct {
    mg_stream *stream;
    mg_channel channel;
    size_t times;
    int *followed;
    size_t followed_count;
    sighting *tracks; /* by followed tile, then time */
    int time;         /* whose seams are being measured, from 0 */
    mg_point *moves;  /* by tile, at that time */
    mg_pairs pairs;
    mg_point_pair *seams; /* by pair: its `to` is J's move less I's; no weight if unmeasured */
} series;

typedef struct {
    mg_view view;
    mg_image image;
    mg_volume thumbnail;
} frame;

static int load_frame(const series *s, int tile, int time, bool deep, frame *f)
{
    mg_plane_address address = {tile, s->channel.number, .time = time + 1};
    *f = (frame){.thumbnail.values = NULL};
    if (mg_plane_read(s->stream, address, MG_READ_MOST_ROWS | mg_channel_flags(s->channel),
                      &f->image) != 0)
        return -1;
    f->view = mg_view_of(&f->image, f->image.samples > 1 ? s->channel.sample : -1);
    return deep ? mg_stack_thumbnail(s->stream, address, s->channel.sample,
                                     mg_stack_bins_of(s->stream), &f->thumbnail)
                : 0;
}

static void free_frame(void *value)
{
    frame *f = value;
    mg_image_free(&f->image);
    free(f->thumbnail.values);
}

/* Gives the correlation, or 0. `found` comes in as the guess. */
static double find_in_key(const series *s, const frame *key, const sighting *base, const frame *now,
                          const frame *elsewhere, sighting *found)
{
    mg_revisit revisit = {&key->view, &now->view,
                          mg_translation(found->at[0] - base->at[0], found->at[1] - base->at[1]),
                          step_reach * mg_rect_narrow(key->view.rect),
                          elsewhere ? &elsewhere->view : NULL};
    mg_revisit_fit fit;
    if (!mg_revisit_surely(&revisit, &fit))
        return 0;
    mg_point_pair middle = mg_revisit_middle(&fit);
    mg_point offset = mg_sub(middle.to, middle.from);
    double z = found->at[2] - base->at[2], precision;
    bool deep = key->thumbnail.values &&
                mg_depth_between(&key->thumbnail, &now->thumbnail, mg_stack_bins_of(s->stream),
                                 offset, &z, &precision);
    *found =
        (sighting){{base->at[0] + offset.x, base->at[1] + offset.y, base->at[2] + z}, true, deep};
    return fit.score;
}

static int follow_tile(void *context, size_t index, int worker)
{
    const series *s = context;
    int tile = s->followed[index], other = (tile + 1) % s->stream->tile_count;
    bool deep = mg_stream_is_volume(s->stream) && !s->stream->stacks.locked;
    sighting *track = s->tracks + index * s->times;
    frame frames[3] = {{.thumbnail.values = NULL}}, elsewhere, *key = frames, *last = frames, *now;
    size_t key_time = 0;
    double first_score = 0;
    (void)worker;
    int status =
        load_frame(s, other, 0, false, &elsewhere) != 0 ? -1 : load_frame(s, tile, 0, deep, key);
    *track = (sighting){.seen = true, .deep = true};
    for (size_t time = 1; time < s->times && status == 0; time++, last = now) {
        for (now = frames; now == key || now == last;)
            now++;
        free_frame(now);
        if ((status = load_frame(s, tile, (int)time, deep, now)) != 0)
            break;
        track[time] = (sighting){
            {track[time - 1].at[0], track[time - 1].at[1], track[time - 1].at[2]}, .seen = false};
        double score = find_in_key(s, key, &track[key_time], now, other != tile ? &elsewhere : NULL,
                                   &track[time]);
        if (score <= stale_share * first_score && last != key) {
            /* One spoilt frame must not become the key. */
            double again = find_in_key(s, last, &track[time - 1], now,
                                       other != tile ? &elsewhere : NULL, &track[time]);
            if (again > 0) {
                key = last;
                key_time = time - 1;
                first_score = again;
            }
        }
        first_score = first_score > 0 ? first_score : score;
    }
    for (size_t n = 0; n < MG_COUNT(frames); n++)
        free_frame(&frames[n]);
    free_frame(&elsewhere);
    return status;
}

/* The mean of the values near the median. A mean, unlike a median, lets the errors of one step
 * cancel in the next. */
static double trimmed_mean(double *values, size_t count, double *scratch)
{
    const double least_width = 0.5, width_in_medians = 4;
    double median = mg_median(values, count), sum = 0, kept = 0;
    for (size_t n = 0; n < count; n++)
        scratch[n] = fabs(values[n] - median);
    double width = fmax(width_in_medians * mg_median(scratch, count), least_width);
    for (size_t n = 0; n < count; n++)
        if (fabs(values[n] - median) <= width) {
            sum += values[n];
            kept++;
        }
    return sum / fmax(kept, 1);
}

/* Each tile tells how far it has moved since it was last seen. Gives the time points that none saw.
 */
static int find_common_drift(const series *s, sighting *common)
{
    double *values = mg_alloc(2 * s->followed_count, sizeof *values);
    int unseen = 0;
    for (size_t time = 1; time < s->times; time++)
        for (int axis = 0; axis < MG_SPACE; axis++) {
            size_t count = 0;
            for (const sighting *track = s->tracks;
                 track < s->tracks + s->followed_count * s->times; track += s->times) {
                size_t before = time - 1;
                while (!(axis < 2 ? track[before].seen : track[before].deep))
                    before--;
                if (axis < 2 ? track[time].seen : track[time].deep)
                    values[count++] =
                        common[before].at[axis] + track[time].at[axis] - track[before].at[axis];
            }
            common[time].at[axis] =
                count ? trimmed_mean(values, count, values + count) : common[time - 1].at[axis];
            unseen += !count && !axis;
        }
    free(values);
    return unseen;
}

static int load_for_seams(void *context, mg_plane_address address, int worker, void *value,
                          size_t *cost)
{
    const series *s = context;
    (void)worker, (void)cost;
    return load_frame(s, address.tile, s->time, false, value);
}

static int measure_seam(void *context, size_t n, int worker, void *const *frames)
{
    const series *s = context;
    mg_pair pair = s->pairs.items[n];
    const mg_view *i = &((const frame *)frames[0])->view, *j = &((const frame *)frames[1])->view;
    mg_transform to_i = mg_tile_transform(&s->stream->tiles[pair.i]),
                 from_j = mg_tile_transform(&s->stream->tiles[pair.j]);
    mg_transform_invert(&to_i, &to_i);
    mg_revisit_fit fit;
    (void)worker;
    s->seams[n] = (mg_point_pair){.weight = {0}};
    if (!mg_revisit_surely(&(mg_revisit){i, j, mg_transform_compose(&to_i, &from_j),
                                         .reach = seam_reach * mg_rect_narrow(i->rect)},
                           &fit))
        return 0;
    mg_point_pair middle = mg_revisit_middle(&fit);
    s->seams[n].to = mg_sub(mg_tile_to_mosaic(s->stream, pair.i, middle.to),
                            mg_tile_to_mosaic(s->stream, pair.j, middle.from));
    s->seams[n].weight = middle.weight;
    return 0;
}

/* The seams place the tiles against each other, and their tracks place the whole. */
static void fit_seams(series *s, const sighting *common)
{
    int count = s->stream->tile_count;
    mg_point *right = mg_alloc((size_t)count, sizeof *right);
    for (int round = 0; round < ROUNDS; round++) {
        mg_sparse *system = mg_sparse_new(count, 2, 0);
        for (int n = 0; n < count; n++) {
            const sighting *own = &s->tracks[(size_t)n * s->times + (size_t)s->time],
                           *used = own->seen ? own : common;
            double precision = own->seen ? track_precision : guess_precision;
            mg_sparse_anchor(system, n, (mg_sym){precision, 0, precision});
            right[n] =
                mg_scale(mg_sub((mg_point){used->at[0], used->at[1]}, s->moves[n]), precision);
        }
        for (size_t n = 0; n < s->pairs.count; n++) {
            mg_pair pair = s->pairs.items[n];
            mg_point miss = mg_sub(s->seams[n].to, mg_sub(s->moves[pair.j], s->moves[pair.i]));
            mg_sym weight = mg_sym_scale(s->seams[n].weight,
                                         round ? mg_robust_weight(mg_dot(miss, miss), 1) : 1);
            mg_sparse_spring(system, pair.i, pair.j, weight);
            right[pair.j] = mg_add(right[pair.j], mg_sym_apply(weight, miss));
            right[pair.i] = mg_sub(right[pair.i], mg_sym_apply(weight, miss));
        }
        mg_sparse_factor(system, 1e-8);
        mg_sparse_solve(system, &right->x, &right->x);
        for (int n = 0; n < count; n++)
            s->moves[n] = mg_add(s->moves[n], right[n]);
        mg_sparse_free(system);
    }
    free(right);
}

static bool is_in_one_layer(const mg_stream *stream, mg_pair pair)
{
    return 4 * fabs(mg_placed_z(stream, pair.i) - mg_placed_z(stream, pair.j)) <=
           stream->tiles[pair.i].depth;
}

static int add_time_point(series *s, mg_drift_model model, const sighting *common)
{
    mg_stream *stream = s->stream;
    for (int n = 0; n < stream->tile_count; n++)
        s->moves[n] = (mg_point){common->at[0], common->at[1]};
    if (model == MG_DRIFT_TILES) {
        if (mg_sweep_pairs(
                stream, s->pairs, s->channel.number,
                (mg_cache_setup){sizeof(frame), load_for_seams, free_frame, s, .budget = SIZE_MAX},
                NULL, measure_seam) != 0)
            return -1;
        fit_seams(s, common);
    }
    for (int n = 0; n < stream->tile_count; n++) {
        const sighting *own =
            model == MG_DRIFT_TILES ? &s->tracks[(size_t)n * s->times + (size_t)s->time] : common;
        *MG_PUSH(stream->drifts, stream->drift_count) =
            (mg_drift){.tile = n,
                       .time = s->time + 1,
                       .by = s->moves[n],
                       .z = (own->deep ? own : common)->at[2]};
    }
    return 0;
}

/* The firm tiles show most. */
static void choose_followed(series *s, mg_drift_model model)
{
    size_t count = (size_t)s->stream->tile_count;
    s->followed = mg_alloc(count, sizeof *s->followed);
    for (int pass = 0; pass < 2; pass++)
        for (size_t n = 0; n < count; n++) {
            size_t tile = model == MG_DRIFT_TILES ? n : mg_spread(n, count);
            if (model == MG_DRIFT_TILES
                    ? !pass
                    : s->followed_count < FOLLOWED_TILES &&
                          (s->stream->tiles[tile].trust == MG_TRUST_FIRM) == !pass)
                s->followed[s->followed_count++] = (int)tile;
        }
}

int mg_measure_drift(mg_stream *stream, mg_drift_model model, mg_channel channel)
{
    if (model == MG_DRIFT_NONE || stream->time_count < 2)
        return 0;
    series s = {stream, channel, (size_t)stream->time_count,
                .moves = mg_alloc((size_t)stream->tile_count, sizeof *s.moves)};
    choose_followed(&s, model);
    s.tracks = mg_alloc((s.followed_count + 1) * s.times, sizeof *s.tracks);
    s.pairs =
        mg_pairs_choose(stream, (mg_pair_rule){.accept = is_in_one_layer, .most_partners = 4});
    s.seams = mg_alloc(s.pairs.count, sizeof *s.seams);
    sighting *common = s.tracks + s.followed_count * s.times;
    int status = mg_parallel("following the drift", s.followed_count, follow_tile, &s);
    int unseen = status == 0 ? find_common_drift(&s, common) : 0;
    double farthest = 0;
    for (s.time = 1; (size_t)s.time < s.times && status == 0; s.time++) {
        status = add_time_point(&s, model, &common[s.time]);
        farthest = fmax(farthest, hypot(common[s.time].at[0], common[s.time].at[1]));
    }
    if (unseen)
        mg_warn(
            "%d of the %d time points match no earlier one, so their drift is unknown; they are "
            "drawn where the one before was",
            unseen, stream->time_count);
    if (status == 0)
        mg_note("took out a drift of up to %.1f px", farthest);
    free(s.followed);
    free(s.tracks);
    free(s.moves);
    free(s.pairs.items);
    free(s.seams);
    return status != 0 ? -1 : mg_stream_settle(stream);
}
