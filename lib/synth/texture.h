/* Rectangles of values at the mosaic's whole coordinates, and the textures that fill them. A
 * value depends on its coordinates alone, so patches agree wherever they overlap. */
#ifndef MG_SYNTH_TEXTURE_H
#define MG_SYNTH_TEXTURE_H

#include <stddef.h>
#include <stdint.h>

/* Inner loops take this many floats at a time, which compilers turn into vector code at -O2. */
enum { MG_LANES = 8 };

typedef struct {
    int x, y, width, height; /* the width is a multiple of MG_LANES */
    float *values;           /* release with free */
} mg_texture;

/* Zeroed, and at least so wide. */
mg_texture mg_texture_new(int x, int y, int width, int height);

/* `row` counts from the patch's top. */
static inline float *mg_texture_row(const mg_texture *patch, int row)
{
    return patch->values + (size_t)row * (size_t)patch->width;
}

/* Half the width of every edge, in pixels. With the B-spline that joins the values, this blurs like
 * a Gaussian of 1.1 px, and leaves nothing to speak of at the Nyquist frequency. */
#define MG_EDGE_REACH 2.5F

/* Rises from 0 to 1 around a distance of 0, with two continuous derivatives. */
static inline float mg_soft_step(float distance)
{
    if (distance <= -MG_EDGE_REACH)
        return 0;
    if (distance >= MG_EDGE_REACH)
        return 1;
    float t = 0.5F + distance * (0.5F / MG_EDGE_REACH);
    return t * t * t * (10 + t * (6 * t - 15));
}

/* The cubic B-spline's weights of four values in a row, for a point `t` past the second. */
static inline void mg_spline_weights(float t, float weights[4])
{
    float s = 1 - t;
    weights[0] = s * s * s * (1.0F / 6);
    weights[3] = t * t * t * (1.0F / 6);
    weights[1] = 2.0F / 3 - t * t + 3 * weights[3];
    weights[2] = 2.0F / 3 - s * s + 3 * weights[0];
}

/* out[n] += the weighted sum of in[n], in[n + step], ..., for n below `count` rounded up to
 * MG_LANES. */
void mg_spline_add(float *restrict out, const float *restrict in, size_t step,
                   const float weights[4], int count);

/* Adds smooth noise of that standard deviation, whose blotches are about `spacing` px across. */
void mg_texture_add_noise(mg_texture *patch, uint64_t key, int spacing, float deviation);

/* Ellipses scattered at random. */
typedef struct {
    double per_megapixel;
    float min_radius, max_radius;
    float min_depth, max_depth;
} mg_blobs;

/* Moves values toward 1 by each blob's depth, as one absorbing layer does over another. */
void mg_texture_add_blobs(mg_texture *patch, uint64_t key, mg_blobs blobs);

#endif
