/* A breadth-first spanning forest of the tiles, and moving them along it. */
#ifndef MG_SOLVE_FOREST_H
#define MG_SOLVE_FOREST_H

#include "graph/forest.h"
#include "solve/pose.h"

/* All take `count` edges of the stream by their indices, at most one of each pair. */

/* The forest itself; release with free. */
mg_branch *mg_forest_of_edges(const mg_stream *stream, const size_t *edges, size_t count);

/* Places the tiles of each component by composing edges outward from its first tile. */
void mg_chain_edges(mg_poses *poses, const mg_stream *stream, const size_t *edges, size_t count);

/* Makes each edge that is `wanted` and lies on no cycle fit, by moving all that hangs on it. */
void mg_fit_bridges(mg_poses *poses, const mg_stream *stream, const size_t *edges, size_t count,
                    const bool *wanted);

#endif
