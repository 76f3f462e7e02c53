#include "solve/start/stage_start.h"

#include <math.h>
#include <stdlib.h>

#include "graph/union_find.h"
#include "math/sparse/sparse.h"
#include "solve/pins.h"
#include "solve/pose.h"
#include "solve/start/cluster_shift.h"
#include "solve/start/cycle_stages.h"
#include "stage/grid.h"

/* The stage's pull, as a share of its precision. It places what no candidate reaches, for which
 * only its proportions matter; at full strength it would also strain what they have fixed. */
static const double stage_pull = 0.05;
static const double anchor = 1e-9;  /* 1/px^2; keeps a part that has no neighbours in place */
static const double slip = 9;       /* in variances; a Gaussian stage passes it once in a hundred */
static const double clear_lead = 1; /* nats, for a single tile to be moved once it is joined */

static void add_slack(mg_pair_candidate *c, double slack)
{
    mg_eigen e = mg_sym_eigen(c->precision);
    e.large /= 1 + e.large * slack * slack;
    e.small = c->ridge ? 0 : e.small / (1 + e.small * slack * slack);
    c->precision = mg_sym_from_eigen(e);
}

/* The tiles start at their expected positions. */
static mg_shifted_tiles new_shifted_tiles(mg_pair_graph *g, const mg_stream *stream)
{
    mg_shifted_tiles p = {.graph = g,
                          .tiles = stream->tiles,
                          .positions = mg_alloc((size_t)g->tile_count, sizeof *p.positions),
                          .guesses = mg_alloc(g->pair_count, sizeof *p.guesses)};
    for (int n = 0; n < g->tile_count; n++)
        p.positions[n] = (mg_point){stream->tiles[n].x, stream->tiles[n].y};
    mg_point size = mg_mean_tile_size(stream);
    p.cells = stream->cycle_count ? mg_cells_by_cycle(g, p.positions)
                                  : mg_grid_cells(p.positions, g->tile_count, size, g->ends);
    for (size_t n = 0; n < stream->edge_count; n++)
        if (!mg_is_pin(stream->edges[n].link))
            add_slack(&g->candidates[n], g->slack);
    return p;
}

static int chosen_pairs(const mg_pair_graph *g, int tile)
{
    int count = 0;
    MG_EACH_ARC (arc, g->adjacency, tile)
        count += g->pairs[arc->edge].chosen != NULL;
    return count;
}

/* A faint candidate that alone holds a tile is left out. It may be chance, chosen only because it
 * lay near the stage's guess. */
static mg_stage fit_stage(mg_shifted_tiles *p)
{
    const mg_pair_graph *g = p->graph;
    mg_stage_move *moves = mg_alloc(g->pair_count, sizeof *moves);
    for (size_t n = 0; n < g->pair_count; n++) {
        const mg_graph_pair *pair = &g->pairs[n];
        const mg_tile *i = &p->tiles[pair->i], *j = &p->tiles[pair->j];
        const mg_pair_candidate *c = pair->chosen;
        bool measured = c && !c->ridge &&
                        (c->evidence >= MG_SURE_LEAD ||
                         (chosen_pairs(g, pair->i) > 1 && chosen_pairs(g, pair->j) > 1));
        moves[n] = (mg_stage_move){{j->x - i->x, j->y - i->y},
                                   p->cells[pair->i],
                                   p->cells[pair->j],
                                   measured ? &c->offset : NULL};
    }
    mg_stage stage = g->stream->cycle_count
                         ? mg_fit_cycle_stages(g, moves, p->guesses)
                         : mg_stage_fit(moves, g->pair_count, g->side, p->guesses);
    free(moves);
    return stage;
}

static void pull(mg_sparse *system, mg_point *right, const mg_graph_pair *pair, mg_sym precision,
                 mg_point gap)
{
    mg_point force = mg_sym_apply(precision, gap);
    mg_sparse_spring(system, pair->i, pair->j, precision);
    right[pair->j] = mg_add(right[pair->j], force);
    right[pair->i] = mg_sub(right[pair->i], force);
}

/* Least squares on the chosen candidates and, weakly, the stage. */
static void relax(mg_shifted_tiles *p)
{
    const mg_pair_graph *g = p->graph;
    mg_sparse *system = mg_sparse_new(g->tile_count, 2, 0);
    mg_point *right = mg_alloc((size_t)g->tile_count, sizeof *right);
    int *sets = mg_pair_graph_components(g);
    for (size_t n = 0; n < g->pair_count; n++) {
        const mg_graph_pair *pair = &g->pairs[n];
        mg_point offset = mg_placed_offset(p, pair), variance = p->guesses[n].variance;
        mg_point error = mg_sub(p->guesses[n].offset, offset);
        /* Within a component, a large error is known to be the stage's. */
        bool within = mg_sets_find(sets, pair->i) == mg_sets_find(sets, pair->j);
        double weight =
            stage_pull * (within ? mg_stage_weight(mg_stage_distance(error, variance)) : 1);
        if (pair->chosen)
            pull(system, right, pair, pair->chosen->precision,
                 mg_sub(pair->chosen->offset, offset));
        if (!pair->chosen || pair->chosen->ridge)
            pull(system, right, pair, (mg_sym){weight / variance.x, 0, weight / variance.y}, error);
    }
    for (int tile = 0; tile < g->tile_count; tile++)
        mg_sparse_anchor(system, tile, (mg_sym){anchor, 0, anchor});
    mg_sparse_factor(system, 1e-5);
    mg_sparse_solve(system, &right->x, &right->x);
    for (int tile = 0; tile < g->tile_count; tile++)
        p->positions[tile] = mg_add(p->positions[tile], right[tile]);
    free(sets);
    free(right);
    mg_sparse_free(system);
}

/* Gives the number of pairs that then have a point, not a ridge or nothing. */
static size_t choose_within_components(mg_shifted_tiles *p)
{
    mg_pair_graph *g = p->graph;
    int *sets = mg_pair_graph_components(g);
    size_t points = 0;
    for (mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++) {
        if (mg_sets_find(sets, pair->i) == mg_sets_find(sets, pair->j))
            mg_choose_candidate(p, pair);
        points += pair->chosen && !pair->chosen->ridge;
    }
    free(sets);
    return points;
}

/* A tile was joined by its first neighbours alone; now it is judged against all of them. */
static void reconsider_tiles(mg_shifted_tiles *p)
{
    const mg_pair_graph *g = p->graph;
    int *sets = mg_pair_graph_components(g);
    for (int tile = 0; tile < g->tile_count; tile++) {
        mg_border border = {0};
        bool in_doubt = false;
        MG_EACH_ARC (arc, g->adjacency, tile) {
            const mg_graph_pair *pair = &g->pairs[arc->edge];
            if (border.count == MG_MOST_BORDER_EDGES ||
                mg_sets_find(sets, pair->i) != mg_sets_find(sets, pair->j))
                continue;
            border.edges[border.count++] = (mg_border_edge){arc->edge, pair->j == tile};
            in_doubt |= pair->end - pair->candidates > (pair->chosen != NULL);
        }
        mg_cluster_shift best = in_doubt ? mg_best_shift(p, &border) : (mg_cluster_shift){0};
        if (best.lead >= clear_lead &&
            mg_dot(best.shift, best.shift) > MG_GATE * g->slack * g->slack)
            mg_shift_cluster(p, &border, &tile, 1, best.shift);
    }
    free(sets);
}

/* One false candidate can shift all the tiles that were joined behind it by a period. The rim of
 * such a region defies the stage, so it is cut loose there, to be judged by its whole border. Gives
 * true if anything was cut. */
static bool cut_slips(mg_shifted_tiles *p)
{
    bool any = false;
    for (size_t n = 0; n < p->graph->pair_count; n++) {
        mg_graph_pair *pair = &p->graph->pairs[n];
        mg_point error = mg_sub(mg_placed_offset(p, pair), p->guesses[n].offset);
        if (pair->chosen && !pair->pinned &&
            mg_stage_distance(error, p->guesses[n].variance) > slip) {
            pair->chosen = NULL;
            any = true;
        }
    }
    return any;
}

/* The candidate that leads all others by so much, its cycles included. It must have more than any
 * period gets, since a thin overlap may show a false period and hide the true one. */
static const mg_pair_candidate *clear_candidate(const mg_graph_pair *pair, double lead)
{
    const mg_pair_candidate *best = NULL;
    double first = 0, second = 0;
    for (const mg_pair_candidate *c = pair->candidates; c < pair->end; c++) {
        double worth = c->evidence + c->support;
        second = fmax(second, fmin(first, worth));
        best = worth > first ? c : best;
        first = fmax(first, worth);
    }
    return first - second >= lead && first > MG_PERIOD_EVIDENCE && !pair->pinned ? best : NULL;
}

static mg_stage fit_to_clear_pairs(mg_shifted_tiles *p, double lead)
{
    mg_pair_graph *g = p->graph;
    for (mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++)
        pair->chosen = clear_candidate(pair, lead);
    return fit_stage(p);
}

/* The stage is first fitted to the pairs that leave little doubt. Where there are too few, as on a
 * lattice with no border, one of them may be chance and mislead it. It is then fitted to a trial
 * solution, for which only the sure pairs are heard. */
static void first_stage(mg_shifted_tiles *p)
{
    mg_pair_graph *g = p->graph;
    if (fit_to_clear_pairs(p, MG_SURE_LEAD / 2).measured < MG_FEW_MOVES) {
        fit_to_clear_pairs(p, MG_SURE_LEAD);
        mg_pair_graph_forget_choices(g);
        mg_merge_by_shifts(p, 0);
        fit_stage(p);
    }
    mg_pair_graph_forget_choices(g);
}

static mg_stage place_tiles(mg_shifted_tiles *p)
{
    p->by_cycles = true;
    first_stage(p);
    mg_merge_by_shifts(p, MG_SURE_LEAD / 2);
    p->by_cycles = false;
    /* Errors pile up along the joins. Once they are spread, more candidates agree, and the stage
     * can be fitted to those too. */
    relax(p);
    if (choose_within_components(p) >= MG_FEW_MOVES)
        fit_stage(p);
    mg_merge_by_shifts(p, 0);
    if (cut_slips(p))
        mg_merge_by_shifts(p, 0);
    relax(p);
    reconsider_tiles(p);
    choose_within_components(p);
    mg_stage stage = fit_stage(p);
    relax(p);
    return stage;
}

static double tau_of(const mg_shifted_tiles *p)
{
    const mg_pair_graph *g = p->graph;
    double *residuals = NULL;
    size_t count = 0;
    for (const mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++)
        if (pair->chosen) {
            double square = mg_candidate_distance_squared(pair->chosen, mg_placed_offset(p, pair));
            *MG_PUSH(residuals, count) =
                sqrt(fmax(square, 0) / mg_sym_eigen(pair->chosen->precision).large);
        }
    double tau = mg_tau_for(residuals, count);
    free(residuals);
    return tau;
}

static void record_stage(mg_stream *stream, mg_stage stage)
{
    const mg_point *t = stage.terms;
    /* Rounded as it is written, so that this stage and the next hold the tiles alike. */
    double spread = round(100 * sqrt((stage.variance.x + stage.variance.y) / 4)) / 100;
    mg_record record = {.kind = MG_RECORD_STAGE,
                        .stage = {{1 + t[MG_BY_X].x, t[MG_BY_Y].x, t[MG_BY_X].y, 1 + t[MG_BY_Y].y},
                                  t[MG_BY_ROW],
                                  t[MG_BY_COLUMN],
                                  spread,
                                  stage.measured}};
    mg_stream_add(stream, record);
}

int *mg_stage_start(mg_pair_graph *g, mg_stream *stream, double *tau)
{
    mg_shifted_tiles p = new_shifted_tiles(g, stream);
    record_stage(stream, place_tiles(&p));
    if (*tau == 0)
        *tau = tau_of(&p);
    for (int n = 0; n < g->tile_count; n++)
        mg_tile_place(&stream->tiles[n], mg_translation(p.positions[n].x, p.positions[n].y));
    int *parts = mg_sets_new(g->tile_count);
    for (const mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++) {
        mg_sets_join(parts, pair->i, pair->j);
        for (mg_pair_candidate *c = pair->candidates; c < pair->end; c++) {
            c->rival = mg_candidate_distance_squared(c, mg_placed_offset(&p, pair)) >= MG_GATE;
            c->shift = mg_sub(c->offset, mg_placed_offset(&p, pair));
        }
    }
    free(p.positions);
    free(p.cells);
    free(p.guesses);
    return parts;
}
