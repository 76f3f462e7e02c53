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

static void expand_pair(mg_derivatives *t, size_t index)
{
    const mg_multigraph *g = t->graph;
    const mg_bundle *pair = &g->pairs[index];
    size_t width = 2 * (size_t)g->poses.size;
    double *block = memset(t->blocks + index * width * width, 0, width * width * sizeof *block);
    for (size_t slot = pair->dummy; slot < pair->end; slot++) {
        double w = g->weights[slot];
        t->gradient[g->poses.count + slot] = 2 * w * g->costs[slot];
        t->diagonal[g->poses.count + slot] = 2 * g->costs[slot];
        if (slot == pair->dummy)
            continue;
        mg_normal_terms terms;
        mg_normal_terms_clear(&terms, &g->poses, false);
        mg_term_cost(g, slot, 1, &terms);
        for (size_t n = 0; n < width; n++) {
            t->gradient[place(g, pair, n)] += 2 * w * w * terms.gradient[n];
            t->mixed[slot * width + n] = 4 * w * terms.gradient[n];
        }
        for (size_t n = 0; n < width * width; n++)
            block[n] += 2 * w * w * terms.matrix[n];
    }
    for (size_t n = 0; n < width; n++)
        t->diagonal[place(g, pair, n)] += block[n * width + n];
}

void mg_derivatives_update(mg_derivatives *t)
{
    mg_multigraph *g = t->graph;
    t->loss = mg_loss(g);
    memcpy(t->point, g->poses.values, g->poses.count * sizeof(double));
    memcpy(t->point + g->poses.count, g->weights, g->slot_count * sizeof(double));
    for (size_t n = 0; n < g->poses.count; n++) {
        t->diagonal[n] = 2 * mg_prior_precision(&g->prior, &g->poses, n);
        t->gradient[n] = t->diagonal[n] * (t->point[n] - g->prior.rest[n]);
    }
    for (size_t n = 0; n < g->pair_count; n++)
        if (g->pairs[n].active)
            expand_pair(t, n);
    for (int tile = 0; tile < g->poses.tile_count; tile++) {
        double *d = t->diagonal + (size_t)tile * g->poses.size;
        d[0] = d[1] = (d[0] + d[1]) / 2;
    }
}

mg_derivatives mg_derivatives_new(mg_multigraph *g)
{
    size_t count = g->poses.count + g->slot_count, width = 2 * (size_t)g->poses.size;
    mg_derivatives t = {.graph = g,
                        .count = count,
                        .point = mg_alloc(count, sizeof(double)),
                        .gradient = mg_alloc(count, sizeof(double)),
                        .diagonal = mg_alloc(count, sizeof(double)),
                        .blocks = mg_alloc(g->pair_count, width * width * sizeof(double)),
                        .mixed = mg_alloc(g->slot_count, width * sizeof(double))};
    mg_derivatives_update(&t);
    return t;
}

void mg_derivatives_free(mg_derivatives *t)
{
    free(t->point);
    free(t->gradient);
    free(t->diagonal);
    free(t->blocks);
    free(t->mixed);
}

static void multiply_pair(const mg_derivatives *t, size_t index, const double *vector,
                          double *product)
{
    const mg_multigraph *g = t->graph;
    const mg_bundle *pair = &g->pairs[index];
    size_t width = 2 * (size_t)g->poses.size;
    double in[MG_PAIR_UNKNOWNS], out[MG_PAIR_UNKNOWNS];
    for (size_t n = 0; n < width; n++)
        in[n] = vector[place(g, pair, n)];
    for (size_t n = 0; n < width; n++)
        out[n] = mg_dense_dot(t->blocks + (index * width + n) * width, in, width);
    for (size_t slot = pair->dummy; slot < pair->end; slot++) {
        const double *mixed = t->mixed + slot * width;
        size_t at = g->poses.count + slot;
        product[at] = t->diagonal[at] * vector[at] + mg_dense_dot(mixed, in, width);
        for (size_t n = 0; n < width; n++)
            out[n] += mixed[n] * vector[at];
    }
    for (size_t n = 0; n < width; n++)
        product[place(g, pair, n)] += out[n];
}

void mg_hessian_times(const mg_derivatives *t, const double *vector, double *product)
{
    const mg_multigraph *g = t->graph;
    memset(product, 0, t->count * sizeof *product);
    for (size_t n = 0; n < g->poses.count; n++)
        product[n] = 2 * mg_prior_precision(&g->prior, &g->poses, n) * vector[n];
    for (size_t n = 0; n < g->pair_count; n++)
        if (g->pairs[n].active)
            multiply_pair(t, n, vector, product);
}

double mg_derivatives_try(const mg_derivatives *t, const double *step, double length)
{
    mg_multigraph *g = t->graph;
    mg_poses_move(&g->poses, t->point, step, length);
    for (size_t slot = 0, at = g->poses.count; slot < g->slot_count; slot++, at++)
        g->weights[slot] = t->point[at] + length * step[at];
    return mg_loss(g);
}

void mg_derivatives_return(const mg_derivatives *t)
{
    mg_derivatives_try(t, t->point, 0);
}

bool mg_derivatives_stalls(const mg_derivatives *t, double loss)
{
    /* The loss is quadratic at a minimum, so these stand for 1e-5 of a residual, and 1e-7 px. */
    const double relative = 1e-10, absolute = 1e-14;
    return fabs(t->loss - loss) <= relative * t->loss + absolute;
}
