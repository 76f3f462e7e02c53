/* Tiles that have several planes in depth, or several time points. Depths count in planes. */
#ifndef MG_STREAM_STACKS_H
#define MG_STREAM_STACKS_H

#include "stream/stream.h"

/* Where a tile's first plane is expected, and where it is placed or else expected. Both are 0
 * unless the stream is a volume. */
double mg_expected_z(const mg_stream *stream, int tile);
double mg_placed_z(const mg_stream *stream, int tile);
/* For a tile that has a transform. */
void mg_tile_place_z(mg_stream *stream, int tile, double z);

/* The keys of an edge of a volume: J's first plane lies at `z` in I, with that precision. */
const char *mg_edge_z_keys(mg_arena *arena, double z, double precision);
/* False if the edge states no depth. */
bool mg_edge_z(const mg_edge *edge, double *z, double *precision);
bool mg_pin_z(const mg_pin *pin, double *z);

/* The run that holds a plane, or NULL. All count from 1. */
const mg_slices *mg_stream_slices(const mg_stream *stream, int tile, int channel, int time, int z);

/* A tile's record for a time point, or NULL. */
const mg_drift *mg_stream_drift(const mg_stream *stream, int tile, int time);

/* What the `shift` record of a channel adds to its tiles' places, or zeros. */
int mg_channel_shift(const mg_stream *stream, int channel, mg_point *shift);

#endif
