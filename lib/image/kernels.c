/* The portable kernels, which define what the vector ones must give. */
#include "image/kernels.h"

#include <math.h>

#include "base/memory.h"

/* Compilers turn a loop of fixed length into vector code even at -O2. */
enum { LANES = 8 };

static inline void add_lanes(const float *restrict from, float factor, float *restrict to)
{
#pragma GCC unroll 8
    for (int lane = 0; lane < LANES; lane++)
        to[lane] += factor * from[lane];
}

static void add_scaled(mg_block in, float factor, mg_block out, int width, int height)
{
    for (int y = 0, x; y < height; y++) {
        for (x = 0; x + LANES <= width; x += LANES)
            add_lanes(mg_block_at(in, x, y), factor, mg_block_at(out, x, y));
        for (; x < width; x++)
            *mg_block_at(out, x, y) += factor * *mg_block_at(in, x, y);
    }
}

static void clear_row(mg_block out, int y, int width)
{
    for (int x = 0; x < width; x++)
        *mg_block_at(out, x, y) = 0;
}

static void filter(mg_block in, ptrdiff_t step, const float *taps, int count, mg_block out,
                   int width, int height)
{
    for (int y = 0; y < height; y++) {
        clear_row(out, y, width);
        for (int t = 0; t < count; t++)
            add_scaled(mg_block_from(in, t * step, y), taps[t], mg_block_from(out, 0, y), width, 1);
    }
}

static void sum_rows(mg_block in, int count, mg_block out, int width, int height)
{
    for (int y = 0; y < height; y++)
        clear_row(out, y, width);
    for (int row = 0; row < count; row++)
        add_scaled(mg_block_from(in, 0, row), 1, out, width, height);
}

static void correlate(mg_block window, int columns, int rows, mg_block in, mg_block out, int width,
                      int height)
{
    for (int y = 0; y < height; y++)
        clear_row(out, y, width);
    for (int v = 0; v < rows; v++)
        for (int u = 0; u < columns; u++)
            add_scaled(mg_block_from(in, u, v), *mg_block_at(window, u, v), out, width, height);
}

static void multiply(mg_block a, mg_block b, mg_block out, int width, int height)
{
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++)
            *mg_block_at(out, x, y) = *mg_block_at(a, x, y) * *mg_block_at(b, x, y);
}

static void normalise(mg_block in, mg_block energy, float scale, float floor, mg_block out,
                      int width, int height)
{
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++)
            *mg_block_at(out, x, y) =
                *mg_block_at(in, x, y) / sqrtf(scale * (fabsf(*mg_block_at(energy, x, y)) + floor));
}

static void widen(mg_block in, mg_block low, mg_block high, int width, int height)
{
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++) {
            float value = *mg_block_at(in, x, y);
            float *least = mg_block_at(low, x, y), *most = mg_block_at(high, x, y);
            *least = MG_MIN(*least, value);
            *most = MG_MAX(*most, value);
        }
}

static void excess(mg_block in, mg_block low, mg_block high, mg_block out, int width, int height)
{
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++) {
            float value = *mg_block_at(in, x, y);
            float least = *mg_block_at(low, x, y), most = *mg_block_at(high, x, y);
            *mg_block_at(out, x, y) = least < most ? value - MG_CLAMP(value, least, most) : 0;
        }
}

static void weaker_eigenvalue(mg_block xx, mg_block xy, mg_block yy, float share, mg_block out,
                              int width, int height)
{
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++) {
            float a = *mg_block_at(xx, x, y), b = *mg_block_at(xy, x, y),
                  c = *mg_block_at(yy, x, y);
            float mean = (a + c) / 2, half = (a - c) / 2, spread = sqrtf(half * half + b * b);
            *mg_block_at(out, x, y) = mean * (1 - share) - spread * (1 + share);
        }
}

/* The weights of a run of points. */
static inline void cubic_weights(const float *t, float weights[4][4])
{
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++)
        for (int n = 0; n < 4; n++)
            weights[k][n] =
                ((MG_CUBIC[3][k] * t[n] + MG_CUBIC[2][k]) * t[n] + MG_CUBIC[1][k]) * t[n] +
                MG_CUBIC[0][k];
}

static void warp(mg_block in, const float *map, mg_block out, int width, int height)
{
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x += 4) {
            float u[4], v[4], across[4][4], down[4][4], sums[4][4], *to = mg_block_at(out, x, y);
            int left[4], top[4];
            for (int n = 0; n < 4; n++) {
                u[n] = map[0] * (float)(x + n) + (map[1] * (float)y + map[2]);
                v[n] = map[3] * (float)(x + n) + (map[4] * (float)y + map[5]);
                u[n] -= (float)(left[n] = (int)u[n]);
                v[n] -= (float)(top[n] = (int)v[n]);
            }
            cubic_weights(u, across);
            cubic_weights(v, down);
            for (int n = 0; n < 4; n++) {
                const float *p = mg_block_at(in, left[n] - 1, top[n]);
                for (int k = 0; k < 4; k++)
                    sums[n][k] = down[0][n] * p[k - in.stride] + down[1][n] * p[k] +
                                 down[2][n] * p[k + in.stride] + down[3][n] * p[k + 2 * in.stride];
            }
            for (int n = 0; n < 4; n++)
                to[n] = (across[0][n] * sums[n][0] + across[1][n] * sums[n][1]) +
                        (across[2][n] * sums[n][2] + across[3][n] * sums[n][3]);
        }
}

/* Sums are kept by lane, as in the vector code, where a row's last vector ends with the row. */
static double total(const float *lanes)
{
    return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) +
           ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
}

static inline void add_moments(float sums[][LANES], int lane, float p, float q)
{
    sums[0][lane] += p;
    sums[1][lane] += q;
    sums[2][lane] += p * p;
    sums[3][lane] += p * q;
    sums[4][lane] += q * q;
}

static mg_moments moments(mg_block a, mg_block b, int width, int height)
{
    float s[5][LANES] = {{0}};
    for (int y = 0, x; y < height; y++) {
        const float *p = mg_block_at(a, 0, y), *q = mg_block_at(b, 0, y);
        for (x = 0; x + LANES <= width; x += LANES)
            for (int lane = 0; lane < LANES; lane++)
                add_moments(s, lane, p[x + lane], q[x + lane]);
        for (; x < width; x++)
            add_moments(s, x + LANES - width, p[x], q[x]);
    }
    return (mg_moments){total(s[0]), total(s[1]), total(s[2]), total(s[3]), total(s[4])};
}

/* Fourth order: a plain difference would turn the direction of oblique stripes by a degree. */
static inline float slope(const float *at, ptrdiff_t step, float gain)
{
    return (1.0F / 12 * gain) * (8 * (at[step] - at[-step]) - (at[2 * step] - at[-2 * step]));
}

static inline void add_slopes(float sums[][LANES], int lane, mg_block a, mg_block b, float gain,
                              bool both)
{
    float ax = slope(a.at, 1, 1), ay = slope(a.at, a.stride, 1), r = *a.at - gain * *b.at;
    float bx = both ? slope(b.at, 1, gain) : ax, by = both ? slope(b.at, b.stride, gain) : ay;
    sums[0][lane] += ax * bx;
    sums[1][lane] += ax * by + ay * bx;
    sums[2][lane] += ay * by;
    sums[3][lane] += r * (ax + bx);
    sums[4][lane] += r * (ay + by);
    sums[5][lane] += (ax - bx) * (ax - bx) + (ay - by) * (ay - by);
}

static mg_slopes slopes(mg_block a, mg_block b, float gain, bool both, int width, int height)
{
    float s[6][LANES] = {{0}};
    for (int y = 0, x; y < height; y++) {
        for (x = 0; x + LANES <= width; x += LANES)
            if (both) /* outside the loop, which can then be vector code */
                for (int n = 0; n < LANES; n++)
                    add_slopes(s, n, mg_block_from(a, x + n, y), mg_block_from(b, x + n, y), gain,
                               true);
            else
                for (int n = 0; n < LANES; n++)
                    add_slopes(s, n, mg_block_from(a, x + n, y), mg_block_from(b, x + n, y), gain,
                               false);
        for (; x < width; x++)
            add_slopes(s, x + LANES - width, mg_block_from(a, x, y), mg_block_from(b, x, y), gain,
                       both);
    }
    return (mg_slopes){total(s[0]),     total(s[1]) / 2, total(s[2]),
                       total(s[3]) / 2, total(s[4]) / 2, total(s[5]) / 4};
}

const mg_kernels mg_portable_kernels = {
    filter, sum_rows, correlate,         add_scaled, multiply, normalise,
    widen,  excess,   weaker_eigenvalue, warp,       moments,  slopes,
};
