/* Each stack is read twice, a plane at a time: for its thumbnail, and for its windows. So memory
 * does not follow the stacks' size. */
#include "correlate/stacks/stacks.h"

#include <math.h>
#include <stdlib.h>

#include "correlate/stacks/pair.h"
#include "image/view.h"
#include "stream/pairs.h"
#include "stream/stacks.h"
#include "stream/tile_map.h"

enum { THUMBNAIL_BYTES = 256 << 20 };

/* Shares of a stack's side and of its depth. The survey corrects larger errors in x and y. */
static const double usual_reach = 0.08, usual_z_reach = 0.35;
static const double narrow_share = 0.5; /* of a side, below which an overlap is a margin */

typedef struct {
    const mg_stream *stream;
    const mg_correlation *options;
    mg_stack_bins bins;
    mg_pairs pairs;
    mg_adjacency adjacency;
    mg_stack_pair *found;
    const mg_edge *edges; /* by pair, where only their depths are wanted, */
    mg_point *depths;     /* and those with their precisions */
} stack_search;

static double shared_voxels(const mg_stream *stream, mg_pair pair)
{
    double a = mg_expected_z(stream, pair.i), b = mg_expected_z(stream, pair.j);
    double planes =
        fmin(a + stream->tiles[pair.i].depth, b + stream->tiles[pair.j].depth) - fmax(a, b);
    mg_rect both = mg_pair_overlap(stream, pair);
    return mg_rect_is_empty(both) ? 0 : fmax(planes, 0) * mg_rect_area(both);
}

/* Stacks that meet face to face, and not just along an edge. */
static bool meet_at_face(const mg_stream *stream, mg_pair pair)
{
    const mg_tile *a = &stream->tiles[pair.i], *b = &stream->tiles[pair.j];
    mg_rect both = mg_pair_overlap(stream, pair);
    double voxels = shared_voxels(stream, pair);
    int narrow = (mg_rect_width(both) < narrow_share * MG_MIN(a->width, b->width)) +
                 (mg_rect_height(both) < narrow_share * MG_MIN(a->height, b->height)) +
                 (voxels < narrow_share * MG_MIN(a->depth, b->depth) * mg_rect_area(both));
    return voxels > 0 && narrow <= 1;
}

static int load_thumbnail(void *context, mg_plane_address address, int worker, void *value,
                          size_t *cost)
{
    const stack_search *s = context;
    mg_volume *thumbnail = value;
    (void)worker;
    int status =
        mg_stack_thumbnail(s->stream, address, s->options->channel.sample, s->bins, thumbnail);
    *cost = mg_cuboid_size(thumbnail->box) * sizeof(float);
    return status;
}

static void free_thumbnail(void *thumbnail)
{
    free(((mg_volume *)thumbnail)->values);
}

static int sweep_thumbnails(stack_search *s, const char *task, mg_cache_job *job)
{
    return mg_sweep_pairs(s->stream, s->pairs, s->options->channel.number,
                          (mg_cache_setup){sizeof(mg_volume), load_thumbnail, free_thumbnail, s,
                                           .budget = THUMBNAIL_BYTES},
                          task, job);
}

static int search_pair(void *context, size_t n, int worker, void *const *thumbnails)
{
    const stack_search *s = context;
    mg_pair pair = s->pairs.items[n];
    const mg_tile *tile = &s->stream->tiles[pair.i];
    mg_point step = mg_pair_step(s->stream, pair);
    double across =
        s->options->radius ? s->options->radius : usual_reach * MG_MIN(tile->width, tile->height);
    const double expected[] = {step.x, step.y,
                               mg_expected_z(s->stream, pair.j) - mg_expected_z(s->stream, pair.i)};
    (void)worker;
    s->found[n] = mg_stack_pair_search(thumbnails[0], thumbnails[1], s->bins, expected,
                                       (double[]){across, across, usual_z_reach * tile->depth});
    return 0;
}

static mg_volume **list_windows(const stack_search *s, int tile, int *count)
{
    mg_volume **windows = NULL;
    MG_EACH_ARC (arc, s->adjacency, tile) {
        const mg_stack_pair *pair = &s->found[arc->edge];
        for (int k = 0; k < pair->count; k++)
            for (int n = 0; n < pair->candidates[k].window_count; n++) {
                mg_volume *own =
                    &pair->candidates[k].windows[n].in[s->pairs.items[arc->edge].j == tile];
                *own = mg_volume_zeros(own->box);
                windows = mg_grow((void *)windows, (size_t)*count, sizeof(mg_volume *));
                windows[(*count)++] = own;
            }
    }
    return windows;
}

/* Fills in a tile's side of all its pairs' windows. The value in the cache is nothing. */
static int cut_windows(void *context, mg_plane_address address, int worker, void *value,
                       size_t *cost)
{
    const stack_search *s = context;
    int count = 0, status = 0, bin = mg_window_bin(s->bins);
    mg_volume **windows = list_windows(s, address.tile, &count);
    (void)worker, (void)value, (void)cost;
    for (int z = 0; z < s->stream->tiles[address.tile].depth && status == 0; z++) {
        mg_image plane = {0};
        address.z = z + 1;
        for (int n = 0; n < count && status == 0; n++) {
            if (z < windows[n]->box.low[2] || z >= windows[n]->box.high[2] ||
                (!plane.pixels &&
                 (status = mg_plane_read(s->stream, address, mg_channel_flags(s->options->channel),
                                         &plane)) != 0))
                continue;
            mg_view view = {&plane,
                            plane.samples > 1 ? s->options->channel.sample : -1,
                            bin,
                            {0, 0, plane.width / bin, plane.height / bin},
                            .gain = 1};
            mg_raster patch = mg_patch_load(&view, mg_cuboid_rect(windows[n]->box), NULL);
            mg_volume_add_plane(windows[n], z, &patch);
            mg_raster_free(&patch);
        }
        mg_image_free(&plane);
    }
    free((void *)windows);
    return status;
}

static void free_nothing(void *value)
{
    (void)value;
}

static int refine_pair(void *context, size_t n, int worker, void *const *values)
{
    const stack_search *s = context;
    (void)worker, (void)values;
    for (int k = 0; k < s->found[n].count; k++)
        mg_stack_candidate_refine(&s->found[n].candidates[k], s->bins);
    return 0;
}

static void add_records(mg_stream *stream, const stack_search *s, size_t pair)
{
    mg_link link = {s->pairs.items[pair].i, s->pairs.items[pair].j, 0};
    for (int k = 0; k < s->found[pair].count && link.k < s->options->max_candidates; k++) {
        const mg_stack_candidate *c = &s->found[pair].candidates[k];
        if (!c->match_count || c->score < s->options->threshold)
            continue;
        link.k++;
        *MG_PUSH(stream->edges, stream->edge_count) =
            (mg_edge){.source.keys = mg_edge_z_keys(&stream->arena, c->offset[2], c->z_precision),
                      .link = link,
                      .score = c->score,
                      .transform = mg_translation(c->offset[0], c->offset[1]),
                      .precision = c->precision,
                      .evidence = fmax(c->evidence, 0.01)}; /* 0 would read as none stated */
        for (const mg_stack_window *w = c->windows; w < c->windows + c->window_count; w++) {
            mg_cuboid box = w->in[0].box;
            mg_point at = mg_pixel_of_bin((mg_point){(box.low[0] + box.high[0] - 1) / 2.0,
                                                     (box.low[1] + box.high[1] - 1) / 2.0},
                                          mg_window_bin(s->bins));
            if (w->fit.matched)
                *MG_PUSH(stream->matches, stream->match_count) =
                    (mg_match){.link = link,
                               .in_i = at,
                               .in_j = mg_sub(at, (mg_point){w->fit.offset[0], w->fit.offset[1]}),
                               .precision = w->fit.precision};
        }
    }
}

static void free_pair(mg_stack_pair *pair)
{
    for (int k = 0; k < pair->count; k++)
        for (int n = 0; n < 2 * pair->candidates[k].window_count; n++)
            free(pair->candidates[k].windows[n / 2].in[n % 2].values);
    free(pair->candidates);
}

/* Only stacks that lie side by side show the same in their projections. */
static mg_pairs give_up_patterns(stack_search *s)
{
    mg_pairs given = {0};
    for (size_t n = 0; n < s->pairs.count; n++) {
        mg_pair pair = s->pairs.items[n];
        if (!s->found[n].repeats ||
            shared_voxels(s->stream, pair) < narrow_share * s->stream->tiles[pair.i].depth *
                                                 mg_rect_area(mg_pair_overlap(s->stream, pair)))
            continue;
        s->found[n].count = 0;
        *MG_PUSH(given.items, given.count) = pair;
    }
    return given;
}

int mg_correlate_stacks(mg_stream *stream, const mg_correlation *options, mg_pairs *patterned)
{
    stack_search s = {stream, options, mg_stack_bins_of(stream),
                      .pairs = mg_pairs_choose(stream, (mg_pair_rule){.accept = meet_at_face})};
    if (!s.pairs.count && stream->tile_count > 1)
        mg_warn("no two stacks overlap at their expected positions, so they stay there");
    mg_pairs_keep_share(&s.pairs, stream, options->shard);
    s.adjacency = mg_adjacency_new(stream->tile_count, s.pairs);
    s.found = mg_alloc(s.pairs.count, sizeof *s.found);
    mg_memory_reuse(MG_LARGEST_REUSED);
    int status = sweep_thumbnails(&s, "correlating", search_pair);
    *patterned = give_up_patterns(&s);
    if (status == 0)
        status =
            mg_sweep_pairs(stream, s.pairs, options->channel.number,
                           (mg_cache_setup){1, cut_windows, free_nothing, &s, .budget = SIZE_MAX},
                           "refining", refine_pair);
    for (size_t n = 0; n < s.pairs.count; n++) {
        add_records(stream, &s, n);
        free_pair(&s.found[n]);
    }
    mg_adjacency_free(&s.adjacency);
    free(s.found);
    free(s.pairs.items);
    return status;
}

static int measure_depth(void *context, size_t n, int worker, void *const *thumbnails)
{
    const stack_search *s = context;
    mg_link link = s->edges[n].link;
    mg_rect both = mg_pair_overlap(s->stream, s->pairs.items[n]);
    mg_point middle = {(both.x0 + both.x1) / 2.0, (both.y0 + both.y1) / 2.0};
    mg_point in_j = mg_sub(middle, mg_pair_step(s->stream, s->pairs.items[n]));
    (void)worker;
    s->depths[n].x = mg_expected_z(s->stream, link.j) - mg_expected_z(s->stream, link.i);
    mg_depth_between(thumbnails[0], thumbnails[1], s->bins,
                     mg_sub(mg_transform_apply(&s->edges[n].transform, in_j), in_j),
                     &s->depths[n].x, &s->depths[n].y);
    return 0;
}

int mg_add_depths_to_edges(mg_stream *stream, size_t first, const mg_correlation *options)
{
    size_t count = stream->edge_count - first;
    if (!count)
        return 0;
    stack_search s = {stream,
                      options,
                      mg_stack_bins_of(stream),
                      {mg_alloc(count, sizeof(mg_pair)), count},
                      .edges = stream->edges + first,
                      .depths = mg_alloc(count, sizeof *s.depths)};
    for (size_t n = 0; n < count; n++)
        s.pairs.items[n] = (mg_pair){s.edges[n].link.i, s.edges[n].link.j};
    int status = sweep_thumbnails(&s, "comparing depths", measure_depth);
    for (size_t n = 0; n < count; n++)
        if (s.depths[n].y > 0)
            stream->edges[first + n].source.keys =
                mg_edge_z_keys(&stream->arena, s.depths[n].x, s.depths[n].y);
    free(s.pairs.items);
    free(s.depths);
    return status;
}
