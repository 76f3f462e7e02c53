/* Correlation surfaces: the Pearson correlation of two patches at each whole offset.
 * At offset d, pixel p of patch a lies on pixel p - d of patch b. */
#ifndef MG_SIGNAL_SURFACE_H
#define MG_SIGNAL_SURFACE_H

#include "image/view.h"

typedef struct {
    mg_rect offsets;
    float *values; /* by rows; 0 outside `valid`, and where the patches barely overlap */
    mg_rect valid;
    /* Unrelated patches correlate with a variance of 1 / freedom. Measured on the surface's
     * negative side, which a true match does not touch; for an overlap, it is per pixel. */
    double freedom;
} mg_surface;

typedef struct {
    int x, y;
    float value;
} mg_peak;

static inline float *mg_surface_at(const mg_surface *surface, int x, int y)
{
    const mg_rect *r = &surface->offsets;
    return surface->values + (ptrdiff_t)(y - r->y0) * mg_rect_width(*r) + (x - r->x0);
}

/* A part of tile I, and the patches that it is compared through. */
typedef struct {
    const mg_raster *a, *b;
    mg_rect rect;
} mg_window;

/* The square of that size about (x, y), moved if need be to lie within `bounds`. */
mg_rect mg_window_rect(int x, int y, int size, mg_rect bounds);

/* A surface of zeros. */
mg_surface mg_surface_new(mg_rect offsets);
void mg_surface_free(mg_surface *surface);

/* The surface of a square window. `noise` is that of b's view. */
mg_surface mg_window_surface(const mg_window *window, mg_rect offsets, float noise);

/* The surface of all that the patches share, by FFT. */
mg_surface mg_overlap_surface(const mg_raster *a, const mg_raster *b, mg_rect offsets);

/* The local maxima of at least `least`, highest first; release with free. */
mg_peak *mg_surface_peaks(const mg_surface *surface, float least, size_t *count);

/* The highest value within a pixel of an offset. */
float mg_surface_near(const mg_surface *surface, int x, int y);

/* How much likelier a correlation is for a match than by chance, in nats. */
double mg_correlation_evidence(double correlation, double freedom);

/* Writes the surface as a picture: white is 0 or less, black its highest value. */
int mg_surface_save(const mg_surface *surface, const char *path);

#endif
