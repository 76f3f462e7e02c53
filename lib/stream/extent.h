/* A tile's outline in the mosaic, through the lens and its transform. */
#ifndef MG_STREAM_EXTENT_H
#define MG_STREAM_EXTENT_H

#include "stream/stream.h"

/* Point `n` of MG_BORDER_POINTS, clockwise round a tile, `margin` past its outermost centres. */
enum { MG_BORDER_POINTS = 64 };
mg_point mg_border_point(const mg_tile *tile, double margin, int n);

/* The area that a tile covers in the mosaic, `margin` of its pixels past its outermost centres. */
int mg_tile_extent(const mg_stream *stream, int tile, double margin, mg_box *extent);

#endif
