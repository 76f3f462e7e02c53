/* The multigraph as the evidence-based start sees it: offsets that are voted for, in nats. */
#ifndef MG_SOLVE_START_PAIR_GRAPH_H
#define MG_SOLVE_START_PAIR_GRAPH_H

#include "graph/adjacency.h"
#include "stream/stream.h"

/* A candidate. At a squared Mahalanobis distance m from its offset, it makes the pixels
 * exp(evidence - m / 2) times as likely as no match does. */
typedef struct {
    mg_point offset; /* j's position minus i's */
    mg_sym precision;
    double evidence;
    bool ridge;   /* it fixes only one direction */
    bool guessed; /* its edge stated no evidence */
} mg_offset_candidate;

/* Two tiles that are neighbours, or have candidates, or both. */
typedef struct {
    int i, j;                                       /* i < j */
    const mg_offset_candidate *candidates, *chosen; /* `chosen` is NULL for none */
    int candidate_count;
    double lead;       /* of the best candidate over the next, or over no match */
    mg_point expected; /* the stage's offset, */
    mg_point variance; /* and its variance in x and in y */
} mg_graph_pair;

typedef struct {
    int tile_count;
    mg_point *positions;
    mg_graph_pair *pairs;
    size_t pair_count;
    mg_offset_candidate *candidates;
    mg_pairs ends; /* of each pair */
    mg_adjacency adjacency;
    double side;  /* px; of a typical tile */
    double slack; /* px; the error of an edge beyond its precision, as cycles show it */
} mg_pair_graph;

/* Nats by which a choice must lead all others to be taken as fact. Two specks give more, one less.
 */
#define MG_SURE_LEAD 12.0

/* Beyond this squared Mahalanobis distance a candidate is for another offset. Chance passes it once
 * in 20,000 times. */
#define MG_GATE 20.0

/* The tiles start at their expected positions. A tau above 0 sets the slack. */
mg_pair_graph mg_pair_graph_new(const mg_stream *stream, double tau);
void mg_pair_graph_free(mg_pair_graph *graph);

/* The candidate with the most evidence, or NULL. */
const mg_offset_candidate *mg_graph_pair_best(const mg_graph_pair *pair);

/* The offset that the positions give. */
static inline mg_point mg_graph_pair_offset(const mg_pair_graph *graph, const mg_graph_pair *pair)
{
    return mg_sub(graph->positions[pair->j], graph->positions[pair->i]);
}

static inline double mg_candidate_distance_squared(const mg_offset_candidate *candidate,
                                                   mg_point offset)
{
    mg_point gap = mg_sub(offset, candidate->offset);
    return mg_dot(gap, mg_sym_apply(candidate->precision, gap));
}

/* Chooses the candidate that best agrees with the positions, or none. */
void mg_graph_pair_choose(const mg_pair_graph *graph, mg_graph_pair *pair);

/* The components of the chosen candidates, as in graph/union_find.h; release with free. */
int *mg_pair_graph_components(const mg_pair_graph *graph);

#endif
