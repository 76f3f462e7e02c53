/* Which pairs are registered, and in what order their tiles are read. */
#ifndef MG_CORRELATE_PLAN_H
#define MG_CORRELATE_PLAN_H

#include "image/patch.h"
#include "stream/pairs.h"

/* Tiles that overlap enough at their expected positions, corners included. */
mg_pairs mg_plan_pairs(const mg_stream *stream);

/* J's expected position minus I's. */
mg_point mg_pair_step(const mg_stream *stream, mg_pair pair);

/* What they are expected to share, in tile I. */
mg_rect mg_pair_overlap(const mg_stream *stream, mg_pair pair);

/* A few clumps of tiles from all over the scan. They are read first, and kept: the pairs among them
 * show how far to search, and what they have in common is the camera's pattern. The choice depends
 * on the layout alone, so all shards make the same one. */
typedef struct {
    int *tiles; /* release with free */
    int count;
    mg_pairs pairs; /* side by side */
} mg_sample;

mg_sample mg_plan_sample(const mg_stream *stream, mg_pairs pairs);

/* One reading of a tile, and the pairs that it serves. */
typedef struct {
    int tile;
    size_t first, count; /* in `uses` */
} mg_tile_visit;

/* An order of reading in which few tiles wait for their neighbours. Each tile is visited once,
 * unless the scan is so wide that it must be cut into bands; then those on a cut are visited twice.
 */
typedef struct {
    mg_tile_visit *visits;
    size_t visit_count;
    size_t *uses;      /* indices of pairs */
    size_t (*ends)[2]; /* for each pair, the visits of I and J */
} mg_sweep;

/* `most_waiting` is how many tiles may be held at once. */
mg_sweep mg_plan_sweep(const mg_stream *stream, mg_pairs pairs, double most_waiting);
void mg_sweep_free(mg_sweep *sweep);

#endif
