#include "solve/align/align.h"

#include <math.h>
#include <stdlib.h>

#include "solve/align/correspondences.h"
#include "solve/align/shape_prior.h"
#include "solve/forest.h"
#include "solve/gauge.h"

enum {
    MOST_ROUNDS = 30, /* of reweighting; a scan takes 3 to 10 */
    MOST_STEPS = 25,  /* with fixed weights; hand-held views take about 5 from a chain of edges */
};

static const double solver_tolerance = 1e-5; /* each round also mends the last one's error */
static const double lens_deviation = 0.05;   /* of k: ten times that of a microscope's objective */

typedef struct {
    mg_poses poses;
    mg_observations seen;
    mg_shape_prior shapes;
    double lens_variance;
} alignment;

static double loss(void *context)
{
    const alignment *a = context;
    double sum = mg_prior_cost(&a->shapes.prior, &a->poses);
    for (size_t n = 0; n < a->seen.pair_count; n++)
        sum += mg_aligned_pair_cost(&a->seen, &a->seen.pairs[n], &a->poses, NULL);
    return sum;
}

static double take_step(alignment *a)
{
    bool lens = a->shapes.prior.lens > 0;
    mg_gauss_newton step = mg_gauss_newton_new(&a->poses, &a->shapes.prior);
    for (size_t n = 0; n < a->seen.pair_count; n++) {
        mg_normal_terms terms;
        mg_normal_terms_clear(&terms, &a->poses, lens);
        mg_aligned_pair_cost(&a->seen, &a->seen.pairs[n], &a->poses, &terms);
        mg_gauss_newton_add(&step, a->seen.pairs[n].edge->link, &terms);
    }
    mg_gauss_newton_solve(&step, solver_tolerance);
    if (lens)
        a->lens_variance = mg_gauss_newton_lens_variance(&step);
    double distance = mg_gauss_newton_take(&step, &a->poses, loss, a);
    mg_gauss_newton_free(&step);
    return distance;
}

/* Fits with the weights as they are. Gives the length of the first step. */
static double minimise(alignment *a)
{
    /* A step of d px leaves an error near d^2 / radius; this keeps that under a third of the least
     * noise. Translations are linear, and leave none. */
    double small = a->poses.size == 2 ? INFINITY : sqrt(1e-3 * a->poses.radius);
    double first = take_step(a), last = first;
    for (int n = 1; n < MOST_STEPS && last > small; n++)
        last = take_step(a);
    return first;
}

static void fit(alignment *a)
{
    const double settled = 0.02; /* of the noise: a change that no seam could show */
    minimise(a);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        mg_observations_reweigh(&a->seen, &a->poses);
        bool bent = mg_shape_prior_learn(&a->shapes, &a->poses, &a->seen);
        if (minimise(a) < settled * a->seen.noise && !bent)
            break;
    }
}

/* Gauss-Newton needs hand-held views roughly in place and turned the right way. */
static void find_start(alignment *a, const mg_stream *stream, bool on_stage)
{
    const double far = 0.02; /* of the radius: the misfit of tiles that are a degree or two off */
    if (!on_stage && mg_observations_start(&a->seen, &a->poses) > far * a->poses.radius) {
        size_t *edges = mg_alloc(a->seen.pair_count, sizeof *edges);
        for (size_t n = 0; n < a->seen.pair_count; n++)
            edges[n] = (size_t)(a->seen.pairs[n].edge - stream->edges);
        mg_fit_forest(&a->poses, stream, edges, a->seen.pair_count, NULL);
        free(edges);
    }
    mg_observations_start(&a->seen, &a->poses);
    mg_level_components(&a->poses, a->seen.sets);
}

/* A lens is known if its standard error moves a corner by less than half a pixel, than the noise of
 * a match, or than a tenth of the lens does; and if the scan has told more than the prior. */
static bool is_determined(const alignment *a, double corner_shift)
{
    double error = sqrt(a->lens_variance), radius = a->poses.radius;
    return error < fmax(fmax(0.5, a->seen.noise), 0.1 * fabs(corner_shift)) &&
           error < 0.5 * lens_deviation * radius && fabs(corner_shift) < MG_MAX_LENS * radius;
}

/* False, with the stream unchanged, if the lens is undetermined. */
static bool align(mg_stream *stream, const mg_align_options *options, bool lens)
{
    alignment a = {.poses = mg_poses_new(stream, options->model), .lens_variance = INFINITY};
    a.seen = mg_observe(stream, &a.poses, options->plain);
    double *before = mg_poses_save(&a.poses), radius = a.poses.radius;
    bool on_stage = a.poses.size == 2 || mg_is_stage_scan(stream);
    find_start(&a, stream, on_stage);
    a.shapes = mg_shape_prior_new(&a.poses, &a.seen, on_stage);
    if (lens)
        a.shapes.prior.lens = pow(lens_deviation * radius, -2);
    if (a.seen.pair_count)
        fit(&a);
    if (!on_stage) /* a stage's prior has done it */
        mg_level_components(&a.poses, a.seen.sets);
    mg_keep_places(&a.poses, a.seen.sets, before);
    double corner_shift = a.poses.values[a.poses.count - 1];
    bool done = !lens || is_determined(&a, corner_shift);
    if (done)
        mg_poses_write(&a.poses, stream);
    if (done && lens)
        stream->lens = corner_shift / radius;
    free(before);
    free(a.shapes.prior.rest);
    mg_observations_free(&a.seen);
    mg_poses_free(&a.poses);
    return done;
}

bool mg_align(mg_stream *stream, const mg_align_options *options)
{
    /* An edge's own transform is a summary of its overlap, which hides the lens. */
    if (options->lens && stream->match_count && align(stream, options, true))
        return true;
    align(stream, options, false);
    return !options->lens;
}
