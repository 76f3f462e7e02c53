#include "report/motion.h"

#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "math/statistics.h"

enum {
    TRIALS = 300, /* a third draw three tiles: 80% sure to be all good if only a quarter are */
    SCORED = 200, /* tiles on which a trial is scored; enough to rank groups a few per cent apart */
    REFITS = 10,  /* the chosen tiles settle within three or four */
    MIN_GROUP = 4, /* a group that agrees counts if it holds one tile in so many */
};

/* Appends a tile's points to those that are to be fitted, and gives their new number. */
static size_t add_points(mg_point_pair *points, size_t count, const mg_landmarks *tile)
{
    memcpy(points + count, tile->points, sizeof tile->points);
    return count + MG_LANDMARKS;
}

double mg_motion_error(const mg_landmarks *tile, const mg_transform *motion)
{
    double sum = 0;
    for (int n = 0; n < MG_LANDMARKS; n++) {
        mg_point error = mg_point_pair_error(&tile->points[n], motion);
        sum += mg_dot(error, error);
    }
    return isnan(sum) ? INFINITY : sqrt(sum / MG_LANDMARKS);
}

/* Cauchy's loss, which tells small errors apart and hardly minds how wrong a wrong tile is. */
static double loss(const mg_landmarks *tiles, int count, const mg_transform *motion,
                   double tolerance)
{
    double sum = 0;
    int scored = MG_MIN(SCORED, count);
    for (int n = 0; n < scored; n++) {
        double error = mg_motion_error(&tiles[(long long)n * count / scored], motion) / tolerance;
        sum += log1p(error * error);
    }
    return sum;
}

/* RANSAC, on one to three tiles at a time, or one more for a homography. */
static mg_transform best_trial(const mg_landmarks *tiles, int count, mg_model model,
                               double tolerance)
{
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_taus2);
    mg_transform best = mg_translation(0, 0);
    double least = INFINITY;
    for (int trial = 0; trial < TRIALS; trial++) {
        mg_point_pair points[4 * MG_LANDMARKS];
        size_t used = 0;
        for (int n = 0; n <= trial % 3 + (model == MG_HOMOGRAPHY); n++)
            used = add_points(points, used, &tiles[gsl_rng_uniform_int(rng, (unsigned long)count)]);
        mg_transform motion = mg_fit(points, used, model);
        double value = loss(tiles, count, &motion, tolerance);
        if (value < least) {
            least = value;
            best = motion;
        }
    }
    gsl_rng_free(rng);
    return best;
}

/* Lists the points of the tiles that agree with a motion, and gives their number. */
static size_t list_inliers(const mg_landmarks *tiles, int count, const mg_transform *motion,
                           double tolerance, mg_point_pair *points)
{
    size_t agreeing = 0, used = 0;
    double *errors = mg_alloc(2 * (size_t)count, sizeof *errors), *scratch = errors + count;
    for (int n = 0; n < count; n++) {
        errors[n] = scratch[n] = mg_motion_error(&tiles[n], motion);
        agreeing += errors[n] <= tolerance;
    }
    if (agreeing * MIN_GROUP < (size_t)count)
        tolerance = mg_median(scratch, (size_t)count);
    for (int n = 0; n < count; n++)
        if (!(errors[n] > tolerance))
            used = add_points(points, used, &tiles[n]);
    free(errors);
    return used;
}

mg_transform mg_motion_fit(const mg_landmarks *tiles, int count, mg_model model, double tolerance)
{
    mg_transform motion = best_trial(tiles, count, model, tolerance);
    size_t all = (size_t)count * MG_LANDMARKS;
    mg_point_pair *points = mg_alloc(all, sizeof *points);
    for (size_t pass = 0, before = 0; pass < REFITS; pass++) {
        size_t used = list_inliers(tiles, count, &motion, tolerance, points);
        motion = mg_fit(points, used, model);
        if (used == before && used == all)
            break;
        before = used;
    }
    free(points);
    return motion;
}
