#include "math/geometry.h"

#include <math.h>

mg_eigen mg_sym_eigen(mg_sym s)
{
    double mean = (s.xx + s.yy) / 2, half = (s.xx - s.yy) / 2;
    double spread = sqrt(half * half + s.xy * s.xy);
    mg_point axis = half >= 0 ? (mg_point){half + spread, s.xy} : (mg_point){s.xy, spread - half};
    double length = sqrt(mg_dot(axis, axis));
    axis = length > 0 ? mg_scale(axis, 1 / length) : (mg_point){1, 0};
    return (mg_eigen){mean + spread, mean - spread, axis};
}

mg_sym mg_sym_from_eigen(mg_eigen e)
{
    double gap = e.large - e.small;
    return (mg_sym){e.small + gap * e.axis.x * e.axis.x, gap * e.axis.x * e.axis.y,
                    e.small + gap * e.axis.y * e.axis.y};
}

mg_transform mg_translation(double x, double y)
{
    return (mg_transform){{1, 0, x, 0, 1, y, 0, 0, 1}};
}

mg_point mg_transform_apply(const mg_transform *t, mg_point p)
{
    const double *m = t->m;
    double w = m[6] * p.x + m[7] * p.y + m[8];
    return (mg_point){(m[0] * p.x + m[1] * p.y + m[2]) / w, (m[3] * p.x + m[4] * p.y + m[5]) / w};
}

mg_transform mg_transform_compose(const mg_transform *outer, const mg_transform *inner)
{
    mg_transform product = {{0}};
    for (int row = 0; row < 9; row += 3)
        for (int column = 0; column < 3; column++)
            for (int n = 0; n < 3; n++)
                product.m[row + column] += outer->m[row + n] * inner->m[3 * n + column];
    return product;
}

bool mg_transform_invert(const mg_transform *t, mg_transform *inverse)
{
    const double *m = t->m;
    mg_transform adjugate = {{
        m[4] * m[8] - m[5] * m[7], m[2] * m[7] - m[1] * m[8], m[1] * m[5] - m[2] * m[4], //
        m[5] * m[6] - m[3] * m[8], m[0] * m[8] - m[2] * m[6], m[2] * m[3] - m[0] * m[5], //
        m[3] * m[7] - m[4] * m[6], m[1] * m[6] - m[0] * m[7], m[0] * m[4] - m[1] * m[3], //
    }};
    double det = m[0] * adjugate.m[0] + m[1] * adjugate.m[3] + m[2] * adjugate.m[6];
    for (int n = 0; n < 9; n++)
        if (!isfinite(adjugate.m[n] /= det))
            return false;
    *inverse = adjugate;
    return true;
}

int mg_transform_size(const mg_transform *t)
{
    const double *m = t->m;
    if (m[6] != 0 || m[7] != 0 || m[8] != 1)
        return 9;
    return m[0] == 1 && m[1] == 0 && m[3] == 0 && m[4] == 1 ? 2 : 6;
}

mg_point mg_lens_undistort(double k, int width, int height, mg_point pixel)
{
    mg_point centre = {(width - 1) / 2.0, (height - 1) / 2.0}, d = mg_sub(pixel, centre);
    return mg_add(pixel, mg_scale(d, k * mg_dot(d, d) / fmax(mg_dot(centre, centre), 1)));
}

mg_point mg_lens_distort(double k, int width, int height, mg_point ideal)
{
    enum { NEWTON_STEPS = 5 }; /* the error squares with each; it starts at |k| */
    mg_point centre = {(width - 1) / 2.0, (height - 1) / 2.0}, d = mg_sub(ideal, centre);
    /* Solve s + a s^3 = 1 for the scale s. Below a = -4/27 there is no root; such points lie far
     * outside the tile, and the floor keeps them there. */
    double a = fmax(k * mg_dot(d, d) / fmax(mg_dot(centre, centre), 1), -0.145), s = 1;
    for (int step = 0; step < NEWTON_STEPS; step++)
        s -= (s + a * s * s * s - 1) / (1 + 3 * a * s * s);
    return mg_add(centre, mg_scale(d, s));
}
