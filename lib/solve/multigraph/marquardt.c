/* The paper's Levenberg-Marquardt method (13), in the null space of the constraint:
 *
 *     (Z' H Z + lambda I) a = -Z' g.
 *
 * As there, it is solved roughly, by a few steps of conjugate gradients with the Jacobi
 * preconditioner, and lambda falls after a step downhill and rises after any other. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "math/dense.h"
#include "solve/multigraph/derivatives.h"
#include "solve/multigraph/null_space.h"

enum {
    MOST_STEPS = 1000,
    MOST_STALLS = 10,   /* in a row, over which lambda changes at least a thousandfold */
    MOST_CG_STEPS = 30, /* each carries news one tile further */
};

static const double first_lambda = 0.1;  /* an edge that fits has a curvature of 2 */
static const double least_lambda = 1e-9; /* the whole mosaic can shift for free */
static const double most_lambda = 1e60;  /* above any curvature; keeps the sums finite */
static const double cg_tolerance = 0.01; /* of the residual's norm */

typedef struct {
    mg_derivatives derivatives;
    size_t *pivots;
    double lambda;
    double *diagonal, *step, *residual, *direction, *product;
} search;

/* With its cheapest term as the pivot, a pair's part of Z' H Z is nearly diagonal, which suits the
 * preconditioner. */
static void choose_pivots(search *s)
{
    const mg_multigraph *g = s->derivatives.graph;
    const double *full = s->derivatives.diagonal;
    memcpy(s->diagonal, full, g->poses.count * sizeof *full);
    for (size_t n = 0; n < g->pair_count; n++) {
        size_t first = g->poses.count + g->pairs[n].dummy, end = g->poses.count + g->pairs[n].end;
        s->pivots[n] = first;
        for (size_t at = first; at < end; at++)
            if (full[at] < full[s->pivots[n]])
                s->pivots[n] = at;
        for (size_t at = first; at < end; at++)
            s->diagonal[at] = full[at] + full[s->pivots[n]];
    }
}

/* The matrix of (13) times the direction. */
static void multiply_direction(search *s)
{
    mg_null_space_expand(s->derivatives.graph, s->pivots, s->direction);
    mg_hessian_times(&s->derivatives, s->direction, s->product);
    mg_null_space_reduce(s->derivatives.graph, s->pivots, s->product);
    for (size_t n = 0; n < s->derivatives.graph->pair_count; n++)
        s->direction[s->pivots[n]] = 0;
    for (size_t n = 0; n < s->derivatives.count; n++)
        s->product[n] += s->lambda * s->direction[n];
}

/* False if the matrix turns out not to be positive definite. */
static bool find_step(search *s)
{
    size_t count = s->derivatives.count;
    for (size_t n = 0; n < count; n++) {
        s->residual[n] = -s->derivatives.gradient[n];
        s->step[n] = s->direction[n] = 0;
    }
    mg_null_space_reduce(s->derivatives.graph, s->pivots, s->residual);
    double first = 0, previous = 0;
    for (int round = 0; round < MOST_CG_STEPS; round++) {
        double norm = 0;
        for (size_t n = 0; n < count; n++)
            norm += s->residual[n] * s->residual[n] / (s->diagonal[n] + s->lambda);
        first = round ? first : norm;
        if (norm <= cg_tolerance * cg_tolerance * first)
            break;
        double beta = round ? norm / previous : 0;
        for (size_t n = 0; n < count; n++)
            s->direction[n] =
                s->residual[n] / (s->diagonal[n] + s->lambda) + beta * s->direction[n];
        multiply_direction(s);
        double curvature = mg_dense_dot(s->direction, s->product, count);
        if (!(curvature > 0))
            return false;
        for (size_t n = 0; n < count; n++) {
            s->step[n] += norm / curvature * s->direction[n];
            s->residual[n] -= norm / curvature * s->product[n];
        }
        previous = norm;
    }
    mg_null_space_expand(s->derivatives.graph, s->pivots, s->step);
    return true;
}

void mg_minimise_by_marquardt(mg_multigraph *graph)
{
    search s = {mg_derivatives_new(graph), mg_alloc(graph->pair_count, sizeof(size_t)),
                .lambda = first_lambda};
    size_t count = s.derivatives.count;
    s.diagonal = mg_alloc(5 * count, sizeof(double));
    s.step = s.diagonal + count;
    s.residual = s.step + count;
    s.direction = s.residual + count;
    s.product = s.direction + count;
    for (int step = 0, stalls = 0;
         step < MOST_STEPS && stalls < MOST_STALLS && s.lambda < most_lambda; step++) {
        choose_pivots(&s);
        double loss = find_step(&s) ? mg_derivatives_try(&s.derivatives, s.step, 1) : INFINITY;
        stalls = mg_derivatives_stalls(&s.derivatives, loss) ? stalls + 1 : 0;
        if (loss <= s.derivatives.loss) {
            s.lambda = fmax(s.lambda / 2, least_lambda);
            mg_derivatives_update(&s.derivatives);
        } else {
            s.lambda *= 4;
            mg_derivatives_return(&s.derivatives);
        }
    }
    free(s.diagonal);
    free(s.pivots);
    mg_derivatives_free(&s.derivatives);
}
