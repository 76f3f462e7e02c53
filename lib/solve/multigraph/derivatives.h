/* The loss to second order (10), in the poses and the weights together: the gradient and the
 * Hessian of Newton's equations (11). Vectors hold the poses' values, and then the weights. */
#ifndef MG_SOLVE_MULTIGRAPH_DERIVATIVES_H
#define MG_SOLVE_MULTIGRAPH_DERIVATIVES_H

#include "solve/multigraph/loss.h"

typedef struct {
    mg_multigraph *graph;
    size_t count; /* of a vector */
    double loss;
    double *point, *gradient;
    double *diagonal; /* of the Hessian; a tile's x and y share their mean, to favour no axis */
    double *blocks;   /* its part for the two poses of each pair */
    double *mixed;    /* its part for those poses and each weight */
} mg_derivatives;

/* Expands the loss about the graph's poses and weights. The Hessian leaves out the curvature of the
 * residuals themselves, so it is exact for translations, and for any model at an exact fit. */
mg_derivatives mg_derivatives_new(mg_multigraph *graph);
void mg_derivatives_update(mg_derivatives *d);
void mg_derivatives_free(mg_derivatives *d);

void mg_hessian_times(const mg_derivatives *d, const double *vector, double *product);

/* Moves the graph to the point of expansion plus length * step, and gives the loss there. */
double mg_derivatives_try(const mg_derivatives *d, const double *step, double length);

/* Moves it back. */
void mg_derivatives_return(const mg_derivatives *d);

/* True if going from the point of expansion to this loss changes next to nothing. */
bool mg_derivatives_stalls(const mg_derivatives *d, double loss);

#endif
