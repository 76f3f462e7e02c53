/* Tiles that are drawn or averaged together must agree in their samples and depth. */
#ifndef MG_SCAN_KIND_H
#define MG_SCAN_KIND_H

#include "scan/cache.h"

typedef struct {
    const mg_stream *stream;
    int channel, samples;
    mg_depth depth;
    const char *model; /* the file whose header gave the kind */
} mg_tile_kind;

/* Takes the kind of a channel from one tile's header. */
int mg_kind_of_tile(mg_tile_kind *kind, const mg_stream *stream, int tile, int channel);

/* Reads a plane as mg_plane_read does, and fails if it is of another kind. */
int mg_kind_read(const mg_tile_kind *kind, mg_plane_address address, int flags, mg_image *image);

/* Runs a job on the mg_image of each of these tiles, on all threads. NULL lists the first `count`.
 */
int mg_kind_each(const mg_tile_kind *kind, const int *tiles, int count, int flags, const char *task,
                 mg_cache_job *job, void *context);

/* Such as "16-bit grey". */
const char *mg_kind_name(int samples, mg_depth depth);

#endif
