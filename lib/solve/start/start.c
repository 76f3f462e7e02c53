#include "solve/start/start.h"

#include <math.h>
#include <stdlib.h>

#include "graph/union_find.h"
#include "math/sparse/sparse.h"
#include "math/statistics.h"
#include "solve/gauge.h"
#include "solve/start/cluster_shift.h"
#include "solve/start/merge.h"
#include "solve/start/stage.h"
#include "solve/trust.h"

enum { FEW_SIGHTINGS = 2 * MG_STAGE_TERMS }; /* too few to know the stage by */

/* The stage's pull, as a share of its precision. It places what no candidate reaches, for which
 * only its proportions matter; at full strength it would also strain what the candidates have
 * fixed. */
static const double stage_pull = 0.05;
static const double anchor = 1e-9;  /* 1/px^2; keeps a part that has no neighbours in place */
static const double slip = 9;       /* in variances; a Gaussian stage passes it once in a hundred */
static const double clear_lead = 1; /* nats, for a tile to be moved on second thoughts */
/* Tau is a multiple of the residual that 19 in 20 chosen edges stay under, and at least what a
 * faint speck is good to. */
static const double tau_per_residual = 3, least_tau = 1;

static void pull(mg_sparse *system, mg_point *right, const mg_graph_pair *pair, mg_sym precision,
                 mg_point gap)
{
    mg_point force = mg_sym_apply(precision, gap);
    mg_sparse_spring(system, pair->i, pair->j, precision);
    right[pair->j] = mg_add(right[pair->j], force);
    right[pair->i] = mg_sub(right[pair->i], force);
}

/* Least squares on the chosen candidates and, weakly, the stage. */
static void relax(mg_pair_graph *g)
{
    mg_sparse *system = mg_sparse_new(g->tile_count, 2, 0);
    mg_point *right = mg_alloc((size_t)g->tile_count, sizeof *right);
    int *sets = mg_pair_graph_components(g);
    for (const mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++) {
        mg_point offset = mg_graph_pair_offset(g, pair), error = mg_sub(pair->expected, offset);
        /* Within a component, a large error is known to be the stage's. */
        bool within = mg_sets_find(sets, pair->i) == mg_sets_find(sets, pair->j);
        double weight =
            stage_pull * (within ? mg_stage_weight(mg_stage_distance(error, pair->variance)) : 1);
        if (pair->chosen)
            pull(system, right, pair, pair->chosen->precision,
                 mg_sub(pair->chosen->offset, offset));
        if (!pair->chosen || pair->chosen->ridge)
            pull(system, right, pair,
                 (mg_sym){weight / pair->variance.x, 0, weight / pair->variance.y}, error);
    }
    for (int tile = 0; tile < g->tile_count; tile++)
        mg_sparse_anchor(system, tile, (mg_sym){anchor, 0, anchor});
    mg_sparse_factor(system, 1e-5);
    mg_sparse_solve(system, &right->x, &right->x);
    for (int tile = 0; tile < g->tile_count; tile++)
        g->positions[tile] = mg_add(g->positions[tile], right[tile]);
    free(sets);
    free(right);
    mg_sparse_free(system);
}

static void choose_within_components(mg_pair_graph *g)
{
    int *sets = mg_pair_graph_components(g);
    for (mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++)
        if (mg_sets_find(sets, pair->i) == mg_sets_find(sets, pair->j))
            mg_graph_pair_choose(g, pair);
    free(sets);
}

/* A tile was joined on the word of its first neighbours; now all of them are heard. */
static void reconsider_tiles(mg_pair_graph *g)
{
    int *sets = mg_pair_graph_components(g);
    for (int tile = 0; tile < g->tile_count; tile++) {
        mg_border_pair witnesses[MG_MOST_BORDER_PAIRS];
        int count = 0;
        bool in_doubt = false;
        MG_EACH_ARC (arc, g->adjacency, tile) {
            mg_graph_pair *pair = &g->pairs[arc->edge];
            if (count == MG_MOST_BORDER_PAIRS ||
                mg_sets_find(sets, pair->i) != mg_sets_find(sets, pair->j))
                continue;
            witnesses[count++] = (mg_border_pair){pair, pair->j == tile};
            in_doubt |= pair->candidate_count > (pair->chosen != NULL);
        }
        mg_cluster_shift verdict =
            in_doubt ? mg_best_shift(g, witnesses, count) : (mg_cluster_shift){0};
        if (verdict.lead < clear_lead ||
            mg_dot(verdict.shift, verdict.shift) <= MG_GATE * g->slack * g->slack)
            continue;
        g->positions[tile] = mg_add(g->positions[tile], verdict.shift);
        for (int n = 0; n < count; n++)
            mg_graph_pair_choose(g, witnesses[n].pair);
    }
    free(sets);
}

/* One false candidate can shift all the tiles that were joined behind it by a period. The rim of
 * such a region defies the stage, so it is cut loose there, to be judged by its whole border. Gives
 * true if anything was cut. */
static bool cut_slips(mg_pair_graph *g)
{
    bool any = false;
    for (mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++)
        if (pair->chosen && mg_stage_distance(mg_sub(mg_graph_pair_offset(g, pair), pair->expected),
                                              pair->variance) > slip) {
            pair->chosen = NULL;
            any = true;
        }
    return any;
}

static void forget_choices(mg_pair_graph *g)
{
    for (mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++)
        pair->chosen = NULL;
}

/* The stage is first fitted to the pairs that leave no doubt. Where there are too few, as on a
 * lattice with no border, it is fitted to a trial solution. */
static void first_stage(mg_pair_graph *g, const mg_stream *stream)
{
    for (mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++)
        pair->chosen = pair->lead >= MG_SURE_LEAD / 2 ? mg_graph_pair_best(pair) : NULL;
    if (mg_stage_fit(g, stream).sightings < FEW_SIGHTINGS) {
        forget_choices(g);
        mg_merge_clusters(g, 0);
        mg_stage_fit(g, stream);
    }
    forget_choices(g);
}

static mg_stage place_tiles(mg_pair_graph *g, const mg_stream *stream)
{
    first_stage(g, stream);
    mg_merge_clusters(g, MG_SURE_LEAD / 2);
    /* Errors pile up along the joins; spreading them lets more candidates agree, and tell of the
     * stage.
     */
    relax(g);
    choose_within_components(g);
    size_t sightings = 0;
    for (const mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++)
        sightings += pair->chosen && !pair->chosen->ridge;
    if (sightings >= FEW_SIGHTINGS)
        mg_stage_fit(g, stream);
    mg_merge_clusters(g, 0);
    if (cut_slips(g))
        mg_merge_clusters(g, 0);
    relax(g);
    reconsider_tiles(g);
    choose_within_components(g);
    mg_stage stage = mg_stage_fit(g, stream);
    relax(g);
    return stage;
}

static double tau_of(const mg_pair_graph *g)
{
    double *residuals = NULL;
    size_t count = 0;
    for (const mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++)
        if (pair->chosen)
            *MG_PUSH(residuals, count) = sqrt(
                fmax(mg_candidate_distance_squared(pair->chosen, mg_graph_pair_offset(g, pair)),
                     0) /
                mg_sym_eigen(pair->chosen->precision).large);
    double tau = fmax(tau_per_residual * mg_quantile(residuals, count, 0.95), least_tau);
    free(residuals);
    return tau;
}

static void record_stage(mg_stream *stream, const mg_stage *stage)
{
    const mg_point *t = stage->terms;
    /* Rounded as it is written, so that this stage and the next hold the tiles alike. */
    double spread = round(100 * sqrt((stage->variance.x + stage->variance.y) / 4)) / 100;
    mg_record record = {.kind = MG_RECORD_STAGE,
                        .stage = {{1 + t[MG_BY_X].x, t[MG_BY_Y].x, t[MG_BY_X].y, 1 + t[MG_BY_Y].y},
                                  t[MG_BY_ROW],
                                  t[MG_BY_COLUMN],
                                  spread,
                                  stage->sightings}};
    mg_stream_drop_stale(stream, MG_FROM_TRANSFORMS);
    mg_stream_add(stream, record);
}

int mg_start_from_evidence(mg_stream *stream, double *tau)
{
    mg_pair_graph g = mg_pair_graph_new(stream, *tau);
    mg_stage stage = place_tiles(&g, stream);
    bool *firm = mg_find_firm(&g);
    /* Each part of the scan that touches no other keeps the mean of its expected positions. */
    int *parts = mg_sets_new(g.tile_count);
    mg_point *drift = mg_alloc((size_t)g.tile_count, sizeof *drift);
    for (const mg_graph_pair *pair = g.pairs; pair < g.pairs + g.pair_count; pair++)
        mg_sets_join(parts, pair->i, pair->j);
    int *sizes = mg_sets_sizes(parts, g.tile_count);
    for (int n = 0; n < g.tile_count; n++) {
        int part = mg_sets_find(parts, n);
        mg_point moved = mg_sub(g.positions[n], (mg_point){stream->tiles[n].x, stream->tiles[n].y});
        drift[part] = mg_add(drift[part], mg_scale(moved, 1.0 / sizes[part]));
    }
    for (int n = 0; n < g.tile_count; n++) {
        mg_point at = mg_sub(g.positions[n], drift[mg_sets_find(parts, n)]);
        mg_tile_place(&stream->tiles[n], mg_translation(at.x, at.y));
        stream->tiles[n].trust = firm[n] ? MG_TRUST_FIRM : MG_TRUST_LOOSE;
    }
    record_stage(stream, &stage);
    if (*tau == 0)
        *tau = tau_of(&g);
    free(sizes);
    free(drift);
    free(parts);
    free(firm);
    mg_pair_graph_free(&g);
    return 0;
}
