/* A tile, or a part of it, reduced to the fine detail that tells where it lies. */
#ifndef MG_SURVEY_THUMBNAIL_H
#define MG_SURVEY_THUMBNAIL_H

#include "image/raster.h"

typedef struct {
    mg_raster raster; /* in the tile's coordinates, counted in bins */
    int bin;          /* pixels of the tile along the side of a bin */
    bool *bold;       /* once levelled: where the contrast is far above the noise */
    double noise;     /* variance that white noise gives to a value, before levelling */
    double energy;    /* mean square of the values, before levelling */
    double signal;    /* share of the levelled values' energy that is not noise */
} mg_thumbnail;

/* The bin at which a thumbnail of a whole tile of this size is quick to correlate. */
int mg_thumbnail_bin(int width, int height);

/* Bins and band-passes the part of the image within `region`. The thumbnail may be empty. */
mg_thumbnail mg_thumbnail_cut(const mg_image *image, int sample, mg_box region, int bin);

/* The sensor's pattern: what nearly all of these thumbnails of whole tiles share. This is not the
 * estimate of scan/sensor.h, which keeps its sample at full size in memory and reads only the
 * pieces that are asked for. Here every bin is needed, and only the thumbnails are kept. */
mg_thumbnail mg_thumbnail_common(const mg_thumbnail *thumbnails, int count);

/* Takes away the sensor's pattern (which may be NULL) and its row and column noise, and evens out
 * the contrast, so that faint texture counts beside bold lines. */
void mg_thumbnail_level(mg_thumbnail *thumbnail, const mg_thumbnail *pattern);

void mg_thumbnail_free(mg_thumbnail *thumbnail);

#endif
