#include "synth/graph.h"

#include <stdlib.h>

#include "synth/draws.h"

/* A lattice with dust on it, as a correlator sees it. */
static const double UNAMBIGUOUS = 0.1; /* the share of pairs with the true candidate alone */
static const double MISSED = 0.02;     /* the share with only false ones */
static const double EDGE_NOISE = 0.05, MATCH_NOISE = 0.2; /* pixels along each axis */
static const double TRUE_SCORE[2] = {0.86, 0.98}, FALSE_SCORE[2] = {0.78, 0.92};

typedef struct {
    const mg_synth *scan;
    const mg_subject *subject;
    const mg_route *route;
    mg_stream *stream;
    uint64_t key;
} simulation;

typedef struct {
    double score;
    mg_point error;
} candidate;

static int by_falling_score(const void *a, const void *b)
{
    return MG_ORDER(((const candidate *)b)->score, ((const candidate *)a)->score);
}

static mg_point scatter(uint64_t *key, double deviation)
{
    double x = mg_random_normal(key), y = mg_random_normal(key);
    return (mg_point){deviation * x, deviation * y};
}

/* Draws `count` distinct points of the lattice around the true one, in periods. */
static void draw_periods(uint64_t *key, candidate *candidates, int count)
{
    int reach = 1;
    while ((2 * reach + 1) * (2 * reach + 1) - 1 < count)
        reach++;
    int left = (2 * reach + 1) * (2 * reach + 1) - 1;
    for (int v = -reach; v <= reach; v++)
        for (int u = -reach; u <= reach; u++)
            if ((u || v) && mg_random_between(key, 0, left--) < count)
                candidates[--count].error = (mg_point){u, v};
}

static int draw_candidates(simulation *s, candidate *candidates)
{
    double luck = mg_random_between(&s->key, 0, 1);
    int count = luck < UNAMBIGUOUS ? 1 : s->scan->candidates;
    int false_count = luck > 1 - MISSED ? count : count - 1;
    candidates[count - 1].error = (mg_point){0, 0};
    draw_periods(&s->key, candidates, false_count);
    mg_point axis = mg_scale(s->subject->axis, s->subject->period);
    for (int n = 0; n < count; n++) {
        const double *range = n < false_count ? FALSE_SCORE : TRUE_SCORE;
        mg_point e = candidates[n].error;
        e = (mg_point){e.x * axis.x - e.y * axis.y, e.x * axis.y + e.y * axis.x};
        candidates[n].error = mg_add(e, scatter(&s->key, EDGE_NOISE));
        candidates[n].score = mg_random_between(&s->key, range[0], range[1]);
    }
    qsort(candidates, (size_t)count, sizeof *candidates, by_falling_score);
    return count;
}

/* Matches lie in the strip of J that faces I. */
static void add_matches(simulation *s, const mg_edge *edge, bool beside)
{
    const mg_synth *scan = s->scan;
    double width = (scan->tile[0] - 1) * (beside ? scan->overlap.x / 100 : 1);
    double height = (scan->tile[1] - 1) * (beside ? 1 : scan->overlap.y / 100);
    mg_tile_map into_i = {mg_synth_distortion(scan), edge->transform};
    for (int n = 0; n < scan->matches; n++) {
        mg_match *match = MG_PUSH(s->stream->matches, s->stream->match_count);
        match->link = edge->link;
        match->in_j.x = round(mg_random_between(&s->key, 0, width));
        match->in_j.y = round(mg_random_between(&s->key, 0, height));
        mg_point p = mg_distort(&into_i.distortion, mg_map_to_mosaic(&into_i, match->in_j));
        match->in_i = mg_add(p, scatter(&s->key, MATCH_NOISE));
    }
}

static void add_pair(simulation *s, int i, int j, candidate *candidates)
{
    const mg_shot *first = &s->route->shots[i], *second = &s->route->shots[j];
    if (first->blank || second->blank)
        return;
    mg_transform truth;
    mg_transform_invert(&first->truth, &truth);
    truth = mg_transform_compose(&truth, &second->truth);
    int count = draw_candidates(s, candidates);
    for (int n = 0; n < count; n++) {
        mg_edge *edge = MG_PUSH(s->stream->edges, s->stream->edge_count);
        mg_transform error = mg_translation(candidates[n].error.x, candidates[n].error.y);
        edge->link = (mg_link){i, j, n + 1};
        edge->score = candidates[n].score;
        edge->transform = mg_transform_compose(&error, &truth);
        add_matches(s, edge, first->row == second->row);
    }
}

void mg_graph_simulate(const mg_synth *scan, const mg_subject *subject, const mg_route *route,
                       mg_stream *stream)
{
    simulation s = {scan, subject, route, stream, mg_random_key(scan->seed, MG_DRAW_EDGES)};
    candidate *candidates = mg_alloc((size_t)scan->candidates, sizeof *candidates);
    int *latest = mg_alloc((size_t)scan->grid[0], sizeof *latest); /* shot of each column */
    for (int n = 0; n < route->count; n++) {
        const mg_shot *shot = &route->shots[n];
        int neighbours[2] = {latest[shot->column], MG_MAX(n - 1, 0)};
        for (int side = 0; side < 2; side++) {
            const mg_shot *other = &route->shots[neighbours[side]];
            if (other->row == shot->row - !side && other->column == shot->column - side)
                add_pair(&s, neighbours[side], n, candidates);
        }
        latest[shot->column] = n;
    }
    free(latest);
    free(candidates);
}
