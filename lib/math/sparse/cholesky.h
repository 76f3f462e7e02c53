/* Sparse block Cholesky factors. On a grid of n tiles, one takes time n^1.5 and memory n log n. */
#ifndef MG_MATH_SPARSE_CHOLESKY_H
#define MG_MATH_SPARSE_CHOLESKY_H

#include "math/sparse/blocks.h"

typedef struct mg_cholesky mg_cholesky;

mg_cholesky *mg_cholesky_new(const mg_block_matrix *matrix);
void mg_cholesky_free(mg_cholesky *factor);

/* x may be b. */
void mg_cholesky_solve(mg_cholesky *factor, const double *b, double *x);

#endif
