/* Candidates between stacks, in x, y and z. Private to correlate/. */
#ifndef MG_CORRELATE_STACKS_STACKS_H
#define MG_CORRELATE_STACKS_STACKS_H

#include "correlate/correlate.h"
#include "stream/pairs.h"

/* Appends the edges and matches of a volume's pairs, or of the shard's share of them. */
/* `patterned` gets the pairs on a repeating pattern, which are left to the search in two
 * dimensions. Release its items with free. */
int mg_correlate_stacks(mg_stream *stream, const mg_correlation *options, mg_pairs *patterned);

/* Measures the depth of the edges from `first` on, which were found on the stacks' projections. */
int mg_add_depths_to_edges(mg_stream *stream, size_t first, const mg_correlation *options);

#endif
