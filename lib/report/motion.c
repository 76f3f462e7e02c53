#include "report/motion.h"

#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "math/statistics.h"

enum {
    TRIALS = 300,  /* a third draw three tiles: 80% sure to be all good if only a quarter are */
    JUDGES = 200,  /* tiles that rate a trial; enough to rank groups a few per cent apart */
    REFITS = 10,   /* the chosen tiles settle within three or four */
    MIN_GROUP = 4, /* a group that agrees counts if it holds one tile in so many */
};

static mg_transform fit(const mg_landmarks *marks, mg_model model, const int *tiles, int count)
{
    size_t per_tile = (size_t)marks->per_tile, total = (size_t)count * per_tile;
    mg_point_pair *pairs = mg_alloc(total, sizeof *pairs);
    for (size_t n = 0; n < total; n++) {
        size_t point = (size_t)tiles[n / per_tile] * per_tile + n % per_tile;
        pairs[n] = (mg_point_pair){marks->from[point], marks->to[point], {1, 0, 1}};
    }
    mg_transform motion = mg_fit(pairs, total, model);
    free(pairs);
    return motion;
}

double mg_motion_error(const mg_landmarks *marks, const mg_transform *motion, int tile)
{
    double sum = 0;
    for (int k = 0; k < marks->per_tile; k++) {
        size_t n = (size_t)tile * (size_t)marks->per_tile + (size_t)k;
        mg_point error = mg_sub(mg_transform_apply(motion, marks->from[n]), marks->to[n]);
        sum += mg_dot(error, error);
    }
    return isnan(sum) ? INFINITY : sqrt(sum / marks->per_tile);
}

/* Cauchy's loss, which tells small errors apart and hardly minds how wrong a wrong tile is. */
static double loss(const mg_landmarks *marks, const mg_transform *motion, double tolerance)
{
    double sum = 0;
    int judges = MG_MIN(JUDGES, marks->tiles);
    for (int n = 0; n < judges; n++) {
        int tile = (int)((long long)n * marks->tiles / judges);
        double error = mg_motion_error(marks, motion, tile) / tolerance;
        sum += log1p(error * error);
    }
    return sum;
}

static mg_transform best_trial(const mg_landmarks *marks, mg_model model, double tolerance)
{
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_taus2);
    mg_transform best = mg_translation(0, 0);
    double least = INFINITY;
    for (int trial = 0; trial < TRIALS; trial++) {
        int tiles[4], count = 1 + trial % 3 + (model == MG_HOMOGRAPHY);
        for (int n = 0; n < count; n++)
            tiles[n] = (int)gsl_rng_uniform_int(rng, (unsigned long)marks->tiles);
        mg_transform motion = fit(marks, model, tiles, count);
        double value = loss(marks, &motion, tolerance);
        if (value < least) {
            least = value;
            best = motion;
        }
    }
    gsl_rng_free(rng);
    return best;
}

/* Gives the number of tiles that it chose. */
static int choose(const mg_landmarks *marks, const mg_transform *motion, double tolerance,
                  int *chosen)
{
    size_t tiles = (size_t)marks->tiles, agreeing = 0;
    double *errors = mg_alloc(2 * tiles, sizeof *errors), *scratch = errors + tiles;
    for (int n = 0; n < marks->tiles; n++) {
        errors[n] = scratch[n] = mg_motion_error(marks, motion, n);
        agreeing += errors[n] <= tolerance;
    }
    if (agreeing * MIN_GROUP < tiles)
        tolerance = mg_median(scratch, tiles);
    int count = 0;
    for (int n = 0; n < marks->tiles; n++)
        if (!(errors[n] > tolerance))
            chosen[count++] = n;
    free(errors);
    return count;
}

mg_transform mg_motion_fit(const mg_landmarks *marks, mg_model model, double tolerance)
{
    mg_transform motion = best_trial(marks, model, tolerance);
    int *chosen = mg_alloc((size_t)marks->tiles, sizeof *chosen);
    for (int pass = 0, before = 0; pass < REFITS; pass++) {
        int count = choose(marks, &motion, tolerance, chosen);
        motion = fit(marks, model, chosen, count);
        if (count == before && count == marks->tiles)
            break;
        before = count;
    }
    free(chosen);
    return motion;
}
