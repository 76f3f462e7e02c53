/* A tile, or a part of it, reduced to the fine detail that tells where it lies. */
#ifndef MG_SURVEY_THUMBNAIL_H
#define MG_SURVEY_THUMBNAIL_H

#include "base/memory.h"
#include "image/image.h"
#include "math/rect.h"

typedef struct {
    int width, height;
    int bin;         /* pixels of the tile along the side of one of the thumbnail */
    mg_point origin; /* where it starts in the tile */
    float *values;
    bool *bold;    /* once levelled: where the contrast is far above the noise */
    double noise;  /* variance that white noise gives to a value, before levelling */
    double energy; /* mean square of the values, before levelling */
    double signal; /* share of the levelled values' energy that is not noise */
} mg_thumbnail;

/* The bin at which a thumbnail of a whole tile of this size is quick to correlate. */
int mg_thumbnail_bin(int width, int height);

/* Bins and band-passes the part of the image within `region`. The thumbnail may be empty. */
mg_thumbnail mg_thumbnail_cut(const mg_image *image, int sample, mg_box region, int bin);

/* What nearly all of these thumbnails share, which is the sensor's: a thumbnail of their least
 * size. */
mg_thumbnail mg_thumbnail_common(const mg_thumbnail *thumbnails, int count);

/* Takes away the sensor's pattern (which may be NULL) and its row and column noise, and evens out
 * the contrast, so that faint texture counts beside bold lines. */
void mg_thumbnail_level(mg_thumbnail *thumbnail, const mg_thumbnail *pattern);

/* Fills a summed-area table of the squares, which is one wider and one higher than the thumbnail.
 */
void mg_thumbnail_sum_energies(const mg_thumbnail *thumbnail, double *table);

/* What turns a sum of products into a correlation, with b at (x, y) within a; from their tables. */
double mg_thumbnail_norm(const mg_thumbnail *a, const mg_thumbnail *b, double *const tables[2],
                         int x, int y);

/* The overlap of two lengths, of which the second starts at `offset`. */
static inline int mg_shared_length(int first, int second, int offset)
{
    return MG_MIN(first, second + offset) - MG_MAX(offset, 0);
}

void mg_thumbnail_free(mg_thumbnail *thumbnail);

#endif
