#include "solve/multigraph/null_space.h"

static double sum_of_pair(const mg_multigraph *g, size_t n, const double *v)
{
    double sum = 0;
    for (size_t term = g->pairs[n].dummy; term < g->pairs[n].end; term++)
        sum += v[g->poses.count + term];
    return sum;
}

static void subtract_from_pair(const mg_multigraph *g, size_t n, double value, double *v)
{
    for (size_t term = g->pairs[n].dummy; term < g->pairs[n].end; term++)
        v[g->poses.count + term] -= value;
}

void mg_null_space_project(const mg_multigraph *g, double *v)
{
    for (size_t n = 0; n < g->pair_count; n++)
        subtract_from_pair(g, n, sum_of_pair(g, n, v) / (g->pairs[n].end - g->pairs[n].dummy), v);
}

void mg_null_space_expand(const mg_multigraph *g, const size_t *pivots, double *v)
{
    for (size_t n = 0; n < g->pair_count; n++)
        v[pivots[n]] = -sum_of_pair(g, n, v);
}

void mg_null_space_reduce(const mg_multigraph *g, const size_t *pivots, double *v)
{
    for (size_t n = 0; n < g->pair_count; n++)
        subtract_from_pair(g, n, v[pivots[n]], v);
}
