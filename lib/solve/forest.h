/* Moving tiles along a breadth-first spanning forest, so that its edges fit. */
#ifndef MG_SOLVE_FOREST_H
#define MG_SOLVE_FOREST_H

#include "solve/pose.h"

/* Takes `count` edges of the stream by their indices, at most one of each pair. Makes each that is
 * `wanted` and lies on no cycle fit, by moving all that hangs on it. With no `wanted`, it places
 * the tiles of each component by composing edges outward from its first tile. */
void mg_fit_forest(mg_poses *poses, const mg_stream *stream, const size_t *edges, size_t count,
                   const bool *wanted);

#endif
