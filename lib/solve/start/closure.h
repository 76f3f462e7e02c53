/* The ways in which a short cycle of pairs closes: one candidate of each pair, such that their
 * transforms lead back to where they started. */
#ifndef MG_SOLVE_START_CLOSURE_H
#define MG_SOLVE_START_CLOSURE_H

#include "graph/cycles.h"
#include "solve/start/pair_graph.h"

/* A pair with more candidates repeats, and its cycles close at every period. */
enum { MG_MOST_CYCLE_CANDIDATES = 24 };

/* The median distance between two values that are spread evenly over a width of 1. */
#define MG_MEDIAN_GAP 0.293

typedef struct {
    unsigned char candidates[MG_LONGEST_CYCLE]; /* each by its place in its pair */
    float square;                               /* of the miss, in px^2 */
} mg_closure;

/* By pair: whether it can be part of a cycle. It has a few candidates, and its best is no ridge.
 * Release with free. */
bool *mg_pairs_for_cycles(const mg_pair_graph *graph);

/* Fills `closures` with those that miss by less than `farthest` px, and gives their number. It
 * stops at `most`. */
int mg_find_closures(const mg_pair_graph *graph, const mg_graph_cycle *cycle, double farthest,
                     mg_closure *closures, int most);

/* The standard deviation of an edge along each axis, as a sample of cycles shows it: in px, and 0
 * if there is no cycle. `*count` gets the size of the sample. */
double mg_edge_error(const mg_pair_graph *graph, size_t *count);

/* The variance of an edge along each axis, as the cycles of the chosen candidates show it: in px^2,
 * and infinite if they have no short one. */
double mg_chosen_variance(const mg_pair_graph *graph);

/* The width of the square over which a pair's candidates typically lie, in px; 0 if none has two.
 */
double mg_candidate_scatter(const mg_pair_graph *graph);

#endif
