/* The inner loops of registration, on blocks of floats. */
#ifndef MG_IMAGE_KERNELS_H
#define MG_IMAGE_KERNELS_H

#include <stdbool.h>
#include <stddef.h>

/* The top-left value of a block, and the floats from one row to the next. */
typedef struct {
    float *at;
    ptrdiff_t stride;
} mg_block;

static inline float *mg_block_at(mg_block block, ptrdiff_t x, ptrdiff_t y)
{
    return block.at + y * block.stride + x;
}

static inline mg_block mg_block_from(mg_block block, ptrdiff_t x, ptrdiff_t y)
{
    return (mg_block){mg_block_at(block, x, y), block.stride};
}

typedef struct {
    double a, b, aa, ab, bb;
} mg_moments;

/* The sums of products about the means, for that many values. */
static inline mg_moments mg_moments_centred(mg_moments s, double count)
{
    return (mg_moments){0, 0, s.aa - s.a * s.a / count, s.ab - s.a * s.b / count,
                        s.bb - s.b * s.b / count};
}

/* With ga and gb the gradients of a and gain * b, and r = a - gain * b: */
typedef struct {
    double xx, xy, yy; /* ga gb^T made symmetric, in which each image's own noise cancels */
    double rx, ry;     /* r (ga + gb) / 2 */
    double noise;      /* |ga - gb|^2 / 4: one image's noise power in one direction */
} mg_slopes;

/* `correlate` fills whole groups of this many columns and rows. */
enum { MG_GROUP_WIDTH = 16, MG_GROUP_HEIGHT = 4 };

/* The cubic's weights for four values, as polynomials in the way from the second to the third. */
static const float MG_CUBIC[4][4] = {
    {0, 1, 0, 0}, {-0.5F, 0, 0.5F, 0}, {1, -2.5F, 2, -0.5F}, {-0.5F, 1.5F, -1.5F, 0.5F}};

/* An output block never overlaps an input block, unless it says so. `filter`, `add_scaled`, `warp`,
 * `moments` and `slopes` give the same bits in every set, so they fuse no multiplication. */
typedef struct {
    /* out = sum over t of taps[t] * in[t * step] */
    void (*filter)(mg_block in, ptrdiff_t step, const float *taps, int count, mg_block out,
                   int width, int height);
    /* out(x, y) = the sum of `count` rows of `in`, from row y on */
    void (*sum_rows)(mg_block in, int count, mg_block out, int width, int height);
    /* out(x, y) = sum over (u, v) of window(u, v) * in(x + u, y + v). The window is columns x
     * rows, and has MG_GROUP_HEIGHT - 1 rows of zeros above and below it. */
    void (*correlate)(mg_block window, int columns, int rows, mg_block in, mg_block out, int width,
                      int height);
    /* out += factor * in */
    void (*add_scaled)(mg_block in, float factor, mg_block out, int width, int height);
    /* out = a * b */
    void (*multiply)(mg_block a, mg_block b, mg_block out, int width, int height);
    /* out = in / sqrt(scale * (|energy| + floor)); rounding may leave an energy below 0 */
    void (*normalise)(mg_block in, mg_block energy, float scale, float floor, mg_block out,
                      int width, int height);
    /* low = min(low, in) and high = max(high, in) */
    void (*widen)(mg_block in, mg_block low, mg_block high, int width, int height);
    /* out = in - clamp(in, low, high), or 0 unless low < high */
    void (*excess)(mg_block in, mg_block low, mg_block high, mg_block out, int width, int height);
    /* The smaller eigenvalue of each 2x2 tensor, less `share` of the larger. */
    void (*weaker_eigenvalue)(mg_block xx, mg_block xy, mg_block yy, float share, mg_block out,
                              int width, int height);
    /* out(x, y) = in(map[0] x + map[1] y + map[2], map[3] x + map[4] y + map[5]), by the cubic of
     * Catmull and Rom. The points lie 2 or more within `in`. The sides are multiples of 4. */
    void (*warp)(mg_block in, const float *map, mg_block out, int width, int height);
    mg_moments (*moments)(mg_block a, mg_block b, int width, int height);
    /* Reads 2 values beyond each side of a, and with `both` of b. Without it, gb is taken as ga. */
    mg_slopes (*slopes)(mg_block a, mg_block b, float gain, bool both, int width, int height);
} mg_kernels;

extern const mg_kernels mg_portable_kernels;

/* The fastest set that this processor runs. */
const mg_kernels *mg_fast_kernels(void);

#endif
