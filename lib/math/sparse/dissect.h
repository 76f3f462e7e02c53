/* An order of elimination that keeps a Cholesky factor sparse. */
#ifndef MG_MATH_SPARSE_DISSECT_H
#define MG_MATH_SPARSE_DISSECT_H

#include "math/sparse/blocks.h"

/* The matrix's nodes in the order of nested dissection; release with free. */
int *mg_dissect(const mg_block_matrix *matrix);

#endif
