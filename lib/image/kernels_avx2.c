/* The kernels in AVX2, and the choice between them and the portable ones. */
#include "base/cpu.h"
#include "image/kernels.h"

#ifdef MG_AVX2
#include <immintrin.h>

enum { LANES = 8 };

/* A row's last vector is moved back to end with the row, so it repeats some lanes. That is harmless
 * where a kernel only stores; one that adds up keeps the fresh lanes alone. Blocks narrower than a
 * vector go to the portable kernels. */
static inline int last_fit(int x, int span, int width)
{
    return x + span <= width ? x : width - span;
}

MG_AVX2 static inline __m256 fresh_lanes(int x, int width)
{
    __m256i lane = _mm256_setr_epi32(1, 2, 3, 4, 5, 6, 7, 8);
    return _mm256_castsi256_ps(_mm256_cmpgt_epi32(lane, _mm256_set1_epi32(x + LANES - width)));
}

MG_AVX2 static inline __m256 load(mg_block block, int x, int y)
{
    return _mm256_loadu_ps(mg_block_at(block, x, y));
}

MG_AVX2 static inline void store(mg_block block, int x, int y, __m256 value)
{
    _mm256_storeu_ps(mg_block_at(block, x, y), value);
}

/* Rounded twice, as the portable code is. */
MG_AVX2 static inline __m256 add_product(__m256 a, __m256 b, __m256 sum)
{
    return _mm256_add_ps(_mm256_mul_ps(a, b), sum);
}

MG_AVX2 static inline double total(__m256 v)
{
    __m128 half = _mm_add_ps(_mm256_castps256_ps128(v), _mm256_extractf128_ps(v, 1));
    half = _mm_add_ps(half, _mm_movehl_ps(half, half));
    return _mm_cvtss_f32(_mm_add_ss(half, _mm_movehdup_ps(half)));
}

/* Four rows at a time, which hides the latency of each sum. */
MG_AVX2 static void filter(mg_block in, ptrdiff_t step, const float *taps, int count, mg_block out,
                           int width, int height)
{
    if (width < LANES || height < 4) {
        mg_portable_kernels.filter(in, step, taps, count, out, width, height);
        return;
    }
    for (int row = 0; row < height; row += 4)
        for (int column = 0; column < width; column += LANES) {
            int x = last_fit(column, LANES, width), y = last_fit(row, 4, height);
            mg_block from = mg_block_from(in, x, y);
            __m256 s0 = _mm256_setzero_ps(), s1 = s0, s2 = s0, s3 = s0;
            for (int t = 0; t < count; t++, from.at += step) {
                __m256 tap = _mm256_broadcast_ss(taps + t);
                s0 = add_product(tap, load(from, 0, 0), s0);
                s1 = add_product(tap, load(from, 0, 1), s1);
                s2 = add_product(tap, load(from, 0, 2), s2);
                s3 = add_product(tap, load(from, 0, 3), s3);
            }
            store(out, x, y, s0);
            store(out, x, y + 1, s1);
            store(out, x, y + 2, s2);
            store(out, x, y + 3, s3);
        }
}

/* Each sum follows from the one above it. Starting afresh now and then keeps the rounding of a
 * bright part from staying in the sums of a dark one. */
MG_AVX2 static void sum_rows(mg_block in, int count, mg_block out, int width, int height)
{
    enum { RUN = 32 };
    if (width < LANES) {
        mg_portable_kernels.sum_rows(in, count, out, width, height);
        return;
    }
    for (int first = 0; first < height; first += RUN)
        for (int column = 0; column < width; column += LANES) {
            int x = last_fit(column, LANES, width);
            __m256 sum = _mm256_setzero_ps();
            for (int row = 0; row < count; row++)
                sum = _mm256_add_ps(sum, load(in, x, first + row));
            store(out, x, first, sum);
            for (int y = first + 1; y < first + RUN && y < height; y++) {
                sum = _mm256_add_ps(sum,
                                    _mm256_sub_ps(load(in, x, y + count - 1), load(in, x, y - 1)));
                store(out, x, y, sum);
            }
        }
}

/* Each value of `in` that is loaded serves four rows of the result. */
MG_AVX2 static void correlate_group(mg_block window, int columns, int rows, mg_block in,
                                    mg_block out)
{
    __m256 sums[MG_GROUP_HEIGHT][2] = {{{0}}};
    for (int v = 0; v < rows + MG_GROUP_HEIGHT - 1; v++)
        for (int u = 0; u < columns; u++) {
            __m256 left = load(in, u, v), right = load(in, u + LANES, v);
#pragma GCC unroll 4
            for (int y = 0; y < MG_GROUP_HEIGHT; y++) {
                __m256 weight = _mm256_broadcast_ss(mg_block_at(window, u, v - y));
                sums[y][0] = _mm256_fmadd_ps(weight, left, sums[y][0]);
                sums[y][1] = _mm256_fmadd_ps(weight, right, sums[y][1]);
            }
        }
#pragma GCC unroll 4
    for (int y = 0; y < MG_GROUP_HEIGHT; y++) {
        store(out, 0, y, sums[y][0]);
        store(out, LANES, y, sums[y][1]);
    }
}

static void correlate(mg_block window, int columns, int rows, mg_block in, mg_block out, int width,
                      int height)
{
    for (int y = 0; y < height; y += MG_GROUP_HEIGHT)
        for (int x = 0; x < width; x += MG_GROUP_WIDTH)
            correlate_group(window, columns, rows, mg_block_from(in, x, y),
                            mg_block_from(out, x, y));
}

MG_AVX2 static void add_scaled(mg_block in, float factor, mg_block out, int width, int height)
{
    int whole = width - width % LANES;
    __m256 scale = _mm256_set1_ps(factor);
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < whole; x += LANES)
            store(out, x, y, add_product(scale, load(in, x, y), load(out, x, y)));
        for (int x = whole; x < width; x++)
            *mg_block_at(out, x, y) += factor * *mg_block_at(in, x, y);
    }
}

MG_AVX2 static void multiply(mg_block a, mg_block b, mg_block out, int width, int height)
{
    if (width < LANES) {
        mg_portable_kernels.multiply(a, b, out, width, height);
        return;
    }
    for (int y = 0; y < height; y++)
        for (int column = 0; column < width; column += LANES) {
            int x = last_fit(column, LANES, width);
            store(out, x, y, _mm256_mul_ps(load(a, x, y), load(b, x, y)));
        }
}

MG_AVX2 static void normalise(mg_block in, mg_block energy, float scale, float floor, mg_block out,
                              int width, int height)
{
    if (width < LANES) {
        mg_portable_kernels.normalise(in, energy, scale, floor, out, width, height);
        return;
    }
    for (int y = 0; y < height; y++)
        for (int column = 0; column < width; column += LANES) {
            int x = last_fit(column, LANES, width);
            __m256 size = _mm256_andnot_ps(_mm256_set1_ps(-0.0F), load(energy, x, y));
            __m256 sum = _mm256_add_ps(size, _mm256_set1_ps(floor));
            __m256 root = _mm256_sqrt_ps(_mm256_mul_ps(sum, _mm256_set1_ps(scale)));
            store(out, x, y, _mm256_div_ps(load(in, x, y), root));
        }
}

MG_AVX2 static void widen(mg_block in, mg_block low, mg_block high, int width, int height)
{
    if (width < LANES) {
        mg_portable_kernels.widen(in, low, high, width, height);
        return;
    }
    for (int y = 0; y < height; y++)
        for (int column = 0; column < width; column += LANES) {
            int x = last_fit(column, LANES, width);
            store(low, x, y, _mm256_min_ps(load(low, x, y), load(in, x, y)));
            store(high, x, y, _mm256_max_ps(load(high, x, y), load(in, x, y)));
        }
}

MG_AVX2 static void excess(mg_block in, mg_block low, mg_block high, mg_block out, int width,
                           int height)
{
    if (width < LANES) {
        mg_portable_kernels.excess(in, low, high, out, width, height);
        return;
    }
    for (int y = 0; y < height; y++)
        for (int column = 0; column < width; column += LANES) {
            int x = last_fit(column, LANES, width);
            __m256 value = load(in, x, y), least = load(low, x, y), most = load(high, x, y);
            __m256 beyond = _mm256_sub_ps(value, _mm256_min_ps(_mm256_max_ps(value, least), most));
            store(out, x, y, _mm256_and_ps(beyond, _mm256_cmp_ps(least, most, _CMP_LT_OQ)));
        }
}

MG_AVX2 static void weaker_eigenvalue(mg_block xx, mg_block xy, mg_block yy, float share,
                                      mg_block out, int width, int height)
{
    if (width < LANES) {
        mg_portable_kernels.weaker_eigenvalue(xx, xy, yy, share, out, width, height);
        return;
    }
    __m256 less = _mm256_set1_ps((1 - share) / 2), more = _mm256_set1_ps((1 + share) / 2);
    for (int y = 0; y < height; y++)
        for (int column = 0; column < width; column += LANES) {
            int x = last_fit(column, LANES, width);
            __m256 a = load(xx, x, y), b = load(xy, x, y), c = load(yy, x, y);
            __m256 gap = _mm256_sub_ps(a, c), twice = _mm256_add_ps(b, b);
            __m256 spread = _mm256_sqrt_ps(_mm256_fmadd_ps(gap, gap, _mm256_mul_ps(twice, twice)));
            store(out, x, y,
                  _mm256_fmsub_ps(_mm256_add_ps(a, c), less, _mm256_mul_ps(spread, more)));
        }
}

/* The four weights of the nth point in each half of `fractions`. */
MG_AVX2 static inline __m256 cubic_weights(__m256 fractions, int n)
{
    __m256 t = _mm256_permutevar_ps(fractions, _mm256_set1_epi32(n));
    __m256 sum = _mm256_loadu2_m128(MG_CUBIC[3], MG_CUBIC[3]);
#pragma GCC unroll 3
    for (int power = 2; power >= 0; power--)
        sum = add_product(sum, t, _mm256_loadu2_m128(MG_CUBIC[power], MG_CUBIC[power]));
    return sum;
}

/* Four columns of two rows at a time. A vector holds four neighbouring values for a point of each
 * row, so nothing is gathered. */
MG_AVX2 static void warp(mg_block in, const float *map, mg_block out, int width, int height)
{
    __m256 m[6], columns = _mm256_setr_ps(0, 1, 2, 3, 0, 1, 2, 3),
                 rows = _mm256_setr_ps(0, 0, 0, 0, 1, 1, 1, 1);
    for (int n = 0; n < 6; n++)
        m[n] = _mm256_set1_ps(map[n]);
    for (int y = 0; y < height; y += 2)
        for (int x = 0; x < width; x += 4) {
            __m256 xs = columns + (float)x, ys = rows + (float)y, sums[4];
            __m256 u = add_product(m[0], xs, add_product(m[1], ys, m[2])),
                   left = _mm256_floor_ps(u);
            __m256 v = add_product(m[3], xs, add_product(m[4], ys, m[5])), top = _mm256_floor_ps(v);
            __m256i above =
                _mm256_mullo_epi32(_mm256_cvttps_epi32(top), _mm256_set1_epi32((int)in.stride));
            int starts[LANES];
            _mm256_storeu_si256((void *)starts, _mm256_add_epi32(above, _mm256_cvttps_epi32(left)));
#pragma GCC unroll 4
            for (int n = 0; n < 4; n++) {
                __m256 down = cubic_weights(v - top, n), sum = _mm256_setzero_ps();
#pragma GCC unroll 4
                for (int k = 0; k < 4; k++) {
                    const float *row = mg_block_at(in, -1, k - 1);
                    sum =
                        add_product(_mm256_permutevar_ps(down, _mm256_set1_epi32(k)),
                                    _mm256_loadu2_m128(row + starts[n + 4], row + starts[n]), sum);
                }
                sums[n] = sum * cubic_weights(u - left, n);
            }
            _mm256_storeu2_m128(
                mg_block_at(out, x, y + 1), mg_block_at(out, x, y),
                _mm256_hadd_ps(_mm256_hadd_ps(sums[0], sums[1]), _mm256_hadd_ps(sums[2], sums[3])));
        }
}

MG_AVX2 static mg_moments moments(mg_block a, mg_block b, int width, int height)
{
    if (width < LANES)
        return mg_portable_kernels.moments(a, b, width, height);
    __m256 sa = _mm256_setzero_ps(), sb = sa, aa = sa, ab = sa, bb = sa;
    for (int y = 0; y < height; y++)
        for (int column = 0; column < width; column += LANES) {
            int x = last_fit(column, LANES, width);
            __m256 fresh = fresh_lanes(column, width);
            __m256 p = _mm256_and_ps(fresh, load(a, x, y)), q = _mm256_and_ps(fresh, load(b, x, y));
            sa = _mm256_add_ps(sa, p);
            sb = _mm256_add_ps(sb, q);
            aa = add_product(p, p, aa);
            ab = add_product(p, q, ab);
            bb = add_product(q, q, bb);
        }
    return (mg_moments){total(sa), total(sb), total(aa), total(ab), total(bb)};
}

/* Twelve times the slope, times `factor`. */
MG_AVX2 static inline __m256 slope(const float *at, ptrdiff_t step, __m256 factor)
{
    __m256 near = _mm256_sub_ps(_mm256_loadu_ps(at + step), _mm256_loadu_ps(at - step));
    __m256 far = _mm256_sub_ps(_mm256_loadu_ps(at + 2 * step), _mm256_loadu_ps(at - 2 * step));
    return _mm256_mul_ps(factor, _mm256_fmsub_ps(_mm256_set1_ps(8), near, far));
}

MG_AVX2 static mg_slopes slopes(mg_block a, mg_block b, float gain, bool both, int width,
                                int height)
{
    if (width < LANES)
        return mg_portable_kernels.slopes(a, b, gain, both, width, height);
    __m256 xx = _mm256_setzero_ps(), xy = xx, yy = xx, rx = xx, ry = xx, noise = xx;
    __m256 gains = _mm256_set1_ps(gain);
    for (int y = 0; y < height; y++)
        for (int column = 0; column < width; column += LANES) {
            int x = last_fit(column, LANES, width);
            const float *p = mg_block_at(a, x, y), *q = mg_block_at(b, x, y);
            __m256 of_a = _mm256_and_ps(fresh_lanes(column, width), _mm256_set1_ps(1.0F / 12));
            __m256 of_b = _mm256_mul_ps(of_a, gains);
            __m256 ax = slope(p, 1, of_a), ay = slope(p, a.stride, of_a);
            __m256 bx = both ? slope(q, 1, of_b) : ax, by = both ? slope(q, b.stride, of_b) : ay;
            __m256 r = _mm256_sub_ps(_mm256_loadu_ps(p), _mm256_mul_ps(gains, _mm256_loadu_ps(q)));
            __m256 dx = _mm256_sub_ps(ax, bx), dy = _mm256_sub_ps(ay, by);
            xx = add_product(ax, bx, xx);
            xy = _mm256_add_ps(xy, add_product(ax, by, _mm256_mul_ps(ay, bx)));
            yy = add_product(ay, by, yy);
            rx = add_product(r, _mm256_add_ps(ax, bx), rx);
            ry = add_product(r, _mm256_add_ps(ay, by), ry);
            noise = _mm256_add_ps(noise, add_product(dx, dx, _mm256_mul_ps(dy, dy)));
        }
    return (mg_slopes){total(xx),     total(xy) / 2, total(yy),
                       total(rx) / 2, total(ry) / 2, total(noise) / 4};
}

static const mg_kernels avx2_kernels = {
    filter, sum_rows, correlate,         add_scaled, multiply, normalise,
    widen,  excess,   weaker_eigenvalue, warp,       moments,  slopes,
};
#endif

const mg_kernels *mg_fast_kernels(void)
{
#ifdef MG_AVX2
    if (mg_cpu_avx2())
        return &avx2_kernels;
#endif
    return &mg_portable_kernels;
}
