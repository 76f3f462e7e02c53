/* The misfit is weighed by the slopes of a alone, so that interpolating b's noise draws the offset
 * nowhere. The curvature is the product of both volumes' slopes, in which their noise cancels. */
#include <math.h>
#include <stdlib.h>

#include "math/dense.h"
#include "signal/evidence.h"
#include "signal/volumes.h"

enum { MOST_STEPS = 8, CUBIC = 2 };

static const double farthest = 3;   /* voxels from the start; the next peak could be reached */
static const double settled = 0.08; /* of a step, which leaves about its square */
static const double finest_match =
    0.015; /* voxels; what shading and resampling leave in any case */
/* This share of a's own slopes is added to the curvature, so that a direction along which nothing
 * changes gets a low precision, and does not spoil the others. */
static const double damping = 0.01;

typedef struct {
    double aa, ab, bb;
    double by_a[MG_SPACE], by_b[MG_SPACE]; /* a's slopes times each volume */
    double own[MG_SPACE], shared[MG_SPACE][MG_SPACE];
} sums;

static sums compare(const mg_volume *a, const mg_volume *b, mg_cuboid box)
{
    sums s = {0};
    ptrdiff_t in_a[] = {1, mg_cuboid_side(a->box, 0),
                        (ptrdiff_t)mg_cuboid_side(a->box, 0) * mg_cuboid_side(a->box, 1)};
    ptrdiff_t in_b[] = {1, mg_cuboid_side(b->box, 0),
                        (ptrdiff_t)mg_cuboid_side(b->box, 0) * mg_cuboid_side(b->box, 1)};
    const mg_kernels *k = mg_fast_kernels();
    int width = mg_cuboid_side(box, 0), height = mg_cuboid_side(box, 1);
    static const float taps[] = {-0.5F, 0, 0.5F};
    float *room =
        mg_resize(NULL, (size_t)2 * MG_SPACE * (size_t)width * (size_t)height, sizeof *room);
    for (int z = box.low[2]; z < box.high[2]; z++) {
        mg_block p = {mg_volume_at(a, box.low[0], box.low[1], z), in_a[1]};
        mg_block q = {mg_volume_at(b, box.low[0], box.low[1], z), in_b[1]}, of_a[MG_SPACE],
                 of_b[MG_SPACE];
        for (int n = 0; n < MG_SPACE; n++) {
            of_a[n] = (mg_block){room + (ptrdiff_t)2 * n * width * height, width};
            of_b[n] = (mg_block){of_a[n].at + (ptrdiff_t)width * height, width};
            k->filter((mg_block){p.at - in_a[n], p.stride}, in_a[n], taps, 3, of_a[n], width,
                      height);
            k->filter((mg_block){q.at - in_b[n], q.stride}, in_b[n], taps, 3, of_b[n], width,
                      height);
        }
        mg_moments m = k->moments(p, q, width, height);
        s.aa += m.aa;
        s.ab += m.ab;
        s.bb += m.bb;
        for (int n = 0; n < MG_SPACE; n++) {
            m = k->moments(of_a[n], p, width, height);
            s.own[n] += m.aa;
            s.by_a[n] += m.ab;
            s.by_b[n] += k->moments(of_a[n], q, width, height).ab;
            for (int other = 0; other <= n; other++)
                s.shared[other][n] = s.shared[n][other] +=
                    k->moments(of_a[n], of_b[other], width, height).ab;
        }
    }
    free(room);
    return s;
}

static void set_precision(mg_volume_fit *fit, const sums *s, double inverse[MG_SPACE][MG_SPACE],
                          double voxels)
{
    double residual = 2 * (1 - fit->correlation) * s->aa / voxels,
           cover[MG_SPACE][MG_SPACE] = {{0}};
    for (int m = 0; m < MG_SPACE; m++) {
        cover[m][m] = finest_match * finest_match;
        for (int n = 0; n < MG_SPACE; n++)
            for (int k = 0; k < MG_SPACE; k++)
                cover[m][n] +=
                    residual * MG_SAMPLE_AREA * inverse[m][k] * s->own[k] * inverse[k][n];
    }
    fit->precision = mg_sym_inverse((mg_sym){cover[0][0], cover[0][1], cover[1][1]});
    fit->z_precision = 1 / cover[2][2];
}

/* Gives the length of the step, or NaN. */
static double take_step(const mg_volume *a, const mg_volume *b, mg_volume_fit *fit)
{
    double back[MG_SPACE];
    mg_cuboid seen = b->box;
    for (int n = 0; n < MG_SPACE; n++) {
        back[n] = -fit->offset[n];
        seen.low[n] += CUBIC - 1 - (int)floor(back[n]);
        seen.high[n] -= CUBIC + (int)floor(back[n]);
    }
    seen = mg_cuboid_meet(seen, a->box);
    mg_cuboid box = mg_cuboid_grow(seen, -1, -1);
    if (!mg_cuboid_size(box))
        return NAN;
    mg_volume moved = mg_volume_translate(b, seen, back);
    sums s = compare(a, &moved, box);
    free(moved.values);
    if (!(s.ab > 0 && isfinite(s.aa * s.bb)))
        return NAN;
    double gain = s.aa / s.ab, inverse[MG_SPACE][MG_SPACE], step[MG_SPACE] = {0};
    fit->correlation = fmin(s.ab / sqrt(s.aa * s.bb), 1);
    for (int m = 0; m < MG_SPACE; m++)
        for (int n = 0; n < MG_SPACE; n++)
            inverse[m][n] = (m == n ? fmax(gain * s.shared[m][n], 0) + damping * s.own[m]
                                    : gain * s.shared[m][n]);
    if (!mg_dense_invert(inverse[0], MG_SPACE, MG_SPACE))
        return NAN;
    for (int m = 0; m < MG_SPACE; m++)
        for (int n = 0; n < MG_SPACE; n++)
            step[m] += inverse[m][n] * (gain * s.by_b[n] - s.by_a[n]);
    set_precision(fit, &s, inverse, (double)mg_cuboid_size(box));
    double length = sqrt(mg_dense_dot(step, step, MG_SPACE));
    for (int n = 0; n < MG_SPACE; n++)
        fit->offset[n] += step[n] / fmax(length, 1);
    return length;
}

mg_volume_fit mg_lucas_kanade_volume(const mg_volume *a, const mg_volume *b,
                                     const double start[MG_SPACE])
{
    mg_volume_fit fit = {{start[0], start[1], start[2]}, .matched = false};
    for (int n = 0; n < MOST_STEPS && !fit.matched; n++) {
        double length = take_step(a, b, &fit);
        if (!(length >= 0) || hypot(hypot(fit.offset[0] - start[0], fit.offset[1] - start[1]),
                                    fit.offset[2] - start[2]) > farthest)
            break;
        fit.matched = length < settled;
    }
    return fit;
}
