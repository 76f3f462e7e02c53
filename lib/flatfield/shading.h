/* The flat and dark frames of a channel, ready to apply. */
#ifndef MG_FLATFIELD_SHADING_H
#define MG_FLATFIELD_SHADING_H

#include "scan/kind.h"

/* A tile's value v becomes (v - dark) * gain + pedestal. The frames are floats, with the tiles'
 * samples and the size of the largest tile. Both have NULL pixels if nothing is to be corrected. */
typedef struct {
    mg_image dark, gain;
    float pedestal;
} mg_shading;

/* Loads the frames that the stream's `flatfield` record names. The user's own, which may be NULL,
 * stand in: `flat` for the whole record, and `dark` for its dark frame. A file with several pages
 * has one for each channel. Call mg_shading_free whatever this returns. */
int mg_shading_load(mg_shading *shading, const mg_tile_kind *kind, const char *flat,
                    const char *dark);
void mg_shading_free(mg_shading *shading);

/* The size of a frame. A smaller tile is taken to be its top-left part. */
void mg_largest_tile(const mg_stream *stream, int *width, int *height);

#endif
