/* With a = J' P r for a candidate:   df/dh = 2 w^2 a    d2f/dh2 = 2 w^2 J' P J
 *                                    df/dw = 2 w |r|^2  d2f/dw2 = 2 |r|^2       d2f/dh dw = 4 w a
 */
#include "solve/multigraph/derivatives.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "math/dense.h"

/* Where unknown number n of a pair's terms stands in a vector. */
static size_t place(const mg_multigraph *g, const mg_bundle *pair, size_t n)
{
    size_t size = (size_t)g->poses.size;
    mg_link link = pair->link;
    return n < size ? MG_MIN(link.i, link.j) * size + n : MG_MAX(link.i, link.j) * size + n - size;
}

static void expand_pair(mg_derivatives *expansion, size_t index)
{
    const mg_multigraph *g = expansion->graph;
    const mg_bundle *pair = &g->pairs[index];
    size_t width = 2 * (size_t)g->poses.size;
    double *block =
        memset(expansion->blocks + index * width * width, 0, width * width * sizeof *block);
    for (size_t slot = pair->dummy; slot < pair->end; slot++) {
        double w = g->weights[slot];
        expansion->gradient[g->poses.count + slot] = 2 * w * g->costs[slot];
        expansion->diagonal[g->poses.count + slot] = 2 * g->costs[slot];
        if (slot == pair->dummy)
            continue;
        mg_normal_terms terms;
        mg_normal_terms_clear(&terms, &g->poses, false);
        mg_term_cost(g, slot, 1, &terms);
        for (size_t n = 0; n < width; n++) {
            expansion->gradient[place(g, pair, n)] += 2 * w * w * terms.gradient[n];
            expansion->mixed[slot * width + n] = 4 * w * terms.gradient[n];
        }
        for (size_t n = 0; n < width * width; n++)
            block[n] += 2 * w * w * terms.matrix[n];
    }
    for (size_t n = 0; n < width; n++)
        expansion->diagonal[place(g, pair, n)] += block[n * width + n];
}

void mg_derivatives_update(mg_derivatives *expansion)
{
    mg_multigraph *g = expansion->graph;
    expansion->loss = mg_loss(g);
    memcpy(expansion->point, g->poses.values, g->poses.count * sizeof(double));
    memcpy(expansion->point + g->poses.count, g->weights, g->slot_count * sizeof(double));
    for (size_t n = 0; n < g->poses.count; n++) {
        expansion->diagonal[n] = 2 * mg_prior_precision(&g->prior, &g->poses, n);
        expansion->gradient[n] = expansion->diagonal[n] * (expansion->point[n] - g->prior.rest[n]);
    }
    for (size_t n = 0; n < g->pair_count; n++)
        if (g->pairs[n].active)
            expand_pair(expansion, n);
    for (int tile = 0; tile < g->poses.tile_count; tile++) {
        double *d = expansion->diagonal + (size_t)tile * g->poses.size;
        d[0] = d[1] = (d[0] + d[1]) / 2;
    }
}

mg_derivatives mg_derivatives_new(mg_multigraph *g)
{
    size_t count = g->poses.count + g->slot_count, width = 2 * (size_t)g->poses.size;
    mg_derivatives expansion = {.graph = g,
                                .count = count,
                                .point = mg_alloc(count, sizeof(double)),
                                .gradient = mg_alloc(count, sizeof(double)),
                                .diagonal = mg_alloc(count, sizeof(double)),
                                .blocks = mg_alloc(g->pair_count, width * width * sizeof(double)),
                                .mixed = mg_alloc(g->slot_count, width * sizeof(double))};
    mg_derivatives_update(&expansion);
    return expansion;
}

void mg_derivatives_free(mg_derivatives *expansion)
{
    free(expansion->point);
    free(expansion->gradient);
    free(expansion->diagonal);
    free(expansion->blocks);
    free(expansion->mixed);
}

static void multiply_pair(const mg_derivatives *expansion, size_t index, const double *vector,
                          double *product)
{
    const mg_multigraph *g = expansion->graph;
    const mg_bundle *pair = &g->pairs[index];
    size_t width = 2 * (size_t)g->poses.size;
    double in[MG_PAIR_UNKNOWNS], out[MG_PAIR_UNKNOWNS];
    for (size_t n = 0; n < width; n++)
        in[n] = vector[place(g, pair, n)];
    for (size_t n = 0; n < width; n++)
        out[n] = mg_dense_dot(expansion->blocks + (index * width + n) * width, in, width);
    for (size_t slot = pair->dummy; slot < pair->end; slot++) {
        const double *mixed = expansion->mixed + slot * width;
        size_t at = g->poses.count + slot;
        product[at] = expansion->diagonal[at] * vector[at] + mg_dense_dot(mixed, in, width);
        for (size_t n = 0; n < width; n++)
            out[n] += mixed[n] * vector[at];
    }
    for (size_t n = 0; n < width; n++)
        product[place(g, pair, n)] += out[n];
}

void mg_hessian_times(const mg_derivatives *expansion, const double *vector, double *product)
{
    const mg_multigraph *g = expansion->graph;
    memset(product, 0, expansion->count * sizeof *product);
    for (size_t n = 0; n < g->poses.count; n++)
        product[n] = 2 * mg_prior_precision(&g->prior, &g->poses, n) * vector[n];
    for (size_t n = 0; n < g->pair_count; n++)
        if (g->pairs[n].active)
            multiply_pair(expansion, n, vector, product);
}

double mg_derivatives_try(const mg_derivatives *expansion, const double *step, double length)
{
    mg_multigraph *g = expansion->graph;
    mg_poses_move(&g->poses, expansion->point, step, length);
    for (size_t slot = 0, at = g->poses.count; slot < g->slot_count; slot++, at++)
        g->weights[slot] = expansion->point[at] + length * step[at];
    return mg_loss(g);
}

void mg_derivatives_return(const mg_derivatives *expansion)
{
    mg_derivatives_try(expansion, expansion->point, 0);
}

bool mg_derivatives_stalls(const mg_derivatives *expansion, double loss)
{
    /* The loss is quadratic at a minimum, so these stand for 1e-5 of a residual, and 1e-7 px. */
    const double relative = 1e-10, absolute = 1e-14;
    return fabs(expansion->loss - loss) <= relative * expansion->loss + absolute;
}
