/* A tile, or a part of it, reduced to the fine detail that tells where it lies. */
#ifndef MG_SURVEY_SKETCH_H
#define MG_SURVEY_SKETCH_H

#include "base/geometry.h"
#include "base/memory.h"
#include "image/image.h"

typedef struct {
    int width, height;
    int bin;         /* pixels of the tile along the side of one of the sketch */
    mg_point origin; /* where it starts in the tile */
    float *values;
    bool *bold;    /* once levelled: where the contrast is far above the noise */
    double noise;  /* variance that white noise gives to a value, before levelling */
    double energy; /* mean square of the values, before levelling */
    double signal; /* share of the levelled values' energy that is not noise */
} mg_sketch;

/* The bin at which a sketch of a whole tile of this size is quick to correlate. */
int mg_sketch_bin(int width, int height);

/* Bins and band-passes the part of the image within `region`. The sketch may be empty. */
mg_sketch mg_sketch_cut(const mg_image *image, int sample, mg_box region, int bin);

/* What nearly all of these sketches share, which is the sensor's: a sketch of their least size. */
mg_sketch mg_sketch_common(const mg_sketch *sketches, int count);

/* Takes away the sensor's pattern (which may be NULL) and its row and column noise, and evens out
 * the contrast, so that faint texture counts beside bold lines. */
void mg_sketch_level(mg_sketch *sketch, const mg_sketch *pattern);

/* Fills a summed-area table of the squares, which is one wider and one higher than the sketch. */
void mg_sketch_sum_energies(const mg_sketch *sketch, double *table);

/* What turns a sum of products into a correlation, with b at (x, y) within a; from their tables. */
double mg_sketch_norm(const mg_sketch *a, const mg_sketch *b, double *const tables[2], int x,
                      int y);

/* The overlap of two lengths, of which the second starts at `offset`. */
static inline int mg_shared_length(int first, int second, int offset)
{
    return MG_MIN(first, second + offset) - MG_MAX(offset, 0);
}

void mg_sketch_free(mg_sketch *sketch);

#endif
