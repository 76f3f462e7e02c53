/* The solver's start for tiles that turn or tilt, or have no expected positions: there is no stage
 * to lean on, so the evidence and the cycles alone choose among the candidates. */
#ifndef MG_SOLVE_START_GENERAL_START_H
#define MG_SOLVE_START_GENERAL_START_H

#include "stream/stream.h"

/* True if the stream is of that kind. */
bool mg_needs_general_start(const mg_stream *stream);

/* Places every tile of a settled stream and sets its trust. An edge is taken to fit within a few
 * pixels, or within `tau` if that is more. Tiles that no edge ties to the largest group keep their
 * expected places or, with none, are laid out to its right. */
void mg_general_start(mg_stream *stream, double tau);

#endif
