/* A scan's channels, and the pixels of each of its planes. */
#ifndef MG_SCAN_CHANNEL_H
#define MG_SCAN_CHANNEL_H

#include "formats/read.h"
#include "stream/part.h"

/* What registration looks at. */
typedef struct {
    int number; /* the channel, from 1; or as mg_channel_of_tile takes it */
    int sample; /* for mg_image_grey: 0 to 2 for red, green or blue, -1 for brightness */
} mg_channel;

/* The highest channel of any `plane` record; 1 if there are none. */
int mg_channel_count(const mg_stream *stream);

/* The name that a `channel NUMBER NAME` record gives, or NULL. */
const char *mg_channel_name(const mg_stream *stream, int number);

/* The tiles that have a channel, and the first of them or a failure. */
mg_stream_part mg_channel_part(const mg_stream *stream, int channel);
int mg_channel_first_tile(const mg_stream *stream, int channel);

/* Resolves --channel: a number, a name, or red, green or blue. NULL is the first channel. */
int mg_channel_find(const mg_stream *stream, const char *text, mg_channel *channel);

/* The same for registration, where each cycle has its own. A number then counts within each. */
int mg_registration_channel(const mg_stream *stream, const char *text, mg_channel *channel);

/* A channel's number among all. 0 stands for the one that the tile's cycle is registered by, and
 * -1, -2 and so on for its cycle's first and second. */
int mg_channel_of_tile(const mg_stream *stream, int tile, int channel);

/* Names one plane of a scan. */
typedef struct {
    int tile;    /* its index in the stream */
    int channel; /* from 1 */
    int z;       /* from 1; 0 is the tile's one picture, which for a stack is its projection */
    int time;    /* from 1; 0 is the first too */
} mg_plane_address;

/* False if it was not taken. */
bool mg_has_plane(const mg_stream *stream, mg_plane_address address);

/* The file, page and sample that hold it; for a projection, those of its first plane. */
int mg_plane_find(const mg_stream *stream, mg_plane_address address, mg_plane *plane);

/* What to ask of that file, with the flags of mg_image_fetch. */
mg_image_part mg_plane_part(const mg_plane *plane, int flags);

/* Reads it, with those flags. Fails if its size is not the tile record's. An absent plane is
 * black, so that it matches nothing. */
int mg_plane_read(const mg_stream *stream, mg_plane_address address, int flags, mg_image *image);

/* The flag that suits registration: a reader may drop the colours if none of them was asked for. */
static inline int mg_channel_flags(mg_channel channel)
{
    return channel.sample < 0 ? MG_READ_GREY : 0;
}

#endif
