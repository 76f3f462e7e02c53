/* Estimating the camera's shading from the tiles themselves. */
#ifndef MG_FLATFIELD_ESTIMATE_H
#define MG_FLATFIELD_ESTIMATE_H

#include "stream/stream.h"

/* The file for a frame of a channel: for `path` NAME.tif, that itself, then NAME-2.tif and so on,
 * and NAME-dark.tif, NAME-2-dark.tif. Release with free. */
char *mg_flatfield_path(const char *path, int channel, bool dark);

/* Estimates and writes the frames of each channel, and adds the records that name them. `dark` is
 * the camera's own dark frame, or NULL. The stream must have no `flatfield` records. */
int mg_flatfield_add(mg_stream *stream, const char *path, const char *dark);

#endif
