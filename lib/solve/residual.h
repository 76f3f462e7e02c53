/* How well the stream's transforms and lens fit its matches and edges. */
#ifndef MG_SOLVE_RESIDUAL_H
#define MG_SOLVE_RESIDUAL_H

#include "stream/stream.h"

/* Where the transforms put the match's point of J within tile I, less its point of I, in pixels. */
mg_point mg_match_residual(const mg_stream *stream, const mg_match *match);

/* The RMS of that over the overlap, for the points that the edge's own transform pairs. Each
 * direction counts by the shape of the edge's precision, so a ridge counts only across. */
double mg_edge_residual(const mg_stream *stream, const mg_edge *edge);

#endif
