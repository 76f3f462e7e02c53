/* Candidates between the tiles of different cycles. Private to correlate/. */
#ifndef MG_CORRELATE_CYCLES_H
#define MG_CORRELATE_CYCLES_H

#include "correlate/correlate.h"

/* Appends the edges and matches of those pairs, or of the shard's share of them. */
int mg_correlate_across_cycles(mg_stream *stream, const mg_correlation *options);

#endif
