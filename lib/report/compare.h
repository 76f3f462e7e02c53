/* The distance between two placements of the same tiles. */
#ifndef MG_REPORT_COMPARE_H
#define MG_REPORT_COMPARE_H

#include "report/motion.h"
#include "stream/stream.h"

typedef struct {
    int in_a, in_b;    /* the tile's index in each stream */
    int width, height; /* from whichever stream has them; 0 if neither does */
    bool firm, loose;  /* as the second stream says, or else the first */
    double error;      /* RMS over the tile's area */
    mg_point shift;    /* the mean of the second place minus the first */
    double dz;         /* the same in depth, in planes; the error includes it */
} mg_compared_tile;

/* Distances are in the first stream's pixels. mg-compare(1) defines the figures. */
typedef struct {
    mg_compared_tile *tiles; /* in the first stream's order; release with free */
    int count, placed, firm, betrayed, unmatched;
    double rms, median, worst;
    size_t seam_count;
    double seam;
    bool volumes;
} mg_comparison;

typedef struct {
    bool moves;         /* a motion of the whole mosaic is removed first, */
    mg_model motion;    /* of this kind */
    double tolerance;   /* pixels within which a tile counts as placed */
    bool specimen_only; /* leave out tiles whose record says specimen=0 */
} mg_compare_options;

/* Fails if the streams have no tile in common. */
int mg_compare(const mg_stream *a, const mg_stream *b, mg_compare_options options,
               mg_comparison *result);

#endif
