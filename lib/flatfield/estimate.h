/* Estimating the camera's shading from the tiles themselves. */
#ifndef MG_FLATFIELD_ESTIMATE_H
#define MG_FLATFIELD_ESTIMATE_H

#include "base/guard.h"
#include "stream/stream.h"

extern const mg_output_kind mg_frame_output;

/* Estimates and writes the frames of each channel, and adds the records that name them. For `path`
 * NAME.tif, they are that itself, NAME-2.tif and so on, and NAME-dark.tif, NAME-2-dark.tif. `dark`
 * is the camera's own dark frame, or NULL. The stream must have no `flatfield` records. The
 * estimate is made from `tiles`, which may be the stream itself. */
int mg_flatfield_add(mg_stream *stream, const mg_stream *tiles, const char *path, const char *dark);

/* The same from the stream's tiles and those of the streams in these files together. */
int mg_flatfield_add_shared(mg_stream *stream, mg_operands files, const char *path,
                            const char *dark);

#endif
