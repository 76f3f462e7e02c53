/* How far apart the tiles of a layout lie. */
#ifndef MG_STAGE_SPACING_H
#define MG_STAGE_SPACING_H

#include "math/geometry.h"

/* The median distance from a point to the nearest other position, as a share of `size` along the
 * axis where that is larger: 0.9 for a grid with 10% overlap. It is 0 if all coincide. */
double mg_typical_step(const mg_point *points, int count, mg_point size);

#endif
