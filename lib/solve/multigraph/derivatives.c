/* With a = J' P r for a candidate:   df/dh = 2 w^2 a    d2f/dh2 = 2 w^2 J' P J
 *                                    df/dw = 2 w |r|^2  d2f/dw2 = 2 |r|^2       d2f/dh dw = 4 w a
 */
#include "solve/multigraph/derivatives.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "math/dense.h"

/* Where unknown number n of a pair's normal equations stands in a vector. */
static size_t place(const mg_multigraph *g, const mg_loss_pair *pair, size_t n)
{
    size_t size = (size_t)g->poses.size;
    mg_link link = pair->link;
    return n < size ? MG_MIN(link.i, link.j) * size + n : MG_MAX(link.i, link.j) * size + n - size;
}

static void expand_pair(mg_derivatives *d, size_t index)
{
    const mg_multigraph *g = d->graph;
    const mg_loss_pair *pair = &g->pairs[index];
    size_t width = 2 * (size_t)g->poses.size;
    double *block = memset(d->blocks + index * width * width, 0, width * width * sizeof *block);
    for (size_t term = pair->dummy; term < pair->end; term++) {
        double w = g->weights[term];
        d->gradient[g->poses.count + term] = 2 * w * g->costs[term];
        d->diagonal[g->poses.count + term] = 2 * g->costs[term];
        if (term == pair->dummy)
            continue;
        mg_normal_terms normal;
        mg_normal_terms_clear(&normal, &g->poses, false);
        mg_term_cost(g, term, 1, &normal);
        for (size_t n = 0; n < width; n++) {
            d->gradient[place(g, pair, n)] += 2 * w * w * normal.gradient[n];
            d->mixed[term * width + n] = 4 * w * normal.gradient[n];
        }
        for (size_t n = 0; n < width * width; n++)
            block[n] += 2 * w * w * normal.matrix[n];
    }
    for (size_t n = 0; n < width; n++)
        d->diagonal[place(g, pair, n)] += block[n * width + n];
}

void mg_derivatives_update(mg_derivatives *d)
{
    mg_multigraph *g = d->graph;
    d->loss = mg_loss(g);
    memcpy(d->point, g->poses.values, g->poses.count * sizeof(double));
    memcpy(d->point + g->poses.count, g->weights, g->term_count * sizeof(double));
    for (size_t n = 0; n < g->poses.count; n++) {
        d->diagonal[n] = 2 * mg_prior_precision(&g->prior, &g->poses, n);
        d->gradient[n] = d->diagonal[n] * (d->point[n] - g->prior.rest[n]);
    }
    for (size_t n = 0; n < g->pair_count; n++)
        if (g->pairs[n].active)
            expand_pair(d, n);
    for (int tile = 0; tile < g->poses.tile_count; tile++) {
        double *at = d->diagonal + (size_t)tile * g->poses.size;
        at[0] = at[1] = (at[0] + at[1]) / 2;
    }
}

mg_derivatives mg_derivatives_new(mg_multigraph *g)
{
    size_t count = g->poses.count + g->term_count, width = 2 * (size_t)g->poses.size;
    mg_derivatives d = {.graph = g,
                        .count = count,
                        .point = mg_alloc(count, sizeof(double)),
                        .gradient = mg_alloc(count, sizeof(double)),
                        .diagonal = mg_alloc(count, sizeof(double)),
                        .blocks = mg_alloc(g->pair_count, width * width * sizeof(double)),
                        .mixed = mg_alloc(g->term_count, width * sizeof(double))};
    mg_derivatives_update(&d);
    return d;
}

void mg_derivatives_free(mg_derivatives *d)
{
    free(d->point);
    free(d->gradient);
    free(d->diagonal);
    free(d->blocks);
    free(d->mixed);
}

static void multiply_pair(const mg_derivatives *d, size_t index, const double *vector,
                          double *product)
{
    const mg_multigraph *g = d->graph;
    const mg_loss_pair *pair = &g->pairs[index];
    size_t width = 2 * (size_t)g->poses.size;
    double in[MG_PAIR_UNKNOWNS], out[MG_PAIR_UNKNOWNS];
    for (size_t n = 0; n < width; n++)
        in[n] = vector[place(g, pair, n)];
    for (size_t n = 0; n < width; n++)
        out[n] = mg_dense_dot(d->blocks + (index * width + n) * width, in, width);
    for (size_t term = pair->dummy; term < pair->end; term++) {
        const double *mixed = d->mixed + term * width;
        size_t at = g->poses.count + term;
        product[at] = d->diagonal[at] * vector[at] + mg_dense_dot(mixed, in, width);
        for (size_t n = 0; n < width; n++)
            out[n] += mixed[n] * vector[at];
    }
    for (size_t n = 0; n < width; n++)
        product[place(g, pair, n)] += out[n];
}

void mg_hessian_times(const mg_derivatives *d, const double *vector, double *product)
{
    const mg_multigraph *g = d->graph;
    memset(product, 0, d->count * sizeof *product);
    for (size_t n = 0; n < g->poses.count; n++)
        product[n] = 2 * mg_prior_precision(&g->prior, &g->poses, n) * vector[n];
    for (size_t n = 0; n < g->pair_count; n++)
        if (g->pairs[n].active)
            multiply_pair(d, n, vector, product);
}

double mg_derivatives_try(const mg_derivatives *d, const double *step, double length)
{
    mg_multigraph *g = d->graph;
    mg_poses_move(&g->poses, d->point, step, length);
    for (size_t term = 0, at = g->poses.count; term < g->term_count; term++, at++)
        g->weights[term] = d->point[at] + length * step[at];
    return mg_loss(g);
}

void mg_derivatives_return(const mg_derivatives *d)
{
    mg_derivatives_try(d, d->point, 0);
}

bool mg_derivatives_stalls(const mg_derivatives *d, double loss)
{
    /* The loss is quadratic at a minimum, so these stand for 1e-5 of a residual, and 1e-7 px. */
    const double relative = 1e-10, absolute = 1e-14;
    return fabs(d->loss - loss) <= relative * d->loss + absolute;
}
