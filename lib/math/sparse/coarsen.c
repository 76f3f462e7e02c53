#include "math/sparse/coarsen.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum {
    PAIRINGS = 3, /* at most; two leave a quarter of a plain grid */
    UNPAIRED = -2,
};

/* A node whose couplings make up less than this share of its diagonal is solved by the sweeps
 * alone. */
static const double least_coupled = 0.2;
/* Two nodes are joined only if their coupling has this strength; in a plain grid it is 0.5. */
static const double least_strength = 0.08;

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

/* The unpaired neighbour that is coupled most strongly in its weakest direction, or the node
 * itself. Failing one, it is a neighbour that has a partner already. */
static int best_partner(const mg_block_matrix *m, const mg_sym *inverse, const int *pair, int node)
{
    int best[2] = {node, node};
    double most[2] = {least_strength, least_strength};
    for (size_t at = m->start[node]; at < m->start[node + 1]; at++) {
        int other = m->column[at], taken = pair[other] != UNPAIRED;
        if (pair[other] == MG_LEFT_OUT)
            continue;
        mg_sym coupling = mg_sym_scale(symmetric_part(m->values + 4 * at), -1);
        mg_sym slack = taken ? inverse[node] : mg_sym_add(inverse[node], inverse[other]);
        double strength = product_eigen(coupling, slack).small;
        if (strength > most[taken]) {
            most[taken] = strength;
            best[taken] = other;
        }
    }
    return best[most[0] < most[1] / 2 || best[0] == node];
}

static bool is_coupled(const mg_block_matrix *m, mg_sym inverse, int node)
{
    mg_sym couplings = {0};
    for (size_t at = m->start[node]; at < m->start[node + 1]; at++)
        couplings = mg_sym_add(couplings, symmetric_part(m->values + 4 * at));
    return product_eigen(mg_sym_scale(couplings, -1), inverse).large >= least_coupled;
}

/* The inverses of the diagonal blocks, summed over each of `count` groups unless `group` is NULL.
 */
static mg_sym *invert_diagonal(const mg_block_matrix *m, const int *group, int count)
{
    mg_sym *sums = mg_alloc((size_t)count, sizeof *sums);
    for (int node = 0; node < m->nodes; node++) {
        int to = group ? group[node] : node;
        if (to != MG_LEFT_OUT)
            sums[to] = mg_sym_add(sums[to], symmetric_part(m->diagonal + 4 * (size_t)node));
    }
    for (int n = 0; n < count; n++)
        sums[n] = safe_inverse(sums[n]);
    return sums;
}

/* Numbers the pairs, and gives their count. Only the first pairing of a level leaves nodes out. */
static int pair_nodes(const mg_block_matrix *m, const mg_sym *inverse, bool first, int *pair)
{
    int count = 0;
    for (int node = 0; node < m->nodes; node++)
        pair[node] = !first || is_coupled(m, inverse[node], node) ? UNPAIRED : MG_LEFT_OUT;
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

typedef struct {
    const mg_block_matrix *fine;
    const int *group;
    int *first, *next; /* each group's nodes, as a list that ends at MG_LEFT_OUT */
    size_t *entry_end; /* by column: just past its latest entry */
    mg_block_matrix merged;
} merger;

static void add_block(double *to, const double *block)
{
    for (int n = 0; n < 4; n++)
        to[n] += block[n];
}

/* Appends the entries of a row that lie on one side of the diagonal: -1 is the left. */
static void merge_side(merger *g, int row, int side)
{
    const mg_block_matrix *m = g->fine;
    size_t *end = &g->merged.start[row + 1];
    for (int node = g->first[row]; node != MG_LEFT_OUT; node = g->next[node])
        for (size_t at = m->start[node]; at < m->start[node + 1]; at++) {
            int column = g->group[m->column[at]];
            if (column == row && side < 0)
                add_block(g->merged.diagonal + 4 * (size_t)row, m->values + 4 * at);
            if (column == MG_LEFT_OUT || MG_ORDER(column, row) != side)
                continue;
            if (g->entry_end[column] <= g->merged.start[row]) {
                g->merged.column[*end] = column;
                memset(g->merged.values + 4 * *end, 0, 4 * sizeof(double));
                g->entry_end[column] = ++*end;
            }
            add_block(g->merged.values + 4 * (g->entry_end[column] - 1), m->values + 4 * at);
        }
}

/* The matrix for moving the nodes of each group as one. */
static mg_block_matrix merge_nodes(const mg_block_matrix *m, const int *group, int count)
{
    size_t rows = (size_t)count;
    merger g = {m,
                group,
                mg_alloc(rows, sizeof(int)),
                mg_alloc((size_t)m->nodes, sizeof(int)),
                mg_alloc(rows, sizeof(size_t)),
                {count, 2, .diagonal = mg_alloc(rows, 4 * sizeof(double))}};
    mg_block_matrix_reserve(&g.merged, m->start[m->nodes]);
    for (int row = 0; row < count; row++)
        g.first[row] = MG_LEFT_OUT;
    for (int node = m->nodes - 1; node >= 0; node--) {
        if (group[node] == MG_LEFT_OUT)
            continue;
        g.next[node] = g.first[group[node]];
        g.first[group[node]] = node;
        add_block(g.merged.diagonal + 4 * (size_t)group[node], m->diagonal + 4 * (size_t)node);
    }
    for (int row = 0; row < count; row++) {
        g.merged.start[row + 1] = g.merged.start[row];
        merge_side(&g, row, -1);
        merge_side(&g, row, 1);
    }
    free(g.first);
    free(g.next);
    free(g.entry_end);
    return g.merged;
}

/* Pairs the nodes, and then the pairs. Couplings are judged against this level's diagonal
 * throughout, because it is this level's sweeps that must relax them. */
mg_coarsening mg_coarsen(const mg_block_matrix *m)
{
    size_t count = (size_t)m->nodes;
    mg_coarsening c = {invert_diagonal(m, NULL, m->nodes), mg_alloc(count, sizeof(int)), {0}};
    int *pair = mg_alloc(count, sizeof *pair), *group = c.aggregate;
    c.matrix = merge_nodes(m, group, pair_nodes(m, c.inverse, true, group));
    for (int round = 1; round < PAIRINGS && c.matrix.nodes > m->nodes / 3; round++) {
        mg_block_matrix finer = c.matrix;
        mg_sym *inverse = invert_diagonal(m, group, finer.nodes);
        c.matrix = merge_nodes(&finer, pair, pair_nodes(&finer, inverse, false, pair));
        free(inverse);
        mg_block_matrix_free(&finer);
        for (int node = 0; node < m->nodes; node++)
            if (group[node] != MG_LEFT_OUT)
                group[node] = pair[group[node]];
    }
    free(pair);
    return c;
}

void mg_coarsening_free(mg_coarsening *coarsening)
{
    free(coarsening->inverse);
    free(coarsening->aggregate);
    mg_block_matrix_free(&coarsening->matrix);
}
