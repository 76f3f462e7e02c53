/* Measures the offset between any two tiles of a scan, in bounded memory. */
#ifndef MG_SURVEY_GAUGE_H
#define MG_SURVEY_GAUGE_H

#include "scan/channel.h"
#include "stream/pairs.h"
#include "survey/peaks.h"

/* Where a survey gets its pixels. */
typedef struct {
    const mg_stream *stream;
    mg_channel channel;
    bool skip_unreadable;
    mg_point size; /* the greatest width and height of a tile */
} mg_scan_pixels;

/* Reads a tile. One that is skipped gives an image of no size. */
int mg_scan_pixels_read(const mg_scan_pixels *pixels, int tile, mg_image *image);

typedef struct mg_gauge mg_gauge;

typedef enum { MG_BY_TEXTURE, MG_BY_DUST } mg_evidence;

/* Learns the sensor's pattern from a few tiles. Call mg_gauge_free whatever it returns. */
int mg_gauge_open(mg_gauge **gauge, const mg_scan_pixels *pixels, mg_evidence evidence);
void mg_gauge_free(mg_gauge *gauge);

/* Finds where tile j may lie from tile i, for each pair; i may be above j. It works on all threads,
 * and remembers, so that asking again costs nothing. `results` may be NULL. */
int mg_gauge_measure(mg_gauge *gauge, const mg_pair *pairs, size_t count, mg_sightings *results);

/* The n-th of `count` items, in an order whose every beginning is spread over them all. */
size_t mg_spread(size_t n, size_t count);

#endif
