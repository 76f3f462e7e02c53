/* Whether a scan's expected positions say anything. */
#ifndef MG_STREAM_POSITIONS_H
#define MG_STREAM_POSITIONS_H

#include "stream/stream.h"

/* False if all tiles are at one place, which stands for "unknown". */
bool mg_stream_has_positions(const mg_stream *stream);

#endif
