/* The correlation of two thumbnails at every offset, by FFT. */
#ifndef MG_SURVEY_NCC_FFT_H
#define MG_SURVEY_NCC_FFT_H

#include "survey/thumbnail.h"

/* Plans and buffers for one thread, and its latest result. */
typedef struct {
    const mg_thumbnail *a, *b;
    int x0, y0, x1, y1; /* the offsets of b within a that it holds, in bins, both ends included */
    int width, height;  /* of the transform */
    size_t stride;
    float *plain, *white; /* offset (x, y) is at mg_ncc_fft_index */
    double *energies[2];  /* summed-area tables of the thumbnails' squares */
    float *block;         /* holds `plain` and `white` */
    void *forward, *backward;
} mg_ncc_fft;

/* For two thumbnails whose sizes sum to no more than this. It is not thread-safe, nor is freeing.
 */
mg_ncc_fft mg_ncc_fft_new(int width, int height);
void mg_ncc_fft_free(mg_ncc_fft *overlay);

/* Correlates two levelled thumbnails, which must stay while the result is in use. `white` gets the
 * sums of products with repeating detail filtered out, scaled so that noise is equal at all
 * offsets. */
void mg_ncc_fft_fill(mg_ncc_fft *overlay, const mg_thumbnail *a, const mg_thumbnail *b);

static inline size_t mg_ncc_fft_index(const mg_ncc_fft *overlay, int x, int y)
{
    return (size_t)(y + overlay->b->height) * overlay->stride + (size_t)(x + overlay->b->width);
}

/* The overlap's area in bins, and its Pearson correlation. */
int mg_ncc_fft_area(const mg_ncc_fft *overlay, int x, int y);
double mg_ncc_fft_rho(const mg_ncc_fft *overlay, int x, int y);

#endif
