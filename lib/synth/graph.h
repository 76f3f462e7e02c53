/* A multigraph made without images, for trying solvers on scans too large to store. */
#ifndef MG_SYNTH_GRAPH_H
#define MG_SYNTH_GRAPH_H

#include "synth/subject.h"

/* Adds the edges and matches of side neighbours. The stream's tiles are the route's shots, in the
 * same order. False candidates lie whole periods of the subject from the true one. */
void mg_graph_simulate(const mg_synth *scan, const mg_subject *subject, const mg_route *route,
                       mg_stream *stream);

#endif
