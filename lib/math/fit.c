#include "math/fit.h"

#include <math.h>

#include "math/dense.h"

/* The parameters, in an order that makes each linear model's the first few:
 *     | 1 + ZOOM + STRETCH   SHEAR - TURN         X |
 *     | SHEAR + TURN         1 + ZOOM - STRETCH   Y |
 *     | TILT_X               TILT_Y               1 | */
enum { X, Y, TURN, ZOOM, STRETCH, SHEAR, TILT_X, TILT_Y, PARAMETERS };

/* A share of the whole weight that holds open parameters at 0, and is too small to move others. */
static const double RIDGE = 1e-10;

/* Coordinates about the points' centres, in units of their spread, keep the equations well scaled.
 */
typedef struct {
    mg_point from, to;
    double unit;
} frame;

static frame find_frame(const mg_point_pair *pairs, size_t count)
{
    frame f = {0};
    for (size_t n = 0; n < count; n++) {
        f.from = mg_add(f.from, mg_scale(pairs[n].from, 1 / (double)count));
        f.to = mg_add(f.to, mg_scale(pairs[n].to, 1 / (double)count));
    }
    for (size_t n = 0; n < count; n++) {
        mg_point p = mg_sub(pairs[n].from, f.from);
        f.unit += mg_dot(p, p) / (double)count;
    }
    f.unit = fmax(sqrt(f.unit), 1);
    return f;
}

/* Solves q (1 + TILT . p) = A p + t for the first `size` parameters; the others keep their values.
 * The factor on q weights a point by how the tilt magnifies it, which is near 1. */
static void solve(const mg_point_pair *pairs, size_t count, const frame *f, size_t size,
                  double *values)
{
    double normal[PARAMETERS][PARAMETERS] = {{0}}, right[PARAMETERS] = {0};
    for (size_t n = 0; n < count; n++) {
        mg_point p = mg_scale(mg_sub(pairs[n].from, f->from), 1 / f->unit);
        mg_point q = mg_scale(mg_sub(pairs[n].to, f->to), 1 / f->unit), rest = mg_sub(q, p);
        const mg_point slope[PARAMETERS] = {
            {1, 0},      {0, 1},     {-p.y, p.x},       p,
            {p.x, -p.y}, {p.y, p.x}, mg_scale(q, -p.x), mg_scale(q, -p.y)};
        for (size_t a = size; a <= ZOOM; a++)
            rest = mg_sub(rest, mg_scale(slope[a], values[a]));
        for (size_t a = 0; a < size; a++) {
            mg_point pull = mg_sym_apply(pairs[n].weight, slope[a]);
            right[a] += mg_dot(pull, rest);
            for (size_t b = 0; b <= a; b++)
                normal[a][b] += mg_dot(pull, slope[b]);
        }
    }
    double whole = normal[X][X] + normal[Y][Y];
    for (size_t a = 0; a < size; a++)
        normal[a][a] += RIDGE * (whole + normal[a][a]);
    if (whole > 0)
        mg_dense_solve(normal[0], size, PARAMETERS, right, values);
}

mg_transform mg_fit(const mg_point_pair *pairs, size_t count, mg_model model)
{
    frame f = find_frame(pairs, count);
    double v[PARAMETERS] = {0};
    solve(pairs, count, &f, mg_model_parameters(model == MG_RIGID ? MG_SIMILARITY : model), v);
    if (model == MG_RIGID) {
        double angle = atan2(v[TURN], 1 + v[ZOOM]);
        v[TURN] = sin(angle);
        v[ZOOM] = cos(angle) - 1;
        solve(pairs, count, &f, mg_model_parameters(MG_TRANSLATION), v);
    }
    mg_transform t = {{1 + v[ZOOM] + v[STRETCH], v[SHEAR] - v[TURN], v[X] * f.unit,
                       v[SHEAR] + v[TURN], 1 + v[ZOOM] - v[STRETCH], v[Y] * f.unit,
                       v[TILT_X] / f.unit, v[TILT_Y] / f.unit, 1}};
    mg_transform there = mg_translation(-f.from.x, -f.from.y),
                 back = mg_translation(f.to.x, f.to.y);
    t = mg_transform_compose(&t, &there);
    return mg_transform_compose(&back, &t);
}
