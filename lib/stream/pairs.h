/* Which tiles overlap. */
#ifndef MG_STREAM_PAIRS_H
#define MG_STREAM_PAIRS_H

#include "stream/stream.h"

typedef struct {
    int i, j; /* i < j */
} mg_pair;

typedef struct {
    mg_pair *items; /* sorted by i, then j; release with free */
    size_t count;
} mg_pairs;

/* The pairs of boxes that share some area, in time linear in their number. */
mg_pairs mg_pairs_of_boxes(const mg_box *boxes, int count);

/* The tiles that overlap at their expected positions. */
mg_pairs mg_pairs_of_tiles(const mg_stream *stream);

/* The tile's area at its expected position, from its first pixel to just past its last. */
mg_box mg_tile_box(const mg_tile *tile);

/* What two boxes share. If they are apart, x1 - x0 or y1 - y0 is minus the gap. */
mg_box mg_box_overlap(mg_box a, mg_box b);

/* Keeps the pairs of one shard: a compact region, with a near-equal share of the pairs. It also
 * adds the `shard` record by which readers notice a missing one. Does nothing for a count of 0. */
void mg_pairs_keep_shard(mg_pairs *pairs, mg_stream *stream, mg_shard shard);

#endif
