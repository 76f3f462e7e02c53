/* A tile, or a part of it, reduced to the fine detail that tells where it lies. */
#ifndef MG_SURVEY_VIEW_H
#define MG_SURVEY_VIEW_H

#include "base/geometry.h"
#include "base/memory.h"
#include "image/image.h"

typedef struct {
    int width, height;
    int bin;         /* pixels of the tile along the side of one of the view */
    mg_point origin; /* where it starts in the tile */
    float *values;
    double noise;  /* variance that white noise gives to a value, before levelling */
    double energy; /* mean square of the values, before levelling */
    double signal; /* share of the levelled values' energy that is not noise */
} mg_view;

/* The bin at which a view of a whole tile of this size is quick to correlate. */
int mg_view_bin(int width, int height);

/* Bins and band-passes the part of the image within `region`. The view may be empty. */
mg_view mg_view_cut(const mg_image *image, int sample, mg_box region, int bin);

/* What nearly all of these views share, which is the sensor's: a view of their least size. */
mg_view mg_view_common(const mg_view *views, int count);

/* Takes away the sensor's pattern (which may be NULL) and its row and column noise, and evens out
 * the contrast, so that faint texture counts beside bold lines. */
void mg_view_level(mg_view *view, const mg_view *pattern);

/* Fills a summed-area table of the squares, which is one wider and one higher than the view. */
void mg_view_sum_energies(const mg_view *view, double *table);

/* What turns a sum of products into a correlation, with b at (x, y) within a; from their tables. */
double mg_view_norm(const mg_view *a, const mg_view *b, double *const tables[2], int x, int y);

/* The overlap of two lengths, of which the second starts at `offset`. */
static inline int mg_shared_length(int first, int second, int offset)
{
    return MG_MIN(first, second + offset) - MG_MAX(offset, 0);
}

void mg_view_free(mg_view *view);

#endif
