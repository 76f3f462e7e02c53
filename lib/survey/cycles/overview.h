/* A whole cycle as one small, band-passed picture, and finding another cycle in it. Private to
 * survey/. */
#ifndef MG_SURVEY_CYCLES_OVERVIEW_H
#define MG_SURVEY_CYCLES_OVERVIEW_H

#include "image/raster.h"
#include "scan/channel.h"

typedef struct {
    int bin;          /* pixels of the reference */
    int probe_side;   /* bins */
    mg_raster values; /* by bin of the expected positions; release with mg_raster_free */
} mg_overview;

/* A bin and a probe that suit all the stream's cycles, with no values yet. */
mg_overview mg_overview_plan(const mg_stream *stream);

/* Draws the tiles of one cycle, by their expected positions and their cycle's turn. */
int mg_overview_draw(mg_overview *overview, const mg_stream *stream, int cycle, mg_channel channel);

/* The band-passed thumbnails of some tiles, without what they all share: the camera's shading and
 * dust. Release each with mg_raster_free, and the list with free; NULL is a failure. */
mg_raster *mg_read_thumbnails(const mg_stream *stream, const int *tiles, int count, int bin,
                              mg_channel channel);

typedef enum { MG_CYCLE_UNSEEN, MG_CYCLE_AMBIGUOUS, MG_CYCLE_FOUND } mg_cycle_finding;

/* Looks for a cycle, as mg_cycle_part gives it. `scale` is the size of its pixel in the overview's.
 * If it is found, `to_overview` gets the similarity from its positions to the overview's. */
int mg_overview_find(const mg_overview *overview, const mg_stream *cycle, double scale,
                     mg_channel channel, mg_cycle_finding *finding, mg_transform *to_overview);

#endif
