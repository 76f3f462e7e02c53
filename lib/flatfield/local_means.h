/* Local means of the tiles, on a grid and at matching places of overlaps. Private to flatfield/. */
#ifndef MG_FLATFIELD_LOCAL_MEANS_H
#define MG_FLATFIELD_LOCAL_MEANS_H

#include "flatfield/shading.h"
#include "stream/pairs.h"

/* Spots of an overlap along each of its sides: enough to follow the shading across it. */
enum { MG_SPOTS_ALONG = 7, MG_SPOTS = MG_SPOTS_ALONG * MG_SPOTS_ALONG };

/* One place of the specimen, as a pair's first and second tile show it. */
typedef struct {
    mg_box in[2];
} mg_spot;

/* The pairs that overlap where they are placed. */
int mg_overlapping_pairs(const mg_stream *stream, mg_pairs *pairs);

/* Fills up to MG_SPOTS, and gives how many. */
int mg_overlap_spots(const mg_stream *stream, mg_pair pair, mg_spot *spots);

/* A box's mean of one sample (-1 for brightness), corrected by any shading; NAN where the camera
 * has clipped much of it. A box runs from its first pixel to just past its last. */
float mg_local_mean(const mg_image *image, const mg_shading *shading, int sample, mg_box box);

#endif
