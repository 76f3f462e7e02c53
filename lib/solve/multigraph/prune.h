/* From the multigraph to the simple graph that (14) aligns: each pair keeps the edge with the
 * weight max_k wk, or none if that is the dummy. Its edges are those from `first` up to `end`. */
#ifndef MG_SOLVE_MULTIGRAPH_PRUNE_H
#define MG_SOLVE_MULTIGRAPH_PRUNE_H

#include "stream/stream.h"

typedef enum { MG_BY_WEIGHT, MG_BY_SCORE } mg_prune_rule;

/* The pair's edge with the most evidence, and among equals the highest score. */
size_t mg_likeliest_edge(const mg_stream *stream, size_t first, size_t end);

/* The pair's heaviest edge, or `end` if the dummy outweighs it. Among equal weights, or with none,
 * it is the likeliest. */
size_t mg_best_edge(const mg_stream *stream, size_t first, size_t end);

/* Keeps at most one edge a pair, and none that scores under `min_score`. The `pruned` record
 * counts what went. Pruning by score drops the weights, which had no say in it. */
int mg_prune(mg_stream *stream, mg_prune_rule rule, double min_score);

#endif
