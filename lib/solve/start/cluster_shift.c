#include "solve/start/cluster_shift.h"

#include <math.h>
#include <stdlib.h>

#include "math/statistics.h"
#include "solve/start/stage.h"

enum {
    /* Averaging over more tiles than this is not trusted, since a stage's errors also drift. */
    MOST_AVERAGED = 6,
    MOST_SEEDS = 256, /* shifts that are tried; the witnesses come best first */
    KEPT = 4,         /* of the best, among which the runner-up is sought */
};

static const double usual_fall =
    5; /* nats below the stage's peak, beyond which an error is a slip */

typedef struct {
    mg_point mean, variance;
    double rarity; /* the power of a slip's odds: a whole border slips more seldom than one tile */
} prior;

/* A shift as far as the candidates heard so far fix it. */
typedef struct {
    mg_point shift;
    mg_sym precision;
    double support;
    double doubt; /* the part of it that counts against no match, but not against another shift */
    bool ridge;
} hypothesis;

/* Evidence that was guessed from a score may not by itself overrule both the stage and other
 * candidates.
 */
static double doubt_of(const mg_offset_candidate *candidate)
{
    return candidate->guessed ? fmax(candidate->evidence - MG_SURE_LEAD, 0) : 0;
}

static double standing(const hypothesis *h)
{
    return h->support - h->doubt;
}

static mg_point shift_for(const mg_pair_graph *graph, mg_border_pair w, mg_point offset)
{
    return mg_scale(mg_sub(offset, mg_graph_pair_offset(graph, w.pair)), w.moves_j ? 1 : -1);
}

static int distinct_tiles(const mg_border_pair *witnesses, int count, bool moving)
{
    int tiles[MOST_AVERAGED], found = 0;
    for (const mg_border_pair *w = witnesses; w < witnesses + count && found < MOST_AVERAGED; w++) {
        int n = 0;
        tiles[found] = w->moves_j == moving ? w->pair->j : w->pair->i;
        while (tiles[n] != tiles[found])
            n++;
        found += n == found;
    }
    return found;
}

/* Half of a pair's variance is each tile's own, and averages out along the groups' border. */
static prior stage_prior(const mg_pair_graph *graph, const mg_border_pair *witnesses, int count)
{
    double xs[MG_MOST_BORDER_PAIRS], ys[MG_MOST_BORDER_PAIRS], total = 0;
    mg_point shifts[MG_MOST_BORDER_PAIRS], variance = {0}, sum = {0};
    for (int n = 0; n < count; n++) {
        shifts[n] = shift_for(graph, witnesses[n], witnesses[n].pair->expected);
        xs[n] = shifts[n].x;
        ys[n] = shifts[n].y;
        variance = mg_add(variance, mg_scale(witnesses[n].pair->variance, 1.0 / count));
    }
    mg_point middle = {mg_median(xs, (size_t)count), mg_median(ys, (size_t)count)};
    for (int n = 0; n < count; n++) {
        double weight = mg_stage_weight(mg_stage_distance(mg_sub(shifts[n], middle), variance));
        sum = mg_add(sum, mg_scale(shifts[n], weight));
        total += weight;
    }
    int moving = distinct_tiles(witnesses, count, true),
        still = distinct_tiles(witnesses, count, false);
    return (prior){mg_scale(sum, 1 / total), mg_scale(variance, 0.5 / moving + 0.5 / still),
                   sqrt(MG_MIN(moving, still))};
}

/* Along a ridge, a seed takes what the stage says. */
static hypothesis seed(const mg_offset_candidate *candidate, mg_point shift, prior stage)
{
    hypothesis h = {shift, candidate->precision, candidate->evidence, doubt_of(candidate),
                    candidate->ridge};
    if (candidate->ridge) {
        mg_point normal = mg_sym_eigen(candidate->precision).axis, t = {-normal.y, normal.x};
        mg_point pull = {t.x / stage.variance.x, t.y / stage.variance.y};
        h.shift =
            mg_add(shift, mg_scale(t, mg_dot(pull, mg_sub(stage.mean, shift)) / mg_dot(pull, t)));
        h.precision = mg_sym_add(h.precision, mg_sym_from_eigen((mg_eigen){mg_dot(pull, t), 0, t}));
    }
    return h;
}

/* Takes in the witness's candidate that agrees best, if any does, and gives it. */
static const mg_offset_candidate *hear(const mg_pair_graph *graph, mg_border_pair w, hypothesis *h)
{
    const mg_offset_candidate *best = NULL;
    hypothesis joined = *h;
    double sign = w.moves_j ? 1 : -1;
    mg_point offset = mg_add(mg_graph_pair_offset(graph, w.pair), mg_scale(h->shift, sign));
    for (const mg_offset_candidate *candidate = w.pair->candidates;
         candidate < w.pair->candidates + w.pair->candidate_count; candidate++) {
        mg_point gap = mg_scale(mg_sub(candidate->offset, offset), sign);
        mg_sym both = mg_sym_add(h->precision, candidate->precision);
        mg_point step = mg_sym_apply(mg_sym_inverse(both), mg_sym_apply(candidate->precision, gap));
        double distance = mg_dot(gap, mg_sym_apply(h->precision, step));
        double support = h->support + candidate->evidence - distance / 2;
        if (distance < MG_GATE && support > joined.support) {
            /* Ridges that cross fix a point. */
            bool ridge = h->ridge && candidate->ridge &&
                         mg_sym_eigen(both).small < 2 * mg_sym_eigen(h->precision).small;
            joined = (hypothesis){mg_add(h->shift, step), both, support,
                                  h->doubt + doubt_of(candidate), ridge};
            best = candidate;
        }
    }
    *h = joined;
    return best;
}

/* Evidence is stated for a peak of 1 px^2; a ridge is as long as the stage lets it be. */
static double stage_support(const mg_pair_graph *graph, const hypothesis *h, prior stage)
{
    double length = h->ridge ? sqrt(2 * M_PI / mg_sym_eigen(h->precision).small) : 1;
    double peak = mg_stage_log_density(graph, (mg_point){0}, stage.variance);
    double fall = peak - mg_stage_log_density(graph, mg_sub(h->shift, stage.mean), stage.variance);
    return peak - fall - (stage.rarity - 1) * fmax(fall - usual_fall, 0) + log(fmax(length, 1));
}

static void keep_best(hypothesis *best, hypothesis h)
{
    for (int n = 0; n < KEPT; n++)
        if (standing(&h) > standing(&best[n])) {
            hypothesis lower = best[n];
            best[n] = h;
            h = lower;
        }
}

static mg_cluster_shift conclude(const mg_pair_graph *graph, const hypothesis *best)
{
    double lead = best->support, same = MG_GATE * graph->slack * graph->slack;
    for (int n = KEPT - 1; n > 0; n--) {
        mg_point gap = mg_sub(best[n].shift, best->shift);
        if (best[n].support > 0 && mg_dot(gap, gap) > same)
            lead = fmin(lead, standing(best) - standing(&best[n]));
    }
    return (mg_cluster_shift){best->shift, best->support, lead, best->ridge};
}

mg_cluster_shift mg_best_shift(const mg_pair_graph *graph, const mg_border_pair *witnesses,
                               int count)
{
    hypothesis best[KEPT];
    size_t first[MG_MOST_BORDER_PAIRS + 1] = {0};
    for (int n = 0; n < KEPT; n++)
        best[n] = (hypothesis){.support = -INFINITY};
    for (int n = 0; n < count; n++)
        first[n + 1] = first[n] + (size_t)witnesses[n].pair->candidate_count;
    if (!first[count])
        return conclude(graph, best);
    prior stage = stage_prior(graph, witnesses, count);
    bool *heard = mg_alloc(first[count], sizeof *heard);
    for (int n = 0, seeds = 0; n < count && seeds < MOST_SEEDS; n++)
        for (int k = 0; k < witnesses[n].pair->candidate_count; k++) {
            const mg_offset_candidate *candidate = &witnesses[n].pair->candidates[k];
            if (heard[first[n] + (size_t)k] || candidate->evidence <= 0)
                continue;
            hypothesis h =
                seed(candidate, shift_for(graph, witnesses[n], candidate->offset), stage);
            for (int other = 0; other < count; other++) {
                const mg_offset_candidate *agrees =
                    other == n ? NULL : hear(graph, witnesses[other], &h);
                /* A candidate that was heard would seed the same again, unless it knows more. */
                if (agrees && agrees->ridge == candidate->ridge)
                    heard[first[other] + (size_t)(agrees - witnesses[other].pair->candidates)] =
                        true;
            }
            h.support += stage_support(graph, &h, stage);
            keep_best(best, h);
            seeds++;
        }
    free(heard);
    return conclude(graph, best);
}
