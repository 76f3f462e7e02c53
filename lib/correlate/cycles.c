#include "correlate/cycles.h"

#include <math.h>
#include <stdlib.h>

#include "correlate/stacks/stacks.h"
#include "math/statistics.h"
#include "scan/tiles.h"
#include "signal/revisit.h"
#include "stream/cycles.h"
#include "stream/nats.h"
#include "stream/tile_map.h"

enum { TRIAL_PAIRS = 5 }; /* that tell how a cycle is turned */

/* Shares of a tile's side: how far two stages and the survey may be off together. */
static const double usual_reach = 0.15;
/* A pair that shares less of a tile adds little to the others. */
static const double least_share = 0.15;
/* Two sharp exposures correlate at least so well, unless they are dim. */
static const double sharp_score = 0.75;

typedef struct {
    mg_revisit_fit *fits;
    int count;
} pair_fits;

/* One cycle against those before it. In each pair, tile J is that cycle's. */
typedef struct {
    const mg_stream *stream;
    const mg_correlation *options;
    mg_tiles tiles;
    mg_pairs pairs;
    pair_fits *found;
    mg_point *factors; /* by cycle: its turn and scale, as far as they are known */
} comparison;

static mg_transform expected_place(const comparison *c, int tile)
{
    const mg_tile *t = &c->stream->tiles[tile];
    mg_point centre = mg_centre_pixel(t->width, t->height);
    return mg_similarity_about(c->factors[t->cycle], centre,
                               mg_add(centre, (mg_point){t->x, t->y}));
}

static int compare_pair(void *context, size_t n, const mg_view *i, const mg_view *j)
{
    const comparison *c = context;
    mg_pair pair = c->pairs.items[n];
    mg_transform to_i = expected_place(c, pair.i), from_j = expected_place(c, pair.j);
    mg_transform_invert(&to_i, &to_i);
    int side = MG_MIN(mg_rect_narrow(i->rect), mg_rect_narrow(j->rect));
    int other = c->tiles.kept[0] == pair.j;
    mg_revisit revisit = {i, j, mg_transform_compose(&to_i, &from_j),
                          c->options->radius ? c->options->radius : usual_reach * side,
                          other < c->tiles.kept_count ? &c->tiles.views[other] : NULL};
    mg_revisit_fit fits[MG_MOST_REVISITS];
    int count = MG_MIN(mg_revisit_search(&revisit, fits), c->options->max_candidates);
    for (int k = 0; k < count; k++)
        if (!(fits[k].score < c->options->threshold))
            *MG_PUSH(c->found[n].fits, c->found[n].count) = fits[k];
    return 0;
}

static int compare_pairs(comparison *c, mg_pairs pairs, const char *task)
{
    c->pairs = pairs;
    c->found = mg_alloc(pairs.count, sizeof *c->found);
    return mg_tiles_sweep(&c->tiles, pairs, task, compare_pair, c);
}

static void forget_fits(comparison *c)
{
    for (size_t n = 0; n < c->pairs.count; n++)
        free(c->found[n].fits);
    free(c->found);
}

/* The survey knows how the cycle's grid is turned, which need not be how its tiles are. Only the
 * pairs with the reference are asked, so that a shard needs no other's results. */
static int find_turn(comparison *c, mg_pairs all, int cycle)
{
    mg_keyed_index *order = mg_alloc(all.count, sizeof *order);
    size_t count = 0, sure = 0;
    for (size_t n = 0; n < all.count; n++)
        if (mg_tile_in_reference(c->stream, all.items[n].i))
            order[count++] =
                (mg_keyed_index){{-mg_rect_area(mg_pair_overlap(c->stream, all.items[n]))}, n};
    mg_sort_keyed(order, count);
    mg_pair trial[TRIAL_PAIRS];
    mg_pairs pairs = {trial, MG_MIN(count, TRIAL_PAIRS)};
    for (size_t n = 0; n < pairs.count; n++)
        trial[n] = all.items[order[mg_spread(n, MG_MAX(count / 3, pairs.count))].index];
    free(order);
    int status = compare_pairs(c, pairs, NULL);
    double along[TRIAL_PAIRS], across[TRIAL_PAIRS];
    for (size_t n = 0; n < pairs.count; n++)
        if (c->found[n].count && c->found[n].fits->count > MG_REVISIT_WINDOWS / 2) {
            along[sure] = c->found[n].fits->to_a.m[0];
            across[sure++] = c->found[n].fits->to_a.m[3];
        }
    if (sure)
        c->factors[cycle] = (mg_point){mg_median(along, sure), mg_median(across, sure)};
    forget_fits(c);
    return status;
}

static void add_records(mg_stream *stream, mg_pair pair, const pair_fits *found)
{
    for (int k = 0; k < found->count; k++) {
        const mg_revisit_fit *fit = &found->fits[k];
        mg_link link = {pair.i, pair.j, k + 1};
        *MG_PUSH(stream->edges, stream->edge_count) = (mg_edge){.link = link,
                                                                .score = fit->score,
                                                                .transform = fit->to_a,
                                                                .precision = fit->precision,
                                                                .evidence = fit->evidence};
        for (const mg_point_pair *m = fit->matches; m < fit->matches + fit->count; m++)
            *MG_PUSH(stream->matches, stream->match_count) =
                (mg_match){.link = link, .in_i = m->to, .in_j = m->from, .precision = m->weight};
    }
}

/* A shard gets all the pairs of its tiles, so that what one of them shows is known to the others.
 */
static void mark_share(const comparison *c, int cycle, bool *wanted)
{
    mg_pairs tiles = {0};
    for (int n = 0; n < c->stream->tile_count; n++)
        if (c->stream->tiles[n].cycle == cycle)
            *MG_PUSH(tiles.items, tiles.count) = (mg_pair){n, n};
    mg_pairs_keep_share(&tiles, c->stream, c->options->shard);
    for (size_t n = 0; n < tiles.count; n++)
        wanted[tiles.items[n].j] = true;
    free(tiles.items);
}

/* By tile J: its pair with the reference that shares most, or the number of pairs. */
static size_t *find_main_pairs(const mg_stream *stream, mg_pairs pairs)
{
    size_t *best = mg_alloc((size_t)stream->tile_count, sizeof *best);
    for (int n = 0; n < stream->tile_count; n++)
        best[n] = pairs.count;
    for (size_t n = 0; n < pairs.count; n++) {
        size_t *own = &best[pairs.items[n].j];
        if (mg_tile_in_reference(stream, pairs.items[n].i) &&
            (*own == pairs.count || mg_rect_area(mg_pair_overlap(stream, pairs.items[n])) >
                                        mg_rect_area(mg_pair_overlap(stream, pairs.items[*own]))))
            *own = n;
    }
    return best;
}

/* A tile's other pairs, such as those with the cycle before, are tried only if its main one leaves
 * doubt. */
static int compare_share(comparison *c, mg_stream *stream, mg_pairs pairs, int cycle)
{
    bool *wanted = mg_alloc((size_t)stream->tile_count, sizeof *wanted);
    mg_pairs own = {mg_alloc(pairs.count, sizeof *own.items), 0};
    size_t *main_pairs = find_main_pairs(stream, pairs);
    mark_share(c, cycle, wanted);
    int status = 0;
    for (int pass = 0; pass < 2 && status == 0; pass++) {
        own.count = 0;
        for (size_t n = 0; n < pairs.count; n++)
            if (wanted[pairs.items[n].j] && (main_pairs[pairs.items[n].j] == n) == !pass)
                own.items[own.count++] = pairs.items[n];
        status = compare_pairs(c, own, "comparing the cycles");
        for (size_t n = 0; n < own.count; n++) {
            const pair_fits *found = &c->found[n];
            add_records(stream, own.items[n], found);
            if (found->count == 1 && found->fits->evidence >= MG_MOST_EVIDENCE &&
                found->fits->score >= sharp_score)
                wanted[own.items[n].j] = false;
        }
        forget_fits(c);
    }
    free(own.items);
    free(main_pairs);
    free(wanted);
    return status;
}

static int compare_cycle(comparison *c, mg_stream *stream, mg_pairs pairs, int cycle)
{
    int kept[] = {pairs.items->j, pairs.items[pairs.count - 1].j};
    size_t first = stream->edge_count;
    c->tiles = (mg_tiles){.stream = stream, .channel = c->options->channel};
    int status = mg_tiles_keep(&c->tiles, kept, 1 + (kept[0] != kept[1]));
    if (status == 0 && (status = find_turn(c, pairs, cycle)) == 0)
        status = compare_share(c, stream, pairs, cycle);
    mg_tiles_free(&c->tiles);
    return status == 0 && mg_stream_is_volume(stream)
               ? mg_add_depths_to_edges(stream, first, c->options)
               : status;
}

/* The reference comes first. */
static int rank_of(const mg_stream *stream, int tile)
{
    return mg_tile_in_reference(stream, tile) ? -1 : stream->tiles[tile].cycle;
}

int mg_correlate_across_cycles(mg_stream *stream, const mg_correlation *options)
{
    comparison c = {stream, options,
                    .factors = mg_alloc((size_t)stream->cycle_count, sizeof *c.factors)};
    for (int n = 0; n < stream->cycle_count; n++)
        c.factors[n] = mg_cycle_factor(&stream->cycles[n]);
    mg_pairs all = mg_pairs_across_cycles(stream, NULL, least_share);
    mg_pairs own = {mg_alloc(all.count, sizeof *own.items), 0};
    int status = 0;
    for (int cycle = 0; cycle < stream->cycle_count && status == 0; cycle++) {
        own.count = 0;
        for (size_t n = 0; n < all.count; n++) {
            mg_pair p = all.items[n];
            p = rank_of(stream, p.i) < rank_of(stream, p.j) ? p : (mg_pair){p.j, p.i};
            if (stream->tiles[p.j].cycle == cycle &&
                !(mg_tile_is_fixed(stream, p.i) && mg_tile_is_fixed(stream, p.j)))
                own.items[own.count++] = p;
        }
        status = own.count ? compare_cycle(&c, stream, own, cycle) : 0;
    }
    free(own.items);
    free(all.items);
    free(c.factors);
    return status;
}
