#include "report/motion.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "math/statistics.h"

enum {
    TRIALS = 300,  /* a third draw three tiles: 80% sure to be all good if only a quarter are */
    JUDGES = 200,  /* tiles that rate a trial; enough to rank groups a few per cent apart */
    REFITS = 10,   /* the chosen tiles settle within three or four */
    MIN_GROUP = 4, /* a group that agrees counts if it holds one tile in so many */
};

/* Holds undetermined parameters at 0, and moves the others by no more than rounding does. */
static const double RIDGE = 1e-11;

typedef struct {
    const mg_landmarks *marks;
    const int *tiles;
    size_t count; /* of points */
} selection;

static size_t point_of(const selection *s, size_t n)
{
    size_t per_tile = (size_t)s->marks->per_tile;
    return (size_t)s->tiles[n / per_tile] * per_tile + n % per_tile;
}

/* Least squares on q (1 + g x + h y) = A p + t, in units that keep the equations well scaled. */
static mg_transform fit_linear(const selection *s, mg_point from, mg_point to, double unit,
                               size_t size)
{
    double normal[8][8] = {{0}}, right[8] = {0};
    for (size_t n = 0; n < s->count; n++) {
        mg_point p = mg_scale(mg_sub(s->marks->from[point_of(s, n)], from), 1 / unit);
        mg_point q = mg_scale(mg_sub(s->marks->to[point_of(s, n)], to), 1 / unit);
        double x[8] = {p.x, p.y, 1, 0, 0, 0, -q.x * p.x, -q.x * p.y};
        double y[8] = {0, 0, 0, p.x, p.y, 1, -q.y * p.x, -q.y * p.y};
        for (size_t a = 0; a < size; a++) {
            right[a] += x[a] * (q.x - p.x) + y[a] * (q.y - p.y);
            for (size_t b = 0; b <= a; b++)
                normal[a][b] += x[a] * x[b] + y[a] * y[b];
        }
    }
    for (size_t a = 0; a < size; a++)
        normal[a][a] += RIDGE * fmax(normal[a][a], (double)s->count);
    gsl_matrix_view matrix = gsl_matrix_view_array_with_tda(&normal[0][0], size, size, 8);
    gsl_vector_view vector = gsl_vector_view_array(right, size);
    gsl_set_error_handler_off();
    if (gsl_linalg_cholesky_decomp1(&matrix.matrix) ||
        gsl_linalg_cholesky_svx(&matrix.matrix, &vector.vector))
        return mg_translation(0, 0);
    return (mg_transform){{1 + right[0], right[1], right[2] * unit, right[3], 1 + right[4],
                           right[5] * unit, right[6] / unit, right[7] / unit, 1}};
}

static mg_transform fit(const mg_landmarks *marks, mg_motion kind, const int *tiles, int count)
{
    selection s = {marks, tiles, (size_t)count * (size_t)marks->per_tile};
    mg_point from = {0, 0}, to = {0, 0};
    for (size_t n = 0; n < s.count; n++) {
        from = mg_add(from, marks->from[point_of(&s, n)]);
        to = mg_add(to, marks->to[point_of(&s, n)]);
    }
    from = mg_scale(from, 1.0 / (double)s.count);
    to = mg_scale(to, 1.0 / (double)s.count);
    double spread = 0, dot = 0, cross = 0;
    for (size_t n = 0; n < s.count; n++) {
        mg_point p = mg_sub(marks->from[point_of(&s, n)], from);
        mg_point q = mg_sub(marks->to[point_of(&s, n)], to);
        spread += mg_dot(p, p);
        dot += mg_dot(p, q);
        cross += p.x * q.y - p.y * q.x;
    }

    mg_transform motion = mg_translation(0, 0);
    double norm = kind == MG_MOTION_RIGID ? hypot(dot, cross) : spread;
    if (kind >= MG_MOTION_AFFINE && norm > 0)
        motion = fit_linear(&s, from, to, sqrt(spread / (double)s.count),
                            kind == MG_MOTION_AFFINE ? 6 : 8);
    else if (kind >= MG_MOTION_RIGID && norm > 0)
        motion =
            (mg_transform){{dot / norm, -cross / norm, 0, cross / norm, dot / norm, 0, 0, 0, 1}};
    mg_transform there = mg_translation(-from.x, -from.y), back = mg_translation(to.x, to.y);
    motion = mg_transform_compose(&motion, &there);
    return mg_transform_compose(&back, &motion);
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

static mg_transform best_trial(const mg_landmarks *marks, mg_motion kind, double tolerance)
{
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_taus2);
    mg_transform best = mg_translation(0, 0);
    double least = INFINITY;
    for (int trial = 0; trial < TRIALS; trial++) {
        int tiles[4], count = 1 + trial % 3 + (kind == MG_MOTION_HOMOGRAPHY);
        for (int n = 0; n < count; n++)
            tiles[n] = (int)gsl_rng_uniform_int(rng, (unsigned long)marks->tiles);
        mg_transform motion = fit(marks, kind, tiles, count);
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

mg_transform mg_motion_fit(const mg_landmarks *marks, mg_motion kind, double tolerance)
{
    if (kind == MG_MOTION_NONE)
        return mg_translation(0, 0);
    mg_transform motion = best_trial(marks, kind, tolerance);
    int *chosen = mg_alloc((size_t)marks->tiles, sizeof *chosen);
    for (int pass = 0, before = 0; pass < REFITS; pass++) {
        int count = choose(marks, &motion, tolerance, chosen);
        motion = fit(marks, kind, chosen, count);
        if (count == before && count == marks->tiles)
            break;
        before = count;
    }
    free(chosen);
    return motion;
}
