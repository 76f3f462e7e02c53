/* The next level of a multigrid: strongly coupled nodes, with blocks of 2, in aggregates. */
#ifndef MG_MATH_SPARSE_COARSEN_H
#define MG_MATH_SPARSE_COARSEN_H

#include "math/geometry.h"
#include "math/sparse/blocks.h"

enum { MG_LEFT_OUT = -1 };

typedef struct {
    mg_sym *inverse;        /* of each fine node's diagonal block */
    int *aggregate;         /* of each fine node, or MG_LEFT_OUT if the sweeps alone can solve it */
    mg_block_matrix matrix; /* for moving each aggregate as one */
} mg_coarsening;

mg_coarsening mg_coarsen(const mg_block_matrix *m);
void mg_coarsening_free(mg_coarsening *coarsening);

#endif
