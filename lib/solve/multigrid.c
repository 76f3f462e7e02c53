/* Each level joins strongly tied nodes into aggregates, the nodes of the next. A cycle is a sweep
 * of block Gauss-Seidel, a correction from the next level, and a sweep back. That correction is
 * two steps of conjugate gradients (a K-cycle), which keeps the rate independent of the depth. */
#include "solve/multigrid.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/geometry.h"
#include "base/memory.h"
#include "solve/cholesky.h"

enum {
    COARSEST = 200,  /* nodes; below this an exact solve costs no more than a cycle */
    MOST_STEPS = 80, /* a grid takes about 15; by this many, a Cholesky factor is cheaper */
    INNER_STEPS = 2,
    PAIRINGS =
        3, /* aggregates of up to 8 nodes, so that all coarse levels cost less than the top */
    LEFT_OUT = -1,
    UNPAIRED = -2,
};

/* A node whose ties make up less than this share of its diagonal is solved by the sweeps alone. */
static const double least_tied = 0.2;
/* Two nodes are joined only if their tie has this strength; a plain grid's ties have 0.5. */
static const double least_strength = 0.08;
/* A level that keeps more than this share of the nodes would make a K-cycle more than linear. */
static const double most_kept = 0.45;

struct mg_multigrid {
    const mg_blocks *matrix;
    mg_cholesky *exact; /* on the last level, in place of the next four */
    mg_sym *inverse;    /* of the diagonal blocks */
    int *aggregate;
    mg_blocks coarse;
    mg_multigrid *next;
    mg_point *residual, *solution, *step, *direction, *product;
};

static mg_sym symmetric_part(const double *block)
{
    return (mg_sym){block[0], (block[1] + block[2]) / 2, block[3]};
}

static mg_sym safe_inverse(mg_sym s)
{
    const double rounding = 1e-13;
    double size = s.xx + s.yy, floor = size > 0 ? rounding * size : 1;
    return mg_sym_inverse(mg_sym_add(s, (mg_sym){floor, 0, floor}));
}

/* The eigenvalues of the product of two positive semi-definite matrices. */
static mg_eigen product_eigen(mg_sym a, mg_sym b)
{
    double mean = (a.xx * b.xx + a.yy * b.yy) / 2 + a.xy * b.xy;
    double spread = sqrt(fmax(mean * mean - mg_sym_det(a) * mg_sym_det(b), 0));
    return (mg_eigen){.large = mean + spread, .small = mean - spread};
}

/* The unpaired neighbour that is tied most strongly in its weakest direction, or the node itself.
 * Failing one, it is a neighbour that has a partner already. */
static int best_partner(const mg_blocks *m, const mg_sym *inverse, const int *pair, int node)
{
    int best[2] = {node, node};
    double most[2] = {least_strength, least_strength};
    for (size_t at = m->start[node]; at < m->start[node + 1]; at++) {
        int other = m->column[at], taken = pair[other] != UNPAIRED;
        if (pair[other] == LEFT_OUT)
            continue;
        mg_sym tie = mg_sym_scale(symmetric_part(m->values + 4 * at), -1);
        mg_sym slack = taken ? inverse[node] : mg_sym_add(inverse[node], inverse[other]);
        double strength = product_eigen(tie, slack).small;
        if (strength > most[taken]) {
            most[taken] = strength;
            best[taken] = other;
        }
    }
    return best[most[0] < most[1] / 2 || best[0] == node];
}

static bool is_tied(const mg_blocks *m, mg_sym inverse, int node)
{
    mg_sym ties = {0};
    for (size_t at = m->start[node]; at < m->start[node + 1]; at++)
        ties = mg_sym_add(ties, symmetric_part(m->values + 4 * at));
    return product_eigen(mg_sym_scale(ties, -1), inverse).large >= least_tied;
}

/* The inverses of the diagonal blocks, summed over each of `count` groups unless `group` is NULL.
 */
static mg_sym *invert_diagonal(const mg_blocks *m, const int *group, int count)
{
    mg_sym *sums = mg_alloc((size_t)count, sizeof *sums);
    for (int node = 0; node < m->nodes; node++) {
        int to = group ? group[node] : node;
        if (to != LEFT_OUT)
            sums[to] = mg_sym_add(sums[to], symmetric_part(m->diagonal + 4 * (size_t)node));
    }
    for (int n = 0; n < count; n++)
        sums[n] = safe_inverse(sums[n]);
    return sums;
}

/* Numbers the pairs, and gives their count. Only the first pairing of a level leaves nodes out. */
static int pair_nodes(const mg_blocks *m, const mg_sym *inverse, bool first, int *pair)
{
    int count = 0;
    for (int node = 0; node < m->nodes; node++)
        pair[node] = !first || is_tied(m, inverse[node], node) ? UNPAIRED : LEFT_OUT;
    for (int node = 0; node < m->nodes; node++) {
        if (pair[node] != UNPAIRED)
            continue;
        int partner = best_partner(m, inverse, pair, node);
        if (pair[partner] == UNPAIRED)
            pair[partner] = count++;
        pair[node] = pair[partner];
    }
    return count;
}

/* The matrix for moving the nodes of each group as one. */
static mg_blocks merge_nodes(const mg_blocks *m, const int *group, int count)
{
    mg_blocks merged = {count, 2, .diagonal = mg_alloc((size_t)count, 4 * sizeof(double))};
    mg_block_list list = {0};
    for (size_t node = 0; node < (size_t)m->nodes; node++) {
        if (group[node] == LEFT_OUT)
            continue;
        double *diagonal = merged.diagonal + 4 * (size_t)group[node];
        for (int n = 0; n < 4; n++)
            diagonal[n] += m->diagonal[4 * node + n];
        for (size_t at = m->start[node]; at < m->start[node + 1]; at++) {
            int other = group[m->column[at]];
            if (other > group[node])
                mg_block_list_add(&list, 2, group[node], other, m->values + 4 * at);
            for (int n = 0; n < 4 && other == group[node]; n++)
                diagonal[n] += m->values[4 * at + n];
        }
    }
    mg_blocks_fill(&merged, &list);
    return merged;
}

/* Pairs the nodes, and then the pairs. Ties are judged against this level's diagonal throughout,
 * because it is this level's sweeps that must relax them. */
static void coarsen(mg_multigrid *level)
{
    const mg_blocks *m = level->matrix;
    int *pair = mg_alloc((size_t)m->nodes, sizeof *pair);
    int *group = level->aggregate = mg_alloc((size_t)m->nodes, sizeof *group);
    level->inverse = invert_diagonal(m, NULL, m->nodes);
    level->coarse = merge_nodes(m, group, pair_nodes(m, level->inverse, true, group));
    for (int round = 1; round < PAIRINGS && level->coarse.nodes > m->nodes / 3; round++) {
        mg_blocks finer = level->coarse;
        mg_sym *inverse = invert_diagonal(m, group, finer.nodes);
        level->coarse = merge_nodes(&finer, pair, pair_nodes(&finer, inverse, false, pair));
        free(inverse);
        mg_blocks_free(&finer);
        for (int node = 0; node < m->nodes; node++)
            if (group[node] != LEFT_OUT)
                group[node] = pair[group[node]];
    }
    free(pair);
}

mg_multigrid *mg_multigrid_new(const mg_blocks *matrix)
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
        coarsen(level);
    if (matrix->nodes <= COARSEST || level->coarse.nodes > most_kept * matrix->nodes)
        level->exact = mg_cholesky_new(matrix);
    else
        level->next = mg_multigrid_new(&level->coarse);
    return level;
}

void mg_multigrid_free(mg_multigrid *level)
{
    if (!level)
        return;
    mg_multigrid_free(level->next);
    mg_cholesky_free(level->exact);
    mg_blocks_free(&level->coarse);
    free(level->inverse);
    free(level->aggregate);
    free(level->residual);
    free(level);
}

static inline mg_point times(const double *block, mg_point p)
{
    return (mg_point){block[0] * p.x + block[1] * p.y, block[2] * p.x + block[3] * p.y};
}

/* A row's blocks left of the diagonal, or right of it, times x. */
static inline mg_point left_sum(const mg_blocks *m, int row, const mg_point *x)
{
    mg_point sum = {0, 0};
    for (size_t at = m->start[row]; at < m->start[row + 1] && m->column[at] < row; at++)
        sum = mg_add(sum, times(m->values + 4 * at, x[m->column[at]]));
    return sum;
}

static inline mg_point right_sum(const mg_blocks *m, int row, const mg_point *x)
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
    const mg_blocks *m = level->matrix;
    const mg_point *b = level->residual;
    mg_point *x = level->step;
    mg_multigrid *next = level->next;
    for (int n = 0; n < m->nodes; n++)
        x[n] = mg_sym_apply(level->inverse[n], mg_sub(b[n], left_sum(m, n, x)));
    memset(next->residual, 0, (size_t)level->coarse.nodes * sizeof *b);
    for (int n = 0; n < m->nodes; n++) {
        int to = level->aggregate[n];
        if (to != LEFT_OUT)
            next->residual[to] = mg_sub(next->residual[to], right_sum(m, n, x));
    }
    descend(next, INNER_STEPS, 0);
    for (int n = 0; n < m->nodes; n++)
        if (level->aggregate[n] != LEFT_OUT)
            x[n] = mg_add(x[n], next->solution[level->aggregate[n]]);
    for (int n = m->nodes - 1; n >= 0; n--) {
        mg_point others = mg_add(left_sum(m, n, x), right_sum(m, n, x));
        x[n] = mg_sym_apply(level->inverse[n], mg_sub(b[n], others));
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
    const mg_blocks *m = level->matrix;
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
