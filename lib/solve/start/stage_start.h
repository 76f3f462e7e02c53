/* The solver's start for tiles that a stage has shifted: the evidence and a model of the stage
 * together choose among the candidates. */
#ifndef MG_SOLVE_START_STAGE_START_H
#define MG_SOLVE_START_STAGE_START_H

#include "solve/start/pair_graph.h"

/* Places every tile by a translation, and adds the `stage` record. If *tau is 0, it is set from
 * the data. Gives the parts of the scan that touch no other (graph/union_find.h). */
int *mg_stage_start(mg_pair_graph *graph, mg_stream *stream, double *tau);

#endif
