/* The paper's loss over the poses h and the weights w:
 *
 *     f(h, w) = sum over pairs of  w0^2 tau^2 + sum_k wk^2 |r_k(h)|^2,  each pair's w summing to 1.
 *
 * |r|^2 is the mean over the overlap of r' P r, in px^2, where P is the edge's precision scaled to
 * a larger eigenvalue of 1. Models beyond translation add a faint prior on the tiles' shapes. */
#ifndef MG_SOLVE_MULTIGRAPH_LOSS_H
#define MG_SOLVE_MULTIGRAPH_LOSS_H

#include "solve/gauss_newton.h"
#include "solve/sigma_points.h"

/* A pair has a slot for its dummy edge, and then one for each candidate. */
typedef struct {
    mg_link link;
    size_t dummy, end; /* its slots */
    bool active;       /* only such pairs count in the loss */
} mg_bundle;

typedef struct {
    mg_link link;
    mg_sym shape;
} mg_loss_term;

typedef struct {
    mg_poses poses;
    mg_prior prior; /* at rest where the poses started */
    double tau;
    mg_bundle *pairs;
    size_t pair_count, slot_count;
    size_t point_count;       /* of each candidate */
    mg_loss_term *candidates; /* all the rest is by slot */
    mg_correspondence *points;
    double *costs; /* tau^2 or |r|^2, as of the last mg_loss */
    double *weights;
} mg_multigraph;

/* The graph of the stream's edges at its transforms, with all pairs active and equal weights. */
mg_multigraph mg_multigraph_new(const mg_stream *stream, mg_model model, double tau);
void mg_multigraph_free(mg_multigraph *graph);

/* The stream's index of the edge in a slot of pair number `pair`. */
static inline size_t mg_slot_edge(size_t pair, size_t slot)
{
    return slot - pair - 1;
}

/* A candidate's mean residual. */
mg_point mg_term_offset(const mg_multigraph *graph, size_t slot);

/* A candidate's |r|^2. Unless `terms` is NULL, its normal equations, times `weight`, are added. */
double mg_term_cost(const mg_multigraph *graph, size_t slot, double weight, mg_normal_terms *terms);

/* Brings the costs up to date, and gives the loss. */
double mg_loss(mg_multigraph *graph);

/* Measures, and sets the weights that minimise the loss at these poses: w is as 1 / cost. */
void mg_optimal_weights(mg_multigraph *graph);

/* The slot of the pair's candidate that costs least. */
size_t mg_nearest_candidate(const mg_multigraph *graph, const mg_bundle *pair);

/* Replaces the stream's weights and transforms. */
void mg_multigraph_write(const mg_multigraph *graph, mg_stream *stream);

/* The three ways to a local minimum, from the graph's poses and weights. */
void mg_minimise_by_reweighting(mg_multigraph *graph);
void mg_minimise_by_marquardt(mg_multigraph *graph);
void mg_minimise_by_descent(mg_multigraph *graph);

#endif
