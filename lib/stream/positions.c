#include "stream/positions.h"

bool mg_stream_has_positions(const mg_stream *stream)
{
    for (int n = 1; n < stream->tile_count; n++)
        if (stream->tiles[n].x != stream->tiles[0].x || stream->tiles[n].y != stream->tiles[0].y)
            return true;
    return false;
}
