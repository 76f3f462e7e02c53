/* Steps that keep the constraint (3). It reads J w = 1 (4), so a step must have J dw = 0 (5): it is
 * a combination of the columns of Z, a basis of J's null space (6). J has one row for each pair, so
 * Z is never stored. Vectors are those of derivatives.h; the poses' part is left as it is. */
#ifndef MG_SOLVE_MULTIGRAPH_NULL_SPACE_H
#define MG_SOLVE_MULTIGRAPH_NULL_SPACE_H

#include "solve/multigraph/loss.h"

/* v = Z Z' v (7). That is a projection only if Z is orthonormal, and then it subtracts each pair's
 * mean. */
void mg_null_space_project(const mg_multigraph *graph, double *v);

/* Equations (12) and (13) take any basis. Here a pair's columns of Z are e_k - e_p, where p is its
 * pivot, given as a place in the vector. Coefficients are stored like a whole vector, with 0 at the
 * pivots. The first call is v = Z v, and the second v = Z' v. */
void mg_null_space_expand(const mg_multigraph *graph, const size_t *pivots, double *v);
void mg_null_space_reduce(const mg_multigraph *graph, const size_t *pivots, double *v);

#endif
