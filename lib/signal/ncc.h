/* Normalised cross-correlation of two band-passed rasters, at each whole offset.
 * At offset d, pixel p of raster a lies on pixel p - d of raster b. */
#ifndef MG_SIGNAL_NCC_H
#define MG_SIGNAL_NCC_H

#include "image/raster.h"

typedef struct {
    mg_raster values; /* by offset; release with mg_raster_free */
    /* The effective samples: unrelated rasters correlate with a variance of 1 / samples. They are
     * measured on the surface's negative side, which a true match does not touch. */
    double samples;
} mg_surface;

/* The part of a that b covers at an offset. */
static inline mg_rect mg_overlap_at(const mg_raster *a, const mg_raster *b, int x, int y)
{
    return mg_rect_meet(a->rect, mg_rect_move(b->rect, x, y));
}

/* The offsets at which the overlap is at least that wide and high. */
static inline mg_rect mg_overlapping_offsets(mg_rect a, mg_rect b, int least)
{
    return (mg_rect){a.x0 - b.x1 + least, a.y0 - b.y1 + least, a.x1 - b.x0 - least + 1,
                     a.y1 - b.y0 - least + 1};
}

/* The surface of a window of a, by plain sums, which for a small window cost less than an FFT.
 * Both rasters are 0 beyond their ends, so a window that b covers only in part correlates less.
 * `floor` is added to b's mean square, to keep its flat parts from matching anything. */
mg_surface mg_ncc_direct(const mg_raster *a, mg_rect window, const mg_raster *b, mg_rect offsets,
                         float floor);

/* The correlation of all that two rasters share, by FFT. */
typedef struct {
    const mg_raster *a, *b; /* they must outlive it */
    mg_raster products;     /* by offset: the sum of products over the overlap */
    /* If asked for: the same with repeating detail filtered out, and scaled so that noise is equal
     * at all offsets. */
    mg_raster whitened;
    double *energies[2]; /* summed-area tables of the squares of a and b */
} mg_ncc_fft;

/* Leaves out the offsets at which the rasters do not meet. Thread-safe. */
mg_ncc_fft mg_ncc_fft_new(const mg_raster *a, const mg_raster *b, mg_rect offsets, bool whiten);
void mg_ncc_fft_free(mg_ncc_fft *ncc);

/* The correlation at one of its offsets; 0 if the overlap is flat. */
double mg_ncc_fft_at(const mg_ncc_fft *ncc, int x, int y);

/* A smaller overlap, in pixels, holds one or two specks, which match any others. */
enum { MG_LEAST_OVERLAP = 400 };

/* The correlation at every offset, or 0 where the rasters barely overlap. The overlap changes with
 * the offset, so the samples are those of one of its pixels. */
mg_surface mg_ncc_fft_surface(const mg_raster *a, const mg_raster *b, mg_rect offsets);

#endif
