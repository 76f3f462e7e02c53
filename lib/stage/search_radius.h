/* Where to search, and how far: learnt from the pairs of the sample. */
#ifndef MG_STAGE_SEARCH_RADIUS_H
#define MG_STAGE_SEARCH_RADIUS_H

#include <stddef.h>

#include "math/geometry.h"

typedef struct {
    mg_point by_x, by_y; /* the error of an offset, for each pixel of its claimed x and y */
    int reach;
} mg_search_radius;

/* A pair's claimed offset, and the one that was found. */
typedef struct {
    mg_point claimed, found;
} mg_measured_offset;

/* For the sample itself, on tiles of that size: beyond the errors of a fair stage. */
mg_search_radius mg_search_radius_at_first(int width, int height);

/* Narrows or widens that to what the sightings show. Too few leave it as it is. Where the subject
 * repeats, the next `period` stays within reach, or each pair would seem sure of its nearest one.
 */
mg_search_radius mg_search_radius_fit(mg_search_radius first, const mg_measured_offset *sightings,
                                      size_t count, double period);

/* The offset to expect for a claimed one. */
mg_point mg_search_radius_centre(mg_search_radius reach, mg_point claimed);

#endif
