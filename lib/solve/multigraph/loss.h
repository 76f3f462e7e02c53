/* The method of Pellikka and Lahtinen, "A Robust Method for Image Stitching". Numbers in brackets
 * are its equations'. It runs through this file, derivatives, null_space, descent, marquardt and
 * prune; reweight and active_set are our additions (see share/doc/method.md).
 *
 * The loss (2) over the poses h and the weights w, under the constraint (3):
 *
 *     f(h, w) = sum over pairs of  w0^2 tau^2 + sum_k wk^2 |r_k(h)|^2,  each pair's w summing to 1.
 *
 * |r|^2 is the mean over the overlap of r' P r, in px^2, where P is the edge's precision scaled to
 * a larger eigenvalue of 1. Models beyond translation add a faint prior on the tiles' shapes. */
#ifndef MG_SOLVE_MULTIGRAPH_LOSS_H
#define MG_SOLVE_MULTIGRAPH_LOSS_H

#include "solve/gauss_newton.h"
#include "solve/sigma_points.h"

/* A pair has a term for its dummy edge, and then one for each candidate. */
typedef struct {
    mg_link link;
    size_t dummy, end; /* its terms */
    bool active;       /* only such pairs count in the loss */
} mg_loss_pair;

typedef struct {
    mg_link link;
    mg_sym shape; /* P */
} mg_loss_term;

typedef struct {
    mg_poses poses;
    mg_prior prior; /* at rest where the poses started */
    double tau;
    mg_loss_pair *pairs;
    size_t pair_count, term_count;
    size_t point_count;  /* at which each candidate is measured */
    mg_loss_term *terms; /* all the rest is by term */
    mg_correspondence *points;
    double *costs; /* tau^2 or |r|^2, as of the last mg_loss */
    double *weights;
} mg_multigraph;

/* The graph of the stream's edges at its transforms, with all pairs active and equal weights. */
mg_multigraph mg_multigraph_new(const mg_stream *stream, mg_model model, double tau);
void mg_multigraph_free(mg_multigraph *graph);

/* The stream's index of the edge in a term of pair number `pair`. */
static inline size_t mg_edge_of_term(size_t pair, size_t term)
{
    return term - pair - 1;
}

/* A candidate's mean residual. */
mg_point mg_term_offset(const mg_multigraph *graph, size_t term);

/* A candidate's |r|^2. Its normal equations, times `weight`, are added to `normal`, if given. */
double mg_term_cost(const mg_multigraph *graph, size_t term, double weight,
                    mg_normal_terms *normal);

/* Brings the costs up to date, and gives the loss (2). */
double mg_loss(mg_multigraph *graph);

/* Updates the costs, and sets the weights that minimise (2) under (3) at these poses. By Lagrange's
 * rule, each is in proportion to 1 / cost. */
void mg_optimal_weights(mg_multigraph *graph);

/* The term of the pair's candidate that costs least. */
size_t mg_nearest_candidate(const mg_multigraph *graph, const mg_loss_pair *pair);

/* Replaces the stream's weights and transforms. */
void mg_multigraph_write(const mg_multigraph *graph, mg_stream *stream);

/* The three ways to a local minimum, from the graph's poses and weights. */
void mg_minimise_by_reweighting(mg_multigraph *graph);
void mg_minimise_by_marquardt(mg_multigraph *graph);
void mg_minimise_by_descent(mg_multigraph *graph);

#endif
