/* How well a stream's transforms agree with its edges. mg-report(1) defines the figures. */
#ifndef MG_REPORT_QUALITY_H
#define MG_REPORT_QUALITY_H

#include "stream/tile_map.h"

/* A pair of tiles that has edges. Residuals are in the pixels of tile I. */
typedef struct {
    const mg_edge *edge; /* the chosen one; the strongest if the dummy won */
    bool kept;           /* false if the dummy won, and then the rest is not set */
    bool not_strongest;
    double residual; /* RMS over the edge's matches, or over the overlap if it has none */
    mg_point worst;  /* where in the mosaic it is largest */
} mg_seam;

typedef struct {
    int tiles, firm;
    double within, across; /* RMS of its own edges, and of those to other cycles; NAN without any */
} mg_cycle_quality;

typedef struct {
    mg_seam *seams; /* the kept ones first, from the worst down; `edges` counts those */
    size_t seam_count;
    int *component; /* of each tile: the lowest tile that kept edges and pins join it to */
    int firm, unplaced, components, largest;
    bool trust_stated;
    size_t pairs, candidates, edges, dummy, weak, not_strongest, matches;
    double rms, median, worst; /* NAN without edges */
    mg_cycle_quality *cycles;  /* for each of the stream's */
} mg_quality;

/* The result points into the stream, pruned or not. Free it whatever is returned. */
int mg_quality_measure(const mg_stream *stream, mg_quality *quality);
void mg_quality_free(mg_quality *quality);

/* What is left between a match's points, but for any part along a ridge, where it says nothing. */
mg_point mg_measured_residual(const mg_stream *stream, const mg_edge *edge, const mg_match *match);

#endif
