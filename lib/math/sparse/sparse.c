/* With the nodes' matrix N, the border B and the corner C, the globals are solved first, from the
 * Schur complement C - B' N^-1 B. */
#include "math/sparse/sparse.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "math/sparse/blocks.h"
#include "math/sparse/cholesky.h"
#include "math/sparse/multigrid.h"

/* Nodes up to which a Cholesky factor measures no slower than multigrid, on a square grid. */
enum { MOST_EXACT = 2000 };

struct mg_sparse {
    mg_block_matrix matrix;
    mg_block_list list;
    size_t size, globals; /* the unknowns of the nodes, and the others */
    double *border;       /* a column for each global: B, and once factored, N^-1 B */
    double *corner;       /* C, and once factored, the factor of its Schur complement */
    double tolerance;
    mg_multigrid *multigrid;
    mg_cholesky *cholesky;
};

mg_sparse *mg_sparse_new(int nodes, int block, int globals)
{
    mg_sparse *s = mg_alloc(1, sizeof *s);
    s->size = (size_t)nodes * block;
    s->globals = (size_t)globals;
    s->matrix =
        (mg_block_matrix){nodes, block, .diagonal = mg_alloc(s->size * block, sizeof(double))};
    s->border = mg_alloc(s->size * s->globals, sizeof(double));
    s->corner = mg_alloc(s->globals * s->globals, sizeof(double));
    return s;
}

void mg_sparse_free(mg_sparse *s)
{
    if (!s)
        return;
    mg_multigrid_free(s->multigrid);
    mg_cholesky_free(s->cholesky);
    mg_block_matrix_free(&s->matrix);
    free(s->list.places);
    free(s->list.values);
    free(s->border);
    free(s->corner);
    free(s);
}

void mg_sparse_add(mg_sparse *s, int i, int j, const double *values)
{
    size_t area = (size_t)s->matrix.block * s->matrix.block;
    if (i != j)
        mg_block_list_add(&s->list, s->matrix.block, i, j, values);
    for (size_t n = 0; n < area && i == j; n++)
        s->matrix.diagonal[i * area + n] += values[n];
}

void mg_sparse_add_border(mg_sparse *s, int node, int global, const double *values)
{
    size_t block = (size_t)s->matrix.block;
    for (size_t n = 0; n < block; n++)
        s->border[global * s->size + node * block + n] += values[n];
}

void mg_sparse_add_corner(mg_sparse *s, int g, int h, double value)
{
    s->corner[g * s->globals + h] += value;
    if (g != h)
        s->corner[h * s->globals + g] += value;
}

void mg_sparse_anchor(mg_sparse *s, int i, mg_sym p)
{
    double *block = s->matrix.diagonal + 4 * (size_t)i;
    block[0] += p.xx;
    block[1] += p.xy;
    block[2] += p.xy;
    block[3] += p.yy;
}

void mg_sparse_spring(mg_sparse *s, int i, int j, mg_sym p)
{
    mg_sparse_anchor(s, i, p);
    mg_sparse_anchor(s, j, p);
    mg_block_list_add(&s->list, 2, i, j, (double[]){-p.xx, -p.xy, -p.xy, -p.yy});
}

static void solve_nodes(mg_sparse *s, const double *b, double *x)
{
    if (!s->cholesky && s->multigrid && mg_multigrid_solve(s->multigrid, b, x, s->tolerance))
        return;
    if (!s->cholesky)
        s->cholesky = mg_cholesky_new(&s->matrix);
    mg_cholesky_solve(s->cholesky, b, x);
}

void mg_sparse_factor(mg_sparse *s, double tolerance)
{
    size_t globals = s->globals;
    s->tolerance = tolerance;
    mg_block_matrix_fill(&s->matrix, &s->list);
    if (s->matrix.block == 2 && s->matrix.nodes > MOST_EXACT)
        s->multigrid = mg_multigrid_new(&s->matrix);
    double *solved = mg_alloc(s->size * globals, sizeof *solved);
    double *complement = mg_alloc(globals * globals, sizeof *complement);
    for (size_t g = 0; g < globals; g++) {
        solve_nodes(s, s->border + g * s->size, solved + g * s->size);
        for (size_t h = 0; h <= g; h++)
            complement[g * globals + h] =
                s->corner[g * globals + h] -
                mg_dense_dot(s->border + h * s->size, solved + g * s->size, s->size);
    }
    mg_block_factor(complement, s->corner, (int)globals);
    free(s->border);
    free(s->corner);
    s->border = solved;
    s->corner = complement;
}

void mg_sparse_solve(mg_sparse *s, const double *b, double *x)
{
    double *global = x + s->size;
    for (size_t g = 0; g < s->globals; g++)
        global[g] = b[s->size + g] - mg_dense_dot(s->border + g * s->size, b, s->size);
    mg_block_forward(s->corner, (int)s->globals, global);
    mg_block_backward(s->corner, (int)s->globals, global);
    solve_nodes(s, b, x);
    for (size_t g = 0; g < s->globals; g++)
        for (size_t n = 0; n < s->size; n++)
            x[n] -= s->border[g * s->size + n] * global[g];
}
