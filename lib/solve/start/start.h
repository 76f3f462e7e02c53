/* The start that is built from the evidence. share/doc/method.md explains it. */
#ifndef MG_SOLVE_START_START_H
#define MG_SOLVE_START_START_H

#include "stream/stream.h"

/* Places every tile by a translation, sets its trust, and replaces the `stage` record. If *tau is
 * 0, it is set from the data. */
int mg_start_from_evidence(mg_stream *stream, double *tau);

#endif
