/* The paper's projected gradient descent, (8) and (9), to which momentum is added:
 *
 *     h -= gamma_h df/dh,    w -= gamma_w Z Z' df/dw. */
#include <math.h>
#include <stdlib.h>

#include "solve/multigraph/derivatives.h"
#include "solve/multigraph/null_space.h"

enum {
    MOST_STEPS = 5000, /* costs within a pair differ 10,000-fold, which takes a few thousand */
    MOST_STALLS = 20,  /* in a row; the first steps after the momentum is dropped are short */
};

/* Each tile and each pair has a gamma of its own: the inverse of its largest curvature. */
static void add_downhill(const mg_derivatives *t, double rate, double *velocity)
{
    const mg_multigraph *g = t->graph;
    for (size_t n = 0; n < g->poses.count; n++)
        if (t->diagonal[n] > 0)
            velocity[n] -= rate * t->gradient[n] / (2 * t->diagonal[n]);
    for (size_t n = 0; n < g->pair_count; n++) {
        size_t first = g->poses.count + g->pairs[n].dummy, end = g->poses.count + g->pairs[n].end;
        double curvature = 0;
        for (size_t at = first; at < end; at++)
            curvature = fmax(curvature, t->diagonal[at]);
        for (size_t at = first; at < end && curvature > 0; at++)
            velocity[at] -= rate * t->gradient[at] / curvature;
    }
    mg_null_space_project(g, velocity);
}

void mg_minimise_by_descent(mg_multigraph *graph)
{
    mg_derivatives t = mg_derivatives_new(graph);
    double *velocity = mg_alloc(t.count, sizeof *velocity), rate = 1;
    for (int step = 0, run = 0, stalls = 0; step < MOST_STEPS && stalls < MOST_STALLS; step++) {
        /* The momentum grows over a run of downhill steps, and an uphill one ends it. */
        for (size_t n = 0; n < t.count; n++)
            velocity[n] = run ? velocity[n] * run / (run + 3) : 0;
        add_downhill(&t, rate, velocity);
        double loss = mg_derivatives_try(&t, velocity, 1);
        stalls = mg_derivatives_stalls(&t, loss) ? stalls + 1 : 0;
        if (loss <= t.loss) {
            rate = fmin(1.05 * rate, 1);
            run++;
            mg_derivatives_update(&t);
        } else {
            rate /= run ? 1 : 2;
            run = 0;
            mg_derivatives_return(&t);
        }
    }
    free(velocity);
    mg_derivatives_free(&t);
}
