/* The correlation of two views at every offset, by FFT. */
#ifndef MG_SURVEY_SURFACE_H
#define MG_SURVEY_SURFACE_H

#include "survey/view.h"

/* Plans and buffers for one thread, and its latest result. */
typedef struct {
    const mg_view *a, *b;
    int x0, y0, x1, y1; /* the offsets of b within a that it holds, in bins, both ends included */
    int width, height;  /* of the transform */
    size_t stride;
    float *plain, *white; /* offset (x, y) is at mg_surface_index */
    double *energies[2];  /* summed-area tables of the views' squares */
    float *block;         /* holds `plain` and `white` */
    void *forward, *backward;
} mg_surface;

/* For two views whose sizes sum to no more than this. It is not thread-safe, nor is freeing. */
mg_surface mg_surface_new(int width, int height);
void mg_surface_free(mg_surface *surface);

/* Correlates two levelled views, which must stay while the result is in use. `white` gets the sums
 * of products with repeating detail filtered out, scaled so that noise is equal at all offsets. */
void mg_surface_fill(mg_surface *surface, const mg_view *a, const mg_view *b);

static inline size_t mg_surface_index(const mg_surface *surface, int x, int y)
{
    return (size_t)(y + surface->b->height) * surface->stride + (size_t)(x + surface->b->width);
}

/* The overlap's area in bins, and its Pearson correlation. */
int mg_surface_area(const mg_surface *surface, int x, int y);
double mg_surface_rho(const mg_surface *surface, int x, int y);

#endif
