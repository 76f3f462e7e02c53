/* The correlation of two sketches at every offset, by FFT. */
#ifndef MG_SURVEY_OVERLAY_H
#define MG_SURVEY_OVERLAY_H

#include "survey/sketch.h"

/* Plans and buffers for one thread, and its latest result. */
typedef struct {
    const mg_sketch *a, *b;
    int x0, y0, x1, y1; /* the offsets of b within a that it holds, in bins, both ends included */
    int width, height;  /* of the transform */
    size_t stride;
    float *plain, *white; /* offset (x, y) is at mg_overlay_index */
    double *energies[2];  /* summed-area tables of the sketches' squares */
    float *block;         /* holds `plain` and `white` */
    void *forward, *backward;
} mg_overlay;

/* For two sketches whose sizes sum to no more than this. It is not thread-safe, nor is freeing. */
mg_overlay mg_overlay_new(int width, int height);
void mg_overlay_free(mg_overlay *overlay);

/* Correlates two levelled sketches, which must stay while the result is in use. `white` gets the
 * sums of products with repeating detail filtered out, scaled so that noise is equal at all
 * offsets. */
void mg_overlay_fill(mg_overlay *overlay, const mg_sketch *a, const mg_sketch *b);

static inline size_t mg_overlay_index(const mg_overlay *overlay, int x, int y)
{
    return (size_t)(y + overlay->b->height) * overlay->stride + (size_t)(x + overlay->b->width);
}

/* The overlap's area in bins, and its Pearson correlation. */
int mg_overlay_area(const mg_overlay *overlay, int x, int y);
double mg_overlay_rho(const mg_overlay *overlay, int x, int y);

#endif
