/* A tile's pixels, by channel. */
#ifndef MG_SCAN_CHANNEL_H
#define MG_SCAN_CHANNEL_H

#include "image/image.h"
#include "stream/stream.h"

/* What registration looks at. */
typedef struct {
    int number; /* the channel, from 1 */
    int sample; /* for mg_image_grey: 0 to 2 for red, green or blue, -1 for brightness */
} mg_channel;

/* The highest channel of any `plane` record; 1 if there are none. */
int mg_channel_count(const mg_stream *stream);

/* The name that a `channel NUMBER NAME` record gives, or NULL. */
const char *mg_channel_name(const mg_stream *stream, int number);

/* Resolves --channel: a number, a name, or red, green or blue. NULL is the first channel. */
int mg_channel_find(const mg_stream *stream, const char *text, mg_channel *channel);

/* The file, page and sample that hold a channel of a tile. */
int mg_tile_plane(const mg_stream *stream, int tile, int channel, mg_plane *plane);

/* Reads its header, as mg_image_probe does. */
int mg_tile_probe(const mg_stream *stream, int tile, int channel, mg_image *header);

/* Reads it, with the flags of mg_image_read. Fails if its size is not the tile record's. */
int mg_tile_read(const mg_stream *stream, int tile, int channel, int flags, mg_image *image);

#endif
