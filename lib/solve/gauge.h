/* Edges fix each component only up to a transform of the whole. These calls choose it. `sets`
 * (graph/union_find.h) holds the components. */
#ifndef MG_SOLVE_GAUGE_H
#define MG_SOLVE_GAUGE_H

#include "solve/pose.h"

/* Shifts each component so that its mean position is what it is in the values `before`. */
void mg_keep_places(mg_poses *poses, int *sets, const double *before);

/* Transforms each component of two or more tiles so that the sum of their squared shapes is least.
 * The mosaic then has the camera's axes and pixel size on average. */
void mg_level_components(mg_poses *poses, int *sets);

#endif
