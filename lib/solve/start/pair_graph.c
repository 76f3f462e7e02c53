#include "solve/start/pair_graph.h"

#include <math.h>
#include <stdlib.h>

#include "graph/union_find.h"
#include "math/statistics.h"
#include "solve/sigma_points.h"
#include "stream/pairs.h"

enum {
    MOST_CYCLES = 2000, /* that are measured */
    FEW_CYCLES = 6,     /* one false edge could be in all of so few */
};

/* Nats. Beyond this, the pixels are less likely to be wrong than the assumptions are. */
static const double most_evidence = 40;
/* Nats. Where a pair has a second good candidate it repeats, and may have a third that was missed.
 */
static const double rival_evidence = 8;
/* An edge that states no evidence gets this much for a score of 0, which lets a good stage confirm
 * it, and that much more for a score of 1, which makes a fair lone peak sure. */
static const double plain_evidence = 4, evidence_per_score = 18;
static const double plain_precision = 16; /* 1/px^2; any sub-pixel method is good to a quarter */
static const double ridge_precision = 0.05, ridge_ratio = 0.02;
/* In px: what interpolation and a mild lens leave; and the most that few cycles can show. */
static const double least_slack = 0.3, doubtful_slack = 1.5;
static const double most_slack = 0.015;      /* of a tile's side, as under a turn of two degrees */
static const double neighbour_margin = 0.02; /* of it, so that tiles that only touch are tied */

static mg_offset_candidate candidate_of(const mg_stream *stream, const mg_edge *edge,
                                        double top_score)
{
    mg_offset_candidate candidate = {{edge->transform.m[2], edge->transform.m[5]},
                                     edge->precision,
                                     edge->evidence,
                                     false,
                                     edge->evidence == 0};
    if (mg_transform_size(&edge->transform) != 2) {
        mg_correspondence points[MG_SIGMA_POINTS];
        mg_overlap_sigma_points(stream, edge, points);
        mg_correspondence middle = mg_mean_correspondence(points, MG_SIGMA_POINTS);
        candidate.offset = mg_sub(middle.in_i, middle.in_j);
    }
    if (edge->link.i > edge->link.j)
        candidate.offset = mg_scale(candidate.offset, -1);
    if (candidate.precision.xx + candidate.precision.yy <= 0)
        candidate.precision = (mg_sym){plain_precision, 0, plain_precision};
    if (candidate.guessed)
        candidate.evidence = plain_evidence + evidence_per_score * fmax(edge->score / top_score, 0);
    mg_eigen e = mg_sym_eigen(candidate.precision);
    candidate.ridge =
        e.small < fmax(ridge_precision, 1e-4 * e.large) && e.small < ridge_ratio * e.large;
    return candidate;
}

static void set_candidates(mg_graph_pair *pair, mg_offset_candidate *candidates, int count)
{
    double best = 0, second = 0;
    for (int n = 0; n < count; n++) {
        second = fmax(second, fmin(best, candidates[n].evidence));
        best = fmax(best, candidates[n].evidence);
    }
    for (int n = 0; n < count; n++)
        candidates[n].evidence -= fmax(fmax(best - most_evidence, second - rival_evidence), 0);
    pair->candidates = candidates;
    pair->candidate_count = count;
    pair->lead = fmin(best - second, most_evidence);
}

static mg_pairs neighbours(const mg_stream *stream, double side)
{
    double margin = neighbour_margin * side;
    mg_box *boxes = mg_alloc((size_t)stream->tile_count, sizeof *boxes);
    for (int n = 0; n < stream->tile_count; n++) {
        mg_box box = mg_tile_box(&stream->tiles[n]);
        boxes[n] = (mg_box){box.x0, box.y0, box.x1 + margin, box.y1 + margin};
    }
    mg_pairs pairs = mg_pairs_of_boxes(boxes, stream->tile_count);
    free(boxes);
    return pairs;
}

/* Joins the sorted neighbours with the sorted runs of edges. */
static void add_pairs(mg_pair_graph *g, const mg_stream *stream)
{
    mg_pairs near = neighbours(stream, g->side);
    MG_START(g->pairs);
    double top_score = 1; /* other programs may score by a count */
    for (size_t n = 0; n < stream->edge_count; n++)
        top_score = fmax(top_score, stream->edges[n].score);
    for (size_t n = 0; n < stream->edge_count; n++)
        g->candidates[n] = candidate_of(stream, &stream->edges[n], top_score);
    for (size_t next = 0, first = 0; next < near.count || first < stream->edge_count;) {
        mg_pair none = {g->tile_count, 0}, a = next < near.count ? near.items[next] : none,
                b = none;
        if (first < stream->edge_count) {
            mg_link link = stream->edges[first].link;
            b = (mg_pair){MG_MIN(link.i, link.j), MG_MAX(link.i, link.j)};
        }
        int order = a.i != b.i ? MG_ORDER(a.i, b.i) : MG_ORDER(a.j, b.j);
        mg_graph_pair *pair = MG_PUSH(g->pairs, g->pair_count);
        *pair =
            order < 0 ? (mg_graph_pair){.i = a.i, .j = a.j} : (mg_graph_pair){.i = b.i, .j = b.j};
        pair->candidates = g->candidates + first;
        next += order <= 0;
        if (order >= 0) {
            size_t end = mg_stream_pair_end(stream, first);
            set_candidates(pair, g->candidates + first, (int)(end - first));
            first = end;
        }
    }
    free(near.items);
}

static void index_by_tile(mg_pair_graph *g)
{
    g->ends = (mg_pairs){mg_alloc(g->pair_count, sizeof *g->ends.items), g->pair_count};
    for (size_t n = 0; n < g->pair_count; n++)
        g->ends.items[n] = (mg_pair){g->pairs[n].i, g->pairs[n].j};
    g->adjacency = mg_adjacency_new(g->tile_count, g->ends);
}

/* Looks for a path of exactly `steps` sure pairs from `tile` back to `first`'s i, and adds its
 * offsets. */
static bool close_cycle(const mg_pair_graph *g, const mg_graph_pair *first,
                        const mg_graph_pair *last, int tile, int steps, mg_point *sum)
{
    if (!steps || tile == first->i)
        return !steps && tile == first->i;
    MG_EACH_ARC (arc, g->adjacency, tile) {
        const mg_graph_pair *pair = &g->pairs[arc->edge];
        if (pair == last || pair->lead < MG_SURE_LEAD || mg_graph_pair_best(pair)->ridge ||
            !close_cycle(g, first, pair, arc->other, steps - 1, sum))
            continue;
        *sum = mg_add(*sum, mg_scale(mg_graph_pair_best(pair)->offset, pair->i == tile ? 1 : -1));
        return true;
    }
    return false;
}

/* From how well short cycles of unambiguous edges close. The lower quartile is used, since every
 * false edge spoils several. */
static double measure_slack(const mg_pair_graph *g)
{
    const double quartile = 0.76; /* of the length of a 2D Gaussian of deviation 1 */
    const double margin = 2; /* for heavy tails, and the errors that pile up within a cluster */
    double *misses = NULL;
    size_t count = 0;
    for (size_t n = 0; n < g->pair_count; n += 1 + g->pair_count / MOST_CYCLES) {
        const mg_graph_pair *pair = &g->pairs[n];
        for (int steps = 3;
             steps >= 2 && pair->lead >= MG_SURE_LEAD && !mg_graph_pair_best(pair)->ridge;
             steps--) {
            mg_point sum = mg_graph_pair_best(pair)->offset;
            if (close_cycle(g, pair, pair, pair->j, steps, &sum)) {
                *MG_PUSH(misses, count) = sqrt(mg_dot(sum, sum) / (steps + 1));
                break;
            }
        }
    }
    double slack = fmin(margin * mg_quantile(misses, count, 0.25) / quartile, most_slack * g->side);
    free(misses);
    return fmax(count <= FEW_CYCLES ? fmin(slack, doubtful_slack) : slack, least_slack);
}

static void add_slack(mg_offset_candidate *candidate, double slack)
{
    mg_eigen e = mg_sym_eigen(candidate->precision);
    e.large /= 1 + e.large * slack * slack;
    e.small = candidate->ridge ? 0 : e.small / (1 + e.small * slack * slack);
    candidate->precision = mg_sym_from_eigen(e);
}

mg_pair_graph mg_pair_graph_new(const mg_stream *stream, double tau)
{
    mg_pair_graph g = {.tile_count = stream->tile_count};
    g.positions = mg_alloc((size_t)g.tile_count, sizeof *g.positions);
    g.candidates = mg_alloc(stream->edge_count, sizeof *g.candidates);
    for (int n = 0; n < g.tile_count; n++) {
        const mg_tile *tile = &stream->tiles[n];
        g.positions[n] = (mg_point){tile->x, tile->y};
        g.side += (tile->width + tile->height) / (2.0 * g.tile_count);
    }
    add_pairs(&g, stream);
    index_by_tile(&g);
    g.slack = tau > 0 ? tau / sqrt(MG_GATE) : measure_slack(&g);
    for (size_t n = 0; n < stream->edge_count; n++)
        add_slack(&g.candidates[n], g.slack);
    return g;
}

void mg_pair_graph_free(mg_pair_graph *graph)
{
    free(graph->positions);
    free(graph->pairs);
    free(graph->candidates);
    free(graph->ends.items);
    mg_adjacency_free(&graph->adjacency);
}

const mg_offset_candidate *mg_graph_pair_best(const mg_graph_pair *pair)
{
    const mg_offset_candidate *best = NULL;
    for (const mg_offset_candidate *candidate = pair->candidates;
         candidate < pair->candidates + pair->candidate_count; candidate++)
        if (!best || candidate->evidence > best->evidence)
            best = candidate;
    return best;
}

void mg_graph_pair_choose(const mg_pair_graph *graph, mg_graph_pair *pair)
{
    double best = 0;
    pair->chosen = NULL;
    for (const mg_offset_candidate *candidate = pair->candidates;
         candidate < pair->candidates + pair->candidate_count; candidate++) {
        double distance =
            mg_candidate_distance_squared(candidate, mg_graph_pair_offset(graph, pair));
        if (distance < MG_GATE && candidate->evidence - distance / 2 > best) {
            best = candidate->evidence - distance / 2;
            pair->chosen = candidate;
        }
    }
}

int *mg_pair_graph_components(const mg_pair_graph *graph)
{
    int *sets = mg_sets_new(graph->tile_count);
    for (const mg_graph_pair *pair = graph->pairs; pair < graph->pairs + graph->pair_count; pair++)
        if (pair->chosen)
            mg_sets_join(sets, pair->i, pair->j);
    return sets;
}
