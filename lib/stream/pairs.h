/* Which tiles overlap. In these lists, i is below j, and the pairs are sorted by i, then j. */
#ifndef MG_STREAM_PAIRS_H
#define MG_STREAM_PAIRS_H

#include "graph/adjacency.h"
#include "stream/stream.h"

/* The pairs of boxes that share some area, in time linear in their number. */
mg_pairs mg_pairs_of_boxes(const mg_box *boxes, int count);

/* The tiles that overlap at their expected positions. */
mg_pairs mg_pairs_of_tiles(const mg_stream *stream);

/* The tile's area at its expected position, from its first pixel to just past its last. */
mg_box mg_tile_box(const mg_tile *tile);

/* Keeps the pairs of one shard: a compact region, with a near-equal share of the pairs. It also
 * adds the `shard` record by which readers notice a missing one. Does nothing for a count of 0. */
void mg_pairs_keep_shard(mg_pairs *pairs, mg_stream *stream, mg_shard shard);

#endif
