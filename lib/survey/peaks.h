/* The offsets at which two sketches match. */
#ifndef MG_SURVEY_PEAKS_H
#define MG_SURVEY_PEAKS_H

#include <math.h>

#include "survey/overlay.h"

typedef struct {
    mg_point offset; /* the second tile's position minus the first's, in pixels */
    float rho;       /* how much of the overlap matches, up to 1: the Pearson correlation */
    float lead;      /* how clearly, from 1: the peak's height over the next one nearby */
    bool sure; /* it stands clear of the noise; else it is a hint, which others must bear out */
} mg_sighting;

enum { MG_MAX_SIGHTINGS = 6 };

typedef struct {
    mg_sighting items[MG_MAX_SIGHTINGS]; /* by falling lead */
    int count;
} mg_sightings;

/* Tries every offset at which the levelled sketches of two whole tiles overlap, but the zero at
 * which the sensor's own pattern matches. Periods and ridges of the subject are left out. `overlay`
 * is scratch space. */
mg_sightings mg_sight(mg_overlay *overlay, const mg_sketch *a, const mg_sketch *b);

/* The sighting nearest to `offset`, if one is within `reach` of it; else NULL. */
const mg_sighting *mg_sighting_near(const mg_sightings *seen, mg_point offset, double reach);

static inline double mg_distance_between(mg_point a, mg_point b)
{
    return sqrt(mg_dot(mg_sub(a, b), mg_sub(a, b)));
}

/* What a peak counts for in a vote among pairs; at most 1. */
double mg_sighting_weight(const mg_sighting *sighting);

/* How likely a stage is to make this step, against 1 for a usual one. */
double mg_step_odds(mg_point step, mg_point tile_size);

#endif
