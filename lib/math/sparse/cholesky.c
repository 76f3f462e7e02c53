/* The factor L is built a row at a time. The blocks of a row lie on the paths of the elimination
 * tree from the blocks of the matrix's row up to the diagonal. */
#include "math/sparse/cholesky.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "math/sparse/dissect.h"

struct mg_cholesky {
    int nodes, block;
    int *order; /* the node at each step of the elimination; all else is indexed by step */
    double *diagonal;
    size_t *start; /* of each column's blocks below the diagonal */
    int *row;
    double *values;
    double *work; /* a vector */
};

typedef struct {
    const mg_block_matrix *matrix;
    mg_cholesky *factor;
    int *step, *parent, *visited, *pattern;
    size_t *end; /* of each column, so far */
    double *row; /* the row in the making, as dense blocks */
} elimination;

/* Puts the columns of row k at the end of `pattern`, each before its parent. Gives the first. */
static int row_pattern(elimination *e, int k)
{
    const mg_block_matrix *m = e->matrix;
    int node = e->factor->order[k], top = m->nodes;
    e->visited[k] = k;
    for (size_t at = m->start[node]; at < m->start[node + 1]; at++) {
        int length = 0;
        for (int j = e->step[m->column[at]]; j < k && e->visited[j] != k; j = e->parent[j]) {
            if (!e->parent[j])
                e->parent[j] = k;
            e->visited[j] = k;
            e->pattern[length++] = j;
        }
        while (length)
            e->pattern[--top] = e->pattern[--length];
    }
    return top;
}

static void lay_out_columns(elimination *e)
{
    mg_cholesky *f = e->factor;
    for (int k = 0; k < f->nodes; k++)
        for (int n = row_pattern(e, k); n < f->nodes; n++)
            f->start[e->pattern[n] + 1]++;
    for (int k = 0; k < f->nodes; k++) {
        f->start[k + 1] += f->start[k];
        e->end[k] = f->start[k];
    }
    f->row = mg_alloc(f->start[f->nodes], sizeof *f->row);
    f->values = mg_alloc(f->start[f->nodes], (size_t)f->block * f->block * sizeof *f->values);
}

/* to -= a b' */
static inline void subtract_product(double *restrict to, const double *a, const double *b,
                                    size_t size)
{
    for (size_t r = 0; r < size; r++)
        for (size_t c = 0; c < size; c++)
            to[r * size + c] -= mg_dense_dot(a + r * size, b + c * size, size);
}

/* Takes what column j accounts for off the rest of the row, whose block in that column is `left`.
 * Nearly all the time goes here. */
static void update_row(elimination *e, int j, const double *left)
{
    const mg_cholesky *f = e->factor;
    size_t b = (size_t)f->block, area = b * b;
    if (b == 2) /* a constant size lets the compiler unroll the usual case */
        for (size_t at = f->start[j]; at < e->end[j]; at++)
            subtract_product(e->row + (size_t)f->row[at] * 4, left, f->values + at * 4, 2);
    else
        for (size_t at = f->start[j]; at < e->end[j]; at++)
            subtract_product(e->row + f->row[at] * area, left, f->values + at * area, b);
}

static void eliminate(elimination *e, int k)
{
    const mg_block_matrix *m = e->matrix;
    mg_cholesky *f = e->factor;
    size_t b = (size_t)f->block, area = b * b, bytes = area * sizeof(double);
    int node = f->order[k];
    double *diagonal = memcpy(f->diagonal + k * area, m->diagonal + node * area, bytes);
    for (size_t at = m->start[node]; at < m->start[node + 1]; at++)
        for (size_t n = 0; n < area && e->step[m->column[at]] < k; n++)
            e->row[e->step[m->column[at]] * area + n] += m->values[at * area + n];
    for (int n = row_pattern(e, k); n < f->nodes; n++) {
        int j = e->pattern[n];
        double *left = memcpy(f->values + e->end[j] * area, e->row + j * area, bytes);
        memset(e->row + j * area, 0, bytes);
        for (size_t r = 0; r < b; r++)
            mg_block_forward(f->diagonal + j * area, f->block, left + r * b);
        update_row(e, j, left);
        subtract_product(diagonal, left, left, b);
        f->row[e->end[j]++] = k;
    }
    mg_block_factor(diagonal, m->diagonal + node * area, f->block);
}

mg_cholesky *mg_cholesky_new(const mg_block_matrix *matrix)
{
    size_t count = (size_t)matrix->nodes, b = (size_t)matrix->block;
    mg_cholesky *f = mg_alloc(1, sizeof *f);
    *f = (mg_cholesky){.nodes = matrix->nodes,
                       .block = matrix->block,
                       .order = mg_dissect(matrix),
                       .diagonal = mg_alloc(count, b * b * sizeof(double)),
                       .start = mg_alloc(count + 1, sizeof(size_t)),
                       .work = mg_alloc(count, b * sizeof(double))};
    int *indices = mg_alloc(4 * count, sizeof *indices);
    elimination e = {.matrix = matrix,
                     .factor = f,
                     .step = indices,
                     .parent = indices + count,
                     .visited = indices + 2 * count,
                     .pattern = indices + 3 * count,
                     .end = mg_alloc(count, sizeof(size_t)),
                     .row = mg_alloc(count, b * b * sizeof(double))};
    for (int k = 0; k < f->nodes; k++)
        e.step[f->order[k]] = k;
    lay_out_columns(&e);
    for (int k = 0; k < f->nodes; k++)
        eliminate(&e, k);
    free(e.row);
    free(e.end);
    free(indices);
    return f;
}

void mg_cholesky_free(mg_cholesky *f)
{
    if (!f)
        return;
    free(f->order);
    free(f->diagonal);
    free(f->start);
    free(f->row);
    free(f->values);
    free(f->work);
    free(f);
}

static inline void substitute(const mg_cholesky *f, size_t b)
{
    for (int k = 0; k < f->nodes; k++) {
        double *x = f->work + k * b;
        mg_block_forward(f->diagonal + k * b * b, (int)b, x);
        for (size_t at = f->start[k]; at < f->start[k + 1]; at++)
            for (size_t r = 0; r < b; r++)
                f->work[f->row[at] * b + r] -= mg_dense_dot(f->values + (at * b + r) * b, x, b);
    }
    for (int k = f->nodes - 1; k >= 0; k--) {
        double *x = f->work + k * b;
        for (size_t at = f->start[k]; at < f->start[k + 1]; at++)
            for (size_t r = 0; r < b; r++)
                for (size_t c = 0; c < b; c++)
                    x[c] -= f->values[(at * b + r) * b + c] * f->work[f->row[at] * b + r];
        mg_block_backward(f->diagonal + k * b * b, (int)b, x);
    }
}

void mg_cholesky_solve(mg_cholesky *f, const double *b, double *x)
{
    size_t size = (size_t)f->block;
    for (int k = 0; k < f->nodes; k++)
        memcpy(f->work + k * size, b + f->order[k] * size, size * sizeof *b);
    substitute(f, size);
    for (int k = 0; k < f->nodes; k++)
        memcpy(x + f->order[k] * size, f->work + k * size, size * sizeof *x);
}
