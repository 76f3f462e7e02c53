/* Each level joins strongly coupled nodes into aggregates, the nodes of the next. A cycle is a
 * sweep of block Gauss-Seidel, a correction from the next level, and a sweep back. That correction
 * is two steps of conjugate gradients (a K-cycle), which keeps the rate independent of the depth.
 */
#include "math/sparse/multigrid.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "math/geometry.h"
#include "math/sparse/cholesky.h"
#include "math/sparse/coarsen.h"

enum {
    COARSEST = 200,  /* nodes; below this an exact solve costs no more than a cycle */
    MOST_STEPS = 80, /* a grid takes about 15; by this many, a Cholesky factor is cheaper */
    INNER_STEPS = 2,
};

/* A level that keeps more than this share of the nodes would make a K-cycle more than linear. */
static const double most_kept = 0.45;

struct mg_multigrid {
    const mg_block_matrix *matrix;
    mg_cholesky *exact; /* on the last level, in place of the next two */
    mg_coarsening coarse;
    mg_multigrid *next;
    mg_point *residual, *solution, *step, *direction, *product;
};

mg_multigrid *mg_multigrid_new(const mg_block_matrix *matrix)
{
    size_t count = (size_t)matrix->nodes;
    mg_multigrid *level = mg_alloc(1, sizeof *level);
    level->matrix = matrix;
    level->residual = mg_alloc(5 * count, sizeof(mg_point));
    level->solution = level->residual + count;
    level->step = level->solution + count;
    level->direction = level->step + count;
    level->product = level->direction + count;
    if (matrix->nodes > COARSEST)
        level->coarse = mg_coarsen(matrix);
    if (matrix->nodes <= COARSEST || level->coarse.matrix.nodes > most_kept * matrix->nodes)
        level->exact = mg_cholesky_new(matrix);
    else
        level->next = mg_multigrid_new(&level->coarse.matrix);
    return level;
}

void mg_multigrid_free(mg_multigrid *level)
{
    if (!level)
        return;
    mg_multigrid_free(level->next);
    mg_cholesky_free(level->exact);
    mg_coarsening_free(&level->coarse);
    free(level->residual);
    free(level);
}

static inline mg_point times(const double *block, mg_point p)
{
    return (mg_point){block[0] * p.x + block[1] * p.y, block[2] * p.x + block[3] * p.y};
}

/* A row's blocks left of the diagonal, or right of it, times x. */
static inline mg_point left_sum(const mg_block_matrix *m, int row, const mg_point *x)
{
    mg_point sum = {0, 0};
    for (size_t at = m->start[row]; at < m->start[row + 1] && m->column[at] < row; at++)
        sum = mg_add(sum, times(m->values + 4 * at, x[m->column[at]]));
    return sum;
}

static inline mg_point right_sum(const mg_block_matrix *m, int row, const mg_point *x)
{
    mg_point sum = {0, 0};
    for (size_t at = m->start[row + 1]; at > m->start[row] && m->column[at - 1] > row; at--)
        sum = mg_add(sum, times(m->values + 4 * (at - 1), x[m->column[at - 1]]));
    return sum;
}

static bool descend(mg_multigrid *level, int steps, double tolerance);

/* From the level's residual to a step that nearly removes it. */
static void cycle(mg_multigrid *level)
{
    const mg_block_matrix *m = level->matrix;
    const mg_point *b = level->residual;
    mg_point *x = level->step;
    mg_multigrid *next = level->next;
    for (int n = 0; n < m->nodes; n++)
        x[n] = mg_sym_apply(level->coarse.inverse[n], mg_sub(b[n], left_sum(m, n, x)));
    memset(next->residual, 0, (size_t)level->coarse.matrix.nodes * sizeof *b);
    for (int n = 0; n < m->nodes; n++) {
        int to = level->coarse.aggregate[n];
        if (to != MG_LEFT_OUT)
            next->residual[to] = mg_sub(next->residual[to], right_sum(m, n, x));
    }
    descend(next, INNER_STEPS, 0);
    for (int n = 0; n < m->nodes; n++)
        if (level->coarse.aggregate[n] != MG_LEFT_OUT)
            x[n] = mg_add(x[n], next->solution[level->coarse.aggregate[n]]);
    for (int n = m->nodes - 1; n >= 0; n--) {
        mg_point others = mg_add(left_sum(m, n, x), right_sum(m, n, x));
        x[n] = mg_sym_apply(level->coarse.inverse[n], mg_sub(b[n], others));
    }
}

static double dot(const mg_point *a, const mg_point *b, int count)
{
    double sum = 0;
    for (int n = 0; n < count; n++)
        sum += mg_dot(a[n], b[n]);
    return sum;
}

/* Flexible conjugate gradients, from the level's residual to its solution. True if it converged. */
static bool descend(mg_multigrid *level, int steps, double tolerance)
{
    const mg_block_matrix *m = level->matrix;
    mg_point *r = level->residual, *x = level->solution, *p = level->direction, *q = level->product;
    if (level->exact) {
        mg_cholesky_solve(level->exact, (const double *)r, (double *)x);
        return true;
    }
    memset(x, 0, (size_t)m->nodes * sizeof *x);
    double curvature = 0, energy = 0;
    for (int step = 0; step < steps; step++) {
        cycle(level);
        double beta = step ? -dot(level->step, q, m->nodes) / curvature : 0;
        for (int n = 0; n < m->nodes; n++)
            p[n] = mg_add(level->step[n], mg_scale(p[n], beta));
        for (int n = 0; n < m->nodes; n++)
            q[n] = mg_add(times(m->diagonal + 4 * (size_t)n, p[n]),
                          mg_add(left_sum(m, n, p), right_sum(m, n, p)));
        curvature = dot(p, q, m->nodes);
        if (!(curvature > 0))
            return curvature == 0;
        double alpha = dot(p, r, m->nodes) / curvature, gain = alpha * alpha * curvature;
        for (int n = 0; n < m->nodes; n++) {
            x[n] = mg_add(x[n], mg_scale(p[n], alpha));
            r[n] = mg_sub(r[n], mg_scale(q[n], alpha));
        }
        energy += gain;
        if (gain <= tolerance * tolerance * energy)
            return true;
    }
    return false;
}

bool mg_multigrid_solve(mg_multigrid *grid, const double *b, double *x, double tolerance)
{
    size_t bytes = (size_t)grid->matrix->nodes * sizeof(mg_point);
    memcpy(grid->residual, b, bytes);
    if (!descend(grid, MOST_STEPS, tolerance))
        return false;
    memcpy(x, grid->solution, bytes);
    return true;
}
