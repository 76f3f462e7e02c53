/* Solving several cycles as one scan on a stage.
 *
 * The tiles of a cycle are all turned alike. So each is first straightened, as if its camera had
 * been turned as the reference's. Every edge is then a translation. */
#ifndef MG_SOLVE_CYCLES_H
#define MG_SOLVE_CYCLES_H

#include "stream/stream.h"

typedef int mg_solver_step(mg_stream *stream, void *context);

/* Runs a step on the stream or, if it has cycles, on a straightened copy. The stream gets the
 * copy's transforms, weights and records about the whole scan. Fixed cycles keep their places. */
int mg_solve_straightened(mg_stream *stream, mg_solver_step *step, void *context);

#endif
