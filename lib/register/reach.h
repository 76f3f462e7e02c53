/* Where to search, and how far: learnt from the pairs of the sample. */
#ifndef MG_REGISTER_REACH_H
#define MG_REGISTER_REACH_H

#include <stddef.h>

#include "base/geometry.h"

typedef struct {
    mg_point by_x, by_y; /* the error of an offset, for each pixel of its claimed x and y */
    int reach;
} mg_reach;

/* A pair's claimed offset, and the one that was found. */
typedef struct {
    mg_point claimed, found;
} mg_sighting;

/* For the sample itself, on tiles of that size: beyond the errors of a fair stage. */
mg_reach mg_reach_at_first(int width, int height);

/* Narrows or widens that to what the sightings show. Too few leave it as it is. Where the subject
 * repeats, the next `period` stays within reach, or each pair would seem sure of its nearest one.
 */
mg_reach mg_reach_fit(mg_reach first, const mg_sighting *sightings, size_t count, double period);

/* The offset to expect for a claimed one. */
mg_point mg_reach_centre(mg_reach reach, mg_point claimed);

#endif
