/* A third way to a minimum of (2), which the paper does not have. It alternates the best weights
 * for the poses, which have a closed form, with the best poses for the weights, which are a sparse
 * least-squares problem. Neither half can raise the loss. */
#include "solve/multigraph/loss.h"

enum { MOST_ROUNDS = 100 }; /* a good start takes under 10 */

static const double settled = 5e-4;          /* px, RMS: a hundredth of a good seam's error */
static const double solver_tolerance = 1e-2; /* the next round mends what is left */
/* A candidate with under this share of the weight of its pair's best moves nothing by 1e-6 px. */
static const double negligible = 1e-5;

static double loss(void *graph)
{
    return mg_loss(graph);
}

static void add_pair(const mg_multigraph *g, const mg_loss_pair *pair, mg_gauss_newton *step)
{
    double least = negligible * g->weights[mg_nearest_candidate(g, pair)];
    mg_normal_terms normal;
    mg_normal_terms_clear(&normal, &g->poses, false);
    for (size_t term = pair->dummy + 1; term < pair->end; term++)
        if (g->weights[term] >= least)
            mg_term_cost(g, term, g->weights[term] * g->weights[term], &normal);
    mg_gauss_newton_add(step, pair->link, &normal);
}

void mg_minimise_by_reweighting(mg_multigraph *g)
{
    mg_optimal_weights(g);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        mg_gauss_newton step = mg_gauss_newton_new(&g->poses, &g->prior);
        for (size_t n = 0; n < g->pair_count; n++)
            if (g->pairs[n].active)
                add_pair(g, &g->pairs[n], &step);
        mg_gauss_newton_solve(&step, solver_tolerance);
        double distance = mg_gauss_newton_take(&step, &g->poses, loss, g);
        mg_gauss_newton_free(&step);
        mg_optimal_weights(g);
        if (distance < settled)
            break;
    }
}
