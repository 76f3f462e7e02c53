/* Conjugate gradients preconditioned by aggregation multigrid, for matrices with blocks of 2 whose
 * weak modes are shifts of whole regions. It takes time linear in the matrix's size. */
#ifndef MG_MATH_SPARSE_MULTIGRID_H
#define MG_MATH_SPARSE_MULTIGRID_H

#include <stdbool.h>

#include "math/sparse/blocks.h"

typedef struct mg_multigrid mg_multigrid;

/* The matrix must outlive the result. */
mg_multigrid *mg_multigrid_new(const mg_block_matrix *matrix);
void mg_multigrid_free(mg_multigrid *level);

/* Solves to a relative error of `tolerance` in the energy norm; x may be b. If it converges too
 * slowly, it gives false and leaves x as it was. */
bool mg_multigrid_solve(mg_multigrid *grid, const double *b, double *x, double tolerance);

#endif
