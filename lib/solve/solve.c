#include "solve/solve.h"

#include <math.h>
#include <stdlib.h>

#include "graph/union_find.h"
#include "math/statistics.h"
#include "solve/depths.h"
#include "solve/forest.h"
#include "solve/gauge.h"
#include "solve/multigraph/active_set.h"
#include "solve/multigraph/prune.h"
#include "solve/pins.h"
#include "solve/start/start.h"
#include "solve/trust.h"

enum {
    MOST_ADMISSIONS = 3, /* each lets in a ring of pairs; the first finds nearly all */
    MOST_TRIALS = 4,     /* of tau; it is kept once it would fall by under a fifth */
};

/* Where no start gives tau, a first solution is made with a value that admits the seams of any
 * usable scan. Tau is then a multiple of its median residual that true edges hardly pass, heavy
 * tails included. */
static const double trial_tau = 3, tau_per_median = 6;

static void start_nominal(mg_stream *stream)
{
    mg_stream_drop_stale(stream, MG_FROM_TRANSFORMS);
    for (mg_tile *tile = stream->tiles; tile < stream->tiles + stream->tile_count; tile++) {
        mg_tile_place(tile, mg_translation(tile->x, tile->y));
        tile->trust = MG_TRUST_LOOSE;
    }
}

static int start_given(const mg_stream *stream, double *tau)
{
    for (const mg_tile *tile = stream->tiles; tile < stream->tiles + stream->tile_count; tile++)
        if (!tile->placed)
            return mg_stream_fail(stream, tile->source,
                                  "tile '%s' has no transform, which --start given needs",
                                  tile->id);
    const mg_record *record = mg_stream_record(stream, MG_RECORD_TAU, NULL);
    if (*tau > 0 || !record)
        return 0;
    *tau = record->tau;
    if (record->malformed || *tau < MG_LEAST_TAU || *tau > MG_MOST_TAU)
        return mg_stream_fail(stream, record->source, "expected: tau PX, from %g to %g",
                              MG_LEAST_TAU, MG_MOST_TAU);
    return 0;
}

/* On a bridge every candidate can fit exactly, so the loss has no preference. The likeliest is
 * taken, unless the given transforms have chosen one. */
static void choose_on_bridges(mg_multigraph *g, const mg_stream *stream, mg_start start)
{
    size_t *edges = mg_alloc(g->pair_count, sizeof *edges);
    bool *wanted = mg_alloc(g->pair_count, sizeof *wanted);
    mg_loss(g);
    for (size_t n = 0; n < g->pair_count; n++) {
        const mg_loss_pair *pair = &g->pairs[n];
        edges[n] = mg_likeliest_edge(stream, mg_edge_of_term(n, pair->dummy + 1),
                                     mg_edge_of_term(n, pair->end));
        wanted[n] =
            start == MG_START_NOMINAL || g->costs[mg_nearest_candidate(g, pair)] > g->tau * g->tau;
    }
    mg_fit_forest(&g->poses, stream, edges, g->pair_count, wanted);
    free(edges);
    free(wanted);
}

/* Each component keeps the place that the start gave it, and the weights end at their best. */
static void minimise(mg_multigraph *g, mg_method method)
{
    if (method == MG_REWEIGHT) {
        mg_minimise_by_reweighting(g);
    } else {
        mg_optimal_weights(g);
        (method == MG_MARQUARDT ? mg_minimise_by_marquardt : mg_minimise_by_descent)(g);
    }
    int *sets = mg_sets_new(g->poses.tile_count);
    for (size_t n = 0; n < g->pair_count; n++)
        if (g->pairs[n].active)
            mg_sets_join(sets, g->pairs[n].link.i, g->pairs[n].link.j);
    mg_keep_places(&g->poses, sets, g->prior.rest);
    mg_optimal_weights(g);
    free(sets);
}

static double tau_of_residuals(const mg_multigraph *g)
{
    double *costs = mg_alloc(g->pair_count, sizeof *costs);
    size_t count = 0;
    for (size_t n = 0; n < g->pair_count; n++) {
        costs[count] = fmax(g->costs[mg_nearest_candidate(g, &g->pairs[n])], 0);
        count += costs[count] < g->tau * g->tau;
    }
    double tau = count ? tau_per_median * sqrt(mg_median(costs, count)) : g->tau;
    free(costs);
    return fmax(tau, MG_LEAST_FOUND_TAU);
}

/* As the stream will state it, so that a reader gets the same weights. */
static double rounded_tau(double tau)
{
    return round(MG_CLAMP(tau, MG_LEAST_TAU, MG_MOST_TAU) * 1e4) / 1e4;
}

/* While a false edge is within tau it strains its neighbours, so tau may fall in several steps. */
static void minimise_and_find_tau(mg_multigraph *g, mg_method method)
{
    minimise(g, method);
    for (int round = 0; round < MOST_TRIALS; round++) {
        double tau = rounded_tau(tau_of_residuals(g));
        if (tau == g->tau || (round && tau > 0.8 * g->tau))
            break;
        g->tau = tau;
        minimise(g, method);
    }
}

/* A tile that is free to stretch can give way to a false edge within a wide tau, so tau is first
 * narrowed with tiles that can do little more than turn. */
static void minimise_stiffly(mg_multigraph *g, mg_method method)
{
    enum { FIRST_STRAIN = 3 };
    const double stiffer = 100;
    mg_prior prior = g->prior;
    for (int n = FIRST_STRAIN; n < g->poses.size; n++)
        g->prior.precision[n] *= stiffer;
    if (g->poses.size > FIRST_STRAIN)
        minimise_and_find_tau(g, method);
    g->prior = prior;
}

static int solve(mg_stream *stream, const mg_solve_options *options)
{
    double tau = options->tau;
    bool from_evidence = options->start == MG_START_EVIDENCE;
    if (options->start == MG_START_NOMINAL)
        start_nominal(stream);
    else if (from_evidence)
        mg_start_from_evidence(stream, &tau);
    else if (start_given(stream, &tau) != 0)
        return -1;
    mg_multigraph g =
        mg_multigraph_new(stream, options->model, rounded_tau(tau > 0 ? tau : trial_tau));
    mg_active_set active_set = mg_active_set_new(&g, from_evidence);
    /* The tau of a start of translations also covers the misfit that a richer model removes. */
    bool too_wide = from_evidence && options->tau == 0 && g.poses.size > 2;
    if (!from_evidence)
        choose_on_bridges(&g, stream, options->start);
    if (too_wide)
        minimise_stiffly(&g, options->method);
    if (too_wide || tau == 0)
        minimise_and_find_tau(&g, options->method);
    else
        minimise(&g, options->method);
    for (int n = 0; n < MOST_ADMISSIONS && mg_active_set_admit(&g); n++)
        minimise(&g, options->method);
    mg_multigraph_write(&g, stream);
    mg_active_set_review_trust(&active_set, &g, stream);
    mg_stream_drop_stale(stream, MG_FROM_WEIGHTS);
    mg_stream_add(stream, (mg_record){.kind = MG_RECORD_TAU, .tau = g.tau});
    mg_active_set_free(&active_set);
    mg_multigraph_free(&g);
    return mg_check_transforms(stream);
}

/* The pins may be newer than the trust that was given. */
static void trust_pinned(mg_stream *stream)
{
    int *sets = mg_sets_new(stream->tile_count);
    bool *firm = mg_alloc((size_t)stream->tile_count, sizeof *firm);
    MG_EACH_PIN (pin, stream)
        mg_sets_join(sets, pin->link.i, pin->link.j);
    for (int n = 0; n < stream->tile_count; n++)
        firm[mg_sets_find(sets, n)] |= stream->tiles[n].trust == MG_TRUST_FIRM;
    for (int n = 0; n < stream->tile_count; n++)
        if (firm[mg_sets_find(sets, n)])
            stream->tiles[n].trust = MG_TRUST_FIRM;
    free(firm);
    free(sets);
}

int mg_solve(mg_stream *stream, const mg_solve_options *options)
{
    if (mg_check_pins(stream) != 0)
        return -1;
    mg_stream_drop_stale(stream, MG_FROM_ALIGNMENT);
    mg_own_edges own = mg_pins_stand_in(stream);
    int status = solve(stream, options);
    mg_pins_withdraw(stream, own);
    if (status != 0 || mg_stream_settle(stream) != 0)
        return -1;
    mg_loosen_unheld(stream);
    if (options->start == MG_START_GIVEN)
        trust_pinned(stream);
    mg_solve_depths(stream);
    return 0;
}
