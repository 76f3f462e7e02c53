/* Tiles that are drawn or averaged together must agree in their samples and depth. */
#ifndef MG_SCAN_KIND_H
#define MG_SCAN_KIND_H

#include "image/image.h"
#include "stream/stream.h"

typedef struct {
    const mg_stream *stream;
    int channel, samples;
    mg_depth depth;
    const char *model; /* the file that was probed */
} mg_tile_kind;

/* Takes the kind of a channel from one tile's header. */
int mg_kind_probe(mg_tile_kind *kind, const mg_stream *stream, int tile, int channel);

/* Reads that channel of a tile as mg_image_read does, and fails if it is of another kind. */
int mg_kind_read(const mg_tile_kind *kind, int tile, int flags, mg_image *image);

/* Such as "16-bit grey". */
const char *mg_kind_name(int samples, mg_depth depth);

#endif
