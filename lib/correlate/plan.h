/* Which pairs are registered, and in what order their tiles are read. */
#ifndef MG_CORRELATE_PLAN_H
#define MG_CORRELATE_PLAN_H

#include "stream/pairs.h"

/* Tiles that overlap enough at their expected positions, corners included. */
mg_pairs mg_plan_pairs(const mg_stream *stream);

/* A few clumps of tiles from all over the scan. They are read first, and kept: the pairs among them
 * show how far to search, and what they have in common is the camera's pattern. The choice depends
 * on the layout alone, so all shards make the same one. */
typedef struct {
    int *tiles; /* release with free */
    int count;
    mg_pairs pairs; /* side by side */
} mg_sample;

mg_sample mg_plan_sample(const mg_stream *stream, mg_pairs pairs);

/* One pair in the order of work. */
typedef struct {
    size_t pair;   /* its index */
    bool new_band; /* no tile is kept from the pairs before it */
} mg_sweep_step;

/* An order of the pairs in which at most about `most_waiting` tiles wait for their neighbours. Each
 * tile is read once, unless the scan is so wide that it must be cut into bands; then those on a cut
 * are read twice. Release with free. */
mg_sweep_step *mg_plan_sweep(const mg_stream *stream, mg_pairs pairs, double most_waiting);

#endif
