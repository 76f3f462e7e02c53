/* One picture of a stack. Private to scan/. */
#ifndef MG_SCAN_PROJECTION_H
#define MG_SCAN_PROJECTION_H

#include "scan/channel.h"

/* Projects the planes of a tile's channel at a time point, as the `stacks` record says. A volume
 * gives its highest plus its lowest less its mean, which is near the maximum for a specimen that
 * shines, and near the minimum for one that absorbs. The picture has the planes' kind. It holds two
 * planes in memory at most. */
int mg_project(const mg_stream *stream, mg_plane_address address, int flags, mg_image *image);

#endif
