/* The multigraph's loss to second order, in the poses and the weights together. Vectors hold the
 * poses' values, and then the weights by slot. */
#ifndef MG_SOLVE_TAYLOR_H
#define MG_SOLVE_TAYLOR_H

#include "solve/multigraph.h"

typedef struct {
    mg_multigraph *graph;
    size_t count; /* of a vector */
    double loss;
    double *point, *gradient;
    double *diagonal; /* of the Hessian; a tile's x and y share their mean, to favour no axis */
    double *blocks;   /* its part for the two poses of each pair */
    double *mixed;    /* its part for those poses and each weight */
} mg_taylor;

/* Expands the loss about the graph's poses and weights. The Hessian leaves out the curvature of the
 * residuals themselves, so it is exact for translations, and for any model at an exact fit. */
mg_taylor mg_taylor_new(mg_multigraph *graph);
void mg_taylor_update(mg_taylor *taylor);
void mg_taylor_free(mg_taylor *taylor);

void mg_hessian_times(const mg_taylor *taylor, const double *vector, double *product);

/* Moves the graph to the point of expansion plus length * step, and gives the loss there. */
double mg_taylor_try(const mg_taylor *taylor, const double *step, double length);

/* Moves it back. */
void mg_taylor_return(const mg_taylor *taylor);

/* True if going from the point of expansion to this loss changes next to nothing. */
bool mg_taylor_stalls(const mg_taylor *taylor, double loss);

#endif
