#include "match/match.h"

#include <math.h>
#include <stdlib.h>

#include "graph/forest.h"
#include "graph/union_find.h"
#include "match/pair.h"
#include "match/plan.h"
#include "scan/cache.h"
#include "scan/tile_names.h"
#include "stream/pairs.h"

enum {
    /* Larger tiles are reduced to this. Finer detail would be smaller than a descriptor expects,
     * and the windows are still found to a tenth of the camera's pixel. */
    VIEW_PIXELS = 1 << 20,
    BYTES_A_VIEW_PIXEL = 6, /* a float, and its share of the keypoints */
    MOST_MATCHES = 64,      /* of an edge; eight for each parameter of a homography */
    PAIRS_AT_ONCE = 256,    /* whose candidates wait in memory; enough to keep threads busy */
};

typedef struct {
    mg_stream *stream;
    const mg_match_options *options;
    bool placed; /* the expected positions mean something */
    int factor;  /* the camera's pixels to one of a view */
    mg_cache *views;
    const mg_pair *pairs; /* those at hand */
    mg_found results[PAIRS_AT_ONCE];
} matcher;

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
    double radius = mg_match_radius(m->stream, m->options, pair);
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

/* Each tile's turn in an order that keeps partners close, whatever their names. */
static int *breadth_first(int count, mg_pairs pairs)
{
    mg_branch *forest = mg_spanning_forest(count, pairs);
    int *turns = mg_alloc((size_t)count, sizeof *turns);
    for (int n = 0; n < count; n++)
        turns[forest[n].node] = n;
    free(forest);
    return turns;
}

/* Works through the pairs between two blocks of tiles at a time, whose views fit in memory. */
static int match_blocks(matcher *m, const mg_pairs *pairs, int block)
{
    mg_keyed_index *order = mg_alloc(pairs->count, sizeof *order);
    int *turns = breadth_first(m->stream->tile_count, *pairs);
    for (size_t n = 0; n < pairs->count; n++) {
        int i = turns[pairs->items[n].i] / block, j = turns[pairs->items[n].j] / block;
        order[n] = (mg_keyed_index){{MG_MIN(i, j), MG_MAX(i, j)}, n};
    }
    free(turns);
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

/* A tile that has an expected position stays there, but one without has nowhere to be. */
static void warn_of_unmatched(mg_stream *stream)
{
    int count = stream->tile_count, *sets = mg_sets_new(count), left = 0;
    for (size_t n = 0; n < stream->edge_count; n++)
        mg_sets_join(sets, stream->edges[n].link.i, stream->edges[n].link.j);
    bool *apart = mg_alloc((size_t)count, sizeof *apart);
    for (int n = 0, largest = count ? mg_sets_largest(sets, count) : 0; n < count; n++)
        left += apart[n] = mg_sets_find(sets, n) != largest;
    if (left && !stream->edge_count)
        mg_warn("no two tiles match; check that they overlap by 50 pixels or more");
    else if (left && !mg_stream_has_positions(stream))
        mg_warn("found no place for %s; %s will lie beside the mosaic",
                mg_name_tiles(stream, apart), left > 1 ? "they" : "it");
    free(apart);
    free(sets);
}

int mg_match_tiles(mg_stream *stream, const mg_match_options *options)
{
    mg_match_plan plan;
    if (mg_plan_matching(stream, options, &plan) != 0)
        return -1;
    matcher m = {.stream = stream, .options = options, .placed = plan.placed};
    double largest = 1;
    for (int n = 0; n < stream->tile_count; n++)
        largest = fmax(largest, (double)stream->tiles[n].width * stream->tiles[n].height);
    m.factor = (int)ceil(sqrt(largest / VIEW_PIXELS));
    double view_size = BYTES_A_VIEW_PIXEL * largest / (m.factor * m.factor);
    double block = fmin((double)options->memory / (2 * view_size), stream->tile_count);

    mg_stream_drop_stale(stream, MG_FROM_EDGES);
    mg_pairs_keep_share(&plan.pairs, stream, options->shard);
    mg_stream_mark_shard(stream, options->shard);
    int status = match_blocks(&m, &plan.pairs, (int)fmax(block, 1));
    free(plan.pairs.items);
    if (status == 0 && options->shard.count == 0)
        warn_of_unmatched(stream);
    return status;
}
