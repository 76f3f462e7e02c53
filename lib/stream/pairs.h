/* Which tiles overlap. In these lists, i is below j, and the pairs are sorted by i, then j. */
#ifndef MG_STREAM_PAIRS_H
#define MG_STREAM_PAIRS_H

#include "graph/adjacency.h"
#include "stream/stream.h"

/* The most partners that one box finds ahead of it in the search. An overlap of 90% gives 180; a
 * heap of tiles at one position would give the square of their number. */
enum { MG_MOST_OVERLAPS = 256 };

/* The pairs of boxes that share some area, in time linear in their number. */
mg_pairs mg_pairs_of_boxes(const mg_box *boxes, int count);

/* Which pairs of a scan's tiles to take. All zero is those that overlap at their expected places.
 */
typedef struct {
    bool all;            /* each tile with each, however many and wherever they lie */
    const mg_box *boxes; /* by tile, in place of the expected ones; or NULL */
    double margin;       /* pixels; tiles with a narrower gap than this count as overlapping */
    bool (*accept)(const mg_stream *stream, mg_pair pair); /* or NULL */
    int most_partners;  /* keep only each tile's so many largest overlaps; 0 for all */
    const char *advice; /* if not NULL, it ends a warning that MG_MOST_OVERLAPS left pairs out */
} mg_pair_rule;

/* Unless it takes all, they lie each within one cycle. */
mg_pairs mg_pairs_choose(const mg_stream *stream, mg_pair_rule rule);

/* J's expected position minus I's. */
mg_point mg_pair_step(const mg_stream *stream, mg_pair pair);

/* The same by their transforms, as measured between their centres. */
mg_point mg_placed_step(const mg_stream *stream, mg_pair pair);

/* What they are expected to share, in tile I. */
mg_rect mg_pair_overlap(const mg_stream *stream, mg_pair pair);

/* The tile's area at its expected position, from its first pixel to just past its last. */
mg_box mg_tile_box(const mg_tile *tile);

/* The same with its cycle's scale, and turned to the nearest quarter turn. */
mg_box mg_expected_box(const mg_stream *stream, int tile);

/* The pairs of linked cycles that share over that part of the smaller tile. `boxes` may be NULL. */
mg_pairs mg_pairs_across_cycles(const mg_stream *stream, const mg_box *boxes, double least_share);

/* Keeps the pairs of one shard: a compact region, with a near-equal share of the pairs. The second
 * adds the `shard` record by which readers notice a missing one. Both do nothing for a count of 0.
 */
void mg_pairs_keep_share(mg_pairs *pairs, const mg_stream *stream, mg_shard shard);
void mg_stream_mark_shard(mg_stream *stream, mg_shard shard);

/* For putting tiles or pairs in order: by each key in turn, and then by the index. */
typedef struct {
    double key[3];
    size_t index;
} mg_keyed_index;
void mg_sort_keyed(mg_keyed_index *items, size_t count);

#endif
