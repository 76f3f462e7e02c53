/* The portable kernels, which define what the vector ones must give. */
#include "image/kernels.h"

#include <math.h>

#include "base/memory.h"

static void add_scaled(mg_block in, float factor, mg_block out, int width, int height)
{
    for (int y = 0; y < height; y++) {
        const float *restrict from = mg_block_at(in, 0, y);
        float *restrict to = mg_block_at(out, 0, y);
        int x = 0;
        /* Compilers turn a loop of fixed length into vector code even at -O2. */
        for (; x + 8 <= width; x += 8)
            for (int lane = 0; lane < 8; lane++)
                to[x + lane] += factor * from[x + lane];
        for (; x < width; x++)
            to[x] += factor * from[x];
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

static mg_moments moments(mg_block a, mg_block b, int width, int height)
{
    mg_moments sum = {0};
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++) {
            double p = *mg_block_at(a, x, y), q = *mg_block_at(b, x, y);
            sum =
                (mg_moments){sum.a + p, sum.b + q, sum.aa + p * p, sum.ab + p * q, sum.bb + q * q};
        }
    return sum;
}

/* Fourth order: a plain difference would turn the direction of oblique stripes by a degree. */
static float slope(const float *at, ptrdiff_t step)
{
    return (8 * (at[step] - at[-step]) - (at[2 * step] - at[-2 * step])) / 12;
}

static mg_slopes slopes(mg_block a, mg_block b, float gain, int width, int height)
{
    mg_slopes sum = {0};
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++) {
            const float *p = mg_block_at(a, x, y), *q = mg_block_at(b, x, y);
            float ax = slope(p, 1), ay = slope(p, a.stride), r = *p - gain * *q;
            float bx = gain * slope(q, 1), by = gain * slope(q, b.stride);
            sum.xx += ax * bx;
            sum.xy += (ax * by + ay * bx) / 2;
            sum.yy += ay * by;
            sum.rx += r * (ax + bx) / 2;
            sum.ry += r * (ay + by) / 2;
            sum.noise += ((ax - bx) * (ax - bx) + (ay - by) * (ay - by)) / 4;
        }
    return sum;
}

const mg_kernels mg_portable_kernels = {
    filter, sum_rows, correlate,         add_scaled, multiply, normalise,
    widen,  excess,   weaker_eigenvalue, moments,    slopes,
};
