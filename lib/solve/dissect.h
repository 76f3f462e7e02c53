/* An order of elimination that keeps a Cholesky factor sparse. */
#ifndef MG_SOLVE_DISSECT_H
#define MG_SOLVE_DISSECT_H

#include "solve/blocks.h"

/* The matrix's nodes in the order of nested dissection; release with free. */
int *mg_dissect(const mg_blocks *matrix);

#endif
