#include "solve/start/consensus.h"

#include <math.h>
#include <stdlib.h>

#include "math/fit.h"

/* The worthiest candidates that propose. A true motion has a proposer in each pair of the border,
 * and this is more than a pair usually has. */
enum { PROPOSERS = 96 };

/* An edge's turn and scale are good to about this share of the distance from its overlap. */
static const double DRIFT = 0.015;

typedef struct {
    size_t edge, pair;
    double worth;
    mg_point_pair ties[MG_SIGMA_POINTS]; /* from the frame of b to that of a */
    mg_point centre;                     /* in the frame of a */
    bool backs, taken;                   /* the motion last counted; the winner */
} voter;

typedef struct {
    const mg_cluster_graph *all;
    int a;
    voter *voters, **ranked;
    size_t count;
} ballot;

static void place_points(const mg_cluster_graph *all, size_t edge, bool i_stays,
                         mg_point_pair *ties)
{
    mg_link link = all->stream->edges[edge].link;
    for (int n = 0; n < MG_SIGMA_POINTS; n++) {
        mg_point p = mg_transform_apply(&all->poses[link.i], all->points[edge][n].in_i);
        mg_point q = mg_transform_apply(&all->poses[link.j], all->points[edge][n].in_j);
        ties[n] = (mg_point_pair){i_stays ? q : p, i_stays ? p : q, {1, 0, 1}};
    }
}

static double misfit(const mg_point_pair *ties, const mg_transform *motion)
{
    double sum = 0;
    for (int n = 0; n < MG_SIGMA_POINTS; n++) {
        mg_point error = mg_point_pair_error(&ties[n], motion);
        sum += mg_dot(error, error);
    }
    return isnan(sum) ? INFINITY : sqrt(sum / MG_SIGMA_POINTS);
}

double mg_pose_misfit(const mg_cluster_graph *all, size_t edge)
{
    mg_point_pair ties[MG_SIGMA_POINTS];
    mg_transform none = mg_translation(0, 0);
    place_points(all, edge, true, ties);
    return misfit(ties, &none);
}

static int compare_worth(const void *a, const void *b)
{
    const voter *p = *(voter *const *)a, *q = *(voter *const *)b;
    return p->worth != q->worth ? MG_ORDER(q->worth, p->worth) : MG_ORDER(p->edge, q->edge);
}

static ballot open_ballot(const mg_cluster_graph *all, const mg_border *border)
{
    ballot b = {.all = all, .a = border->a};
    for (size_t pair = 0; pair < border->pair_count; pair++) {
        size_t first = border->pairs[pair], end = mg_stream_pair_end(all->stream, first);
        for (size_t edge = first; edge < end; edge++) {
            voter *v = MG_PUSH(b.voters, b.count);
            *v = (voter){.edge = edge, .pair = pair, .worth = all->worth[edge]};
            place_points(all, edge, all->cluster[all->stream->edges[edge].link.i] == b.a, v->ties);
            for (int n = 0; n < MG_SIGMA_POINTS; n++)
                v->centre = mg_add(v->centre, mg_scale(v->ties[n].to, 1.0 / MG_SIGMA_POINTS));
        }
    }
    b.ranked = mg_alloc(b.count, sizeof(voter *));
    for (size_t n = 0; n < b.count; n++)
        b.ranked[n] = &b.voters[n];
    qsort(b.ranked, b.count, sizeof(voter *), compare_worth);
    return b;
}

static void close_ballot(ballot *b)
{
    free(b->voters);
    free(b->ranked);
}

/* The motion under which the voter's edge fits exactly. A singular edge proposes none at all. */
static mg_transform proposal(const ballot *b, const voter *v)
{
    const mg_edge *edge = &b->all->stream->edges[v->edge];
    mg_transform of_i = b->all->poses[edge->link.i], of_j = b->all->poses[edge->link.j];
    mg_transform through_i = mg_transform_compose(&of_i, &edge->transform), back;
    bool i_stays = b->all->cluster[edge->link.i] == b->a;
    if (!mg_transform_invert(i_stays ? &of_j : &through_i, &back))
        return mg_translation(0, 0);
    return mg_transform_compose(i_stays ? &through_i : &of_j, &back);
}

/* Marks the backers of a motion that is exact at `origin`, and sums their worth. A pair has one
 * vote, for its nearest candidate; the winner's backers have none. */
static double count_votes(ballot *b, const mg_transform *motion, mg_point origin, double drift)
{
    voter *chosen = NULL;
    double least = INFINITY, sum = 0;
    for (voter *v = b->voters; v < b->voters + b->count; v++) {
        if (chosen && chosen->pair != v->pair)
            chosen = NULL;
        mg_point away = mg_sub(v->centre, origin);
        double error = misfit(v->ties, motion);
        v->backs = !v->taken && (!chosen || error < least) &&
                   error <= b->all->tolerance + drift * sqrt(mg_dot(away, away));
        if (!v->backs)
            continue;
        if (chosen)
            chosen->backs = false;
        sum += v->worth - (chosen ? chosen->worth : 0);
        chosen = v;
        least = error;
    }
    return sum;
}

/* The proposer with the most backing, or NULL. */
static const voter *best_proposer(ballot *b, double *most)
{
    const voter *best = NULL;
    *most = 0;
    for (size_t n = 0, tried = 0; n < b->count && tried < PROPOSERS; n++) {
        const voter *v = b->ranked[n];
        if (v->taken)
            continue;
        tried++;
        mg_transform motion = proposal(b, v);
        double sum = count_votes(b, &motion, v->centre, DRIFT);
        if (sum > *most) {
            *most = sum;
            best = v;
        }
    }
    return best;
}

/* Spreads the motion's error evenly over its backers. */
static mg_transform share_error(const ballot *b, const mg_transform *motion)
{
    mg_point_pair *ties = NULL;
    size_t count = 0;
    bool shifts_only = true;
    for (const voter *v = b->voters; v < b->voters + b->count; v++)
        for (int n = 0; n < MG_SIGMA_POINTS && v->backs; n++) {
            *MG_PUSH(ties, count) = (mg_point_pair){
                mg_transform_apply(motion, v->ties[n].from), v->ties[n].to, {1, 0, 1}};
            shifts_only &= mg_transform_size(&b->all->stream->edges[v->edge].transform) == 2;
        }
    mg_transform mend = mg_translation(0, 0);
    if (count > MG_SIGMA_POINTS)
        mend = mg_fit(ties, count, shifts_only ? MG_TRANSLATION : MG_SIMILARITY);
    free(ties);
    return mg_transform_compose(&mend, motion);
}

/* The worth of the backers last counted, less that of the best motion among the other voters. */
static double lead_of_backers(ballot *b)
{
    double sum = 0, rival;
    for (voter *v = b->voters; v < b->voters + b->count; v++) {
        v->taken = v->backs;
        sum += v->backs ? v->worth : 0;
    }
    best_proposer(b, &rival);
    return sum - rival;
}

mg_outcome mg_border_consensus(const mg_cluster_graph *all, const mg_border *border, bool *backers)
{
    ballot b = open_ballot(all, border);
    mg_outcome outcome = {mg_translation(0, 0), -INFINITY};
    double most;
    const voter *best = best_proposer(&b, &most);
    if (best) {
        outcome.motion = proposal(&b, best);
        count_votes(&b, &outcome.motion, best->centre, DRIFT);
        outcome.motion = share_error(&b, &outcome.motion);
        count_votes(&b, &outcome.motion, best->centre, DRIFT);
        outcome.lead = lead_of_backers(&b);
    }
    for (size_t n = 0; backers && n < b.count; n++)
        backers[b.voters[n].edge] = b.voters[n].taken;
    close_ballot(&b);
    return outcome;
}

double mg_lead_of_staying(const mg_cluster_graph *all, const mg_border *border)
{
    ballot b = open_ballot(all, border);
    mg_transform none = mg_translation(0, 0);
    count_votes(&b, &none, (mg_point){0, 0}, 0);
    double lead = lead_of_backers(&b);
    close_ballot(&b);
    return lead;
}
