/* The stacks' places in z: a scalar problem beside the plane's, on the edges that it has kept. */
#ifndef MG_SOLVE_DEPTHS_H
#define MG_SOLVE_DEPTHS_H

#include "stream/stream.h"

/* Gives each transform of a settled volume its z, and makes loose the tiles that nothing holds in
 * z. Those go where the stage's tilt puts them. It does nothing to any other stream. */
void mg_solve_depths(mg_stream *stream);

#endif
