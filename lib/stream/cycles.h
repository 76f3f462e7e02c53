/* Imaging cycles: several scans of one specimen, each with tiles and channels of its own. */
#ifndef MG_STREAM_CYCLES_H
#define MG_STREAM_CYCLES_H

#include "stream/part.h"

/* A stream without cycles is one, as far as these go. */
static inline bool mg_tile_is_fixed(const mg_stream *stream, int tile)
{
    return stream->cycle_count && stream->cycles[stream->tiles[tile].cycle].fixed;
}

static inline bool mg_tile_in_reference(const mg_stream *stream, int tile)
{
    return stream->tiles[tile].cycle == stream->reference;
}

static inline bool mg_across_cycles(const mg_stream *stream, int i, int j)
{
    return stream->tiles[i].cycle != stream->tiles[j].cycle;
}

/* Whether the tiles of two cycles are compared. Each is compared with the reference, which keeps
 * errors from adding up, and with the next, which is most like it. */
bool mg_cycles_linked(const mg_stream *stream, int a, int b);

/* A cycle's turn and scale against the reference, as a complex factor. */
mg_point mg_cycle_factor(const mg_cycle *cycle);

/* Multiplies by a complex factor about `from`, and moves that point to `to`. */
mg_transform mg_similarity_about(mg_point factor, mg_point from, mg_point to);

/* The width and height of a tile that is turned by a factor, to the nearest quarter turn. */
mg_point mg_turned_size(const mg_tile *tile, mg_point factor);

/* From a tile's pixels to the reference cycle's, by its expected position and its cycle's turn. */
mg_transform mg_expected_transform(const mg_stream *stream, int tile);

/* One cycle as it was scanned: its expected positions are in its own axes, and it has only its own
 * `layout` record. */
mg_stream_part mg_cycle_part(const mg_stream *stream, int cycle);

/* The cycle that a `layout` record is for. */
int mg_cycle_of_layout(const mg_record *layout);

/* Changes a cycle and its record. */
void mg_stream_set_cycle(mg_stream *stream, int number, mg_cycle cycle);

#endif
