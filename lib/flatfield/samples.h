/* What the tiles say about their shading. Private to flatfield/.
 *
 * A tile shows dark(p) + flat(p) * specimen. Two means of the same specimen, at p and q, thus tell
 * flat(p) / flat(q). In an overlap it is the same; within a tile it is so on average. */
#ifndef MG_FLATFIELD_SAMPLES_H
#define MG_FLATFIELD_SAMPLES_H

#include "flatfield/shading.h"

/* Two places of the camera's frame, each from -1 to 1. */
typedef struct {
    mg_point at[2];
} mg_baseline;

/* Means at the ends of consecutive baselines, which all get the same weight in the fit. */
typedef struct {
    bool overlap; /* from two tiles, whose exposures may differ */
    int first, count;
    float (*means)[3][2]; /* by baseline, sample and end; NAN where there is none */
} mg_mean_run;

typedef struct {
    int width, height, samples;
    bool whole; /* the pixels are whole numbers */
    mg_baseline *baselines;
    mg_mean_run *runs;
    int baseline_count, run_count;
} mg_shading_samples;

/* Reads a few hundred tiles at most. `dark` has no flat frame. Call mg_shading_samples_free
 * whatever it returns. */
int mg_shading_samples_gather(mg_shading_samples *measured, const mg_tile_kind *kind,
                              const mg_shading *dark);
void mg_shading_samples_free(mg_shading_samples *measured);

#endif
