#include "match/match.h"

#include <math.h>
#include <stdlib.h>

#include "match/pair.h"
#include "scan/cache.h"
#include "stream/pairs.h"

enum {
    /* Larger tiles are reduced to this. Finer detail would be smaller than a descriptor expects,
     * and the windows are still found to a tenth of the camera's pixel. */
    VIEW_PIXELS = 1 << 20,
    BYTES_A_VIEW_PIXEL = 6, /* a float, and its share of the keypoints */
    MOST_MATCHES = 64,      /* of an edge; eight for each parameter of a homography */
    PAIRS_AT_ONCE = 256,    /* whose candidates wait in memory; enough to keep threads busy */
    MOST_UNPLACED = 2000,   /* tiles with no positions: two million pairs, which take a day */
};

/* Without --radius, a tile may be off by this share of its shorter side, or of its distance from
 * the other tile: a camera turned by 35 degrees moves its neighbour so far. */
static const double REACH_OF_SIDE = 0.5, REACH_OF_STEP = 0.6;
/* Diagonal neighbours that share less of a tile than this have too few keypoints in common. */
static const double LEAST_CORNER = 0.03;

typedef struct {
    mg_stream *stream;
    const mg_match_options *options;
    bool placed; /* the expected positions mean something */
    int factor;  /* the camera's pixels to one of a view */
    mg_cache *views;
    const mg_pair *pairs; /* those at hand */
    mg_found results[PAIRS_AT_ONCE];
} matcher;

static bool shares_enough(const mg_stream *stream, mg_pair pair)
{
    const mg_tile *a = &stream->tiles[pair.i], *b = &stream->tiles[pair.j];
    mg_box both = mg_box_meet(mg_tile_box(a), mg_tile_box(b));
    double across = (both.x1 - both.x0) / MG_MIN(a->width, b->width);
    double down = (both.y1 - both.y0) / MG_MIN(a->height, b->height);
    return across >= 0.5 || down >= 0.5 || across * down >= LEAST_CORNER;
}

/* Tiles that are said only to touch may well overlap. */
static const mg_pair_rule NEIGHBOURS = {.margin = 1,
                                        .accept = shares_enough,
                                        .advice =
                                            "give --all-pairs to compare each tile with each"};

static int load_view(void *context, mg_plane_address address, int worker, void *value, size_t *cost)
{
    (void)worker, (void)cost;
    const matcher *m = context;
    mg_channel channel = m->options->channel;
    mg_keypoint_view *view = value;
    mg_image image;
    if (mg_plane_read(m->stream, address, mg_channel_flags(channel), &image) != 0)
        return -1;
    bool zooms = m->options->model >= MG_SIMILARITY;
    *view = mg_keypoint_view_new(&image, channel.sample, m->factor, zooms ? MG_VIEW_LEVELS : 1);
    mg_image_free(&image);
    return 0;
}

static void free_view(void *view)
{
    mg_keypoint_view_free(view);
}

static int match_pair(void *context, size_t index, int worker, void *const *views)
{
    (void)worker;
    matcher *m = context;
    mg_pair pair = m->pairs[index];
    const mg_tile *b = &m->stream->tiles[pair.j];
    mg_point step = mg_pair_step(m->stream, pair);
    double radius = m->options->radius;
    if (radius == 0)
        radius = fmax(REACH_OF_SIDE * MG_MIN(b->width, b->height),
                      REACH_OF_STEP * hypot(step.x, step.y));
    mg_point centre = {step.x + (b->width - m->factor) / 2.0,
                       step.y + (b->height - m->factor) / 2.0};
    mg_pair_search search = {.model = m->options->model,
                             .most = m->options->max_candidates,
                             .expected = mg_scale(centre, 1.0 / m->factor),
                             .radius = m->placed ? radius / m->factor : INFINITY};
    m->results[index] = mg_match_views(views[0], views[1], &search);
    return 0;
}

/* The same motion in the camera's pixels. `to_camera` scales and shifts alike on both sides, so
 * the linear part of an affine map is kept exactly. */
static mg_transform in_camera(const mg_transform *t, const mg_transform *to_camera)
{
    double factor = to_camera->m[0], shift = to_camera->m[2];
    mg_transform scaled = *t, there = mg_translation(-shift, -shift),
                 back = mg_translation(shift, shift);
    scaled.m[2] *= factor;
    scaled.m[5] *= factor;
    scaled.m[6] /= factor;
    scaled.m[7] /= factor;
    scaled = mg_transform_compose(&scaled, &there);
    return mg_transform_compose(&back, &scaled);
}

static void add_edge(const matcher *m, mg_link link, const mg_match_candidate *c)
{
    mg_stream *stream = m->stream;
    double factor = m->factor, shift = (factor - 1) / 2;
    mg_transform to_camera = {{factor, 0, shift, 0, factor, shift, 0, 0, 1}};
    mg_edge edge = {.link = link,
                    .score = c->score,
                    .transform = in_camera(&c->to_i, &to_camera),
                    .evidence = c->evidence};
    int owed = 0;
    for (const mg_window_check *w = c->checks; w < c->checks + c->count; w++) {
        if (w->result != MG_AGREES || (owed += MOST_MATCHES) < c->agreeing)
            continue;
        owed %= c->agreeing;
        mg_sym precision = mg_sym_scale(w->fit.precision, 1 / (c->misfit * factor * factor));
        edge.precision = mg_sym_add(edge.precision, precision);
        *MG_PUSH(stream->matches, stream->match_count) =
            (mg_match){.link = link,
                       .in_i = mg_transform_apply(&to_camera, w->fit.at),
                       .in_j = mg_transform_apply(&to_camera, w->in_j),
                       .precision = precision};
    }
    *MG_PUSH(stream->edges, stream->edge_count) = edge;
}

static int match_batch(matcher *m, const mg_pair *pairs, size_t count)
{
    m->pairs = pairs;
    int status = mg_cache_run(m->views, NULL, count, 2, match_pair, m);
    for (size_t n = 0; n < count; n++) {
        for (int k = 0; k < m->results[n].count; k++)
            add_edge(m, (mg_link){pairs[n].i, pairs[n].j, k + 1}, &m->results[n].items[k]);
        mg_found_free(&m->results[n]);
    }
    return status;
}

/* Works through the pairs between two blocks of tiles at a time, whose views fit in memory. */
static int match_blocks(matcher *m, const mg_pairs *pairs, int block)
{
    mg_keyed_index *order = mg_alloc(pairs->count, sizeof *order);
    for (size_t n = 0; n < pairs->count; n++) {
        mg_pair blocks = {pairs->items[n].i / block, pairs->items[n].j / block};
        order[n] = (mg_keyed_index){{blocks.i, blocks.j}, n};
    }
    mg_sort_keyed(order, pairs->count);
    mg_pair *sorted = mg_alloc(pairs->count, sizeof *sorted);
    for (size_t n = 0; n < pairs->count; n++)
        sorted[n] = pairs->items[order[n].index];
    free(order);
    m->views = mg_cache_new((mg_cache_setup){sizeof(mg_keypoint_view), load_view, free_view, m,
                                             .budget = 2 * (size_t)block});
    for (size_t n = 0; n < pairs->count; n++)
        mg_cache_plan_pair(m->views, sorted[n], m->options->channel.number);
    int status = 0;
    for (size_t done = 0; done < pairs->count && status == 0; done += PAIRS_AT_ONCE) {
        mg_progress("matching", done, pairs->count);
        status = match_batch(m, sorted + done, MG_MIN(pairs->count - done, PAIRS_AT_ONCE));
    }
    mg_progress("matching", pairs->count, pairs->count);
    mg_cache_free(m->views);
    free(sorted);
    return status;
}

int mg_match_tiles(mg_stream *stream, const mg_match_options *options)
{
    matcher m = {.stream = stream,
                 .options = options,
                 .placed = !options->all_pairs && mg_stream_has_positions(stream)};
    if (!m.placed && stream->tile_count > MOST_UNPLACED)
        return mg_fail("%d tiles are too many to compare each with each (the limit is %d); give "
                       "their rough positions",
                       stream->tile_count, MOST_UNPLACED);
    double largest = 1;
    for (int n = 0; n < stream->tile_count; n++)
        largest = fmax(largest, (double)stream->tiles[n].width * stream->tiles[n].height);
    m.factor = (int)ceil(sqrt(largest / VIEW_PIXELS));
    double view_size = BYTES_A_VIEW_PIXEL * largest / (m.factor * m.factor);
    double block = fmin((double)options->memory / (2 * view_size), stream->tile_count);

    mg_stream_drop_stale(stream, MG_FROM_EDGES);
    mg_pairs pairs = mg_pairs_choose(stream, m.placed ? NEIGHBOURS : (mg_pair_rule){.all = true});
    mg_pairs_keep_shard(&pairs, stream, options->shard);
    int status = match_blocks(&m, &pairs, (int)fmax(block, 1));
    free(pairs.items);
    return status;
}
