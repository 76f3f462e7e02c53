/* Laying out a scene as the same stage laid out others. */
#ifndef MG_SURVEY_LAYOUT_FROM_H
#define MG_SURVEY_LAYOUT_FROM_H

#include "stream/stream.h"

/* Expects each tile where the solved streams in these files have it, at the median, and settles the
 * `layout` record. That carries over the order, the axes, the camera's angle and the backlash.
 * Streams of another layout or with few firm tiles are passed over. If none is left, or if they
 * disagree, the stream stays as it is. `conclusion` gets a line for the user. */
int mg_take_layout_from(mg_stream *stream, mg_operands files, const char **conclusion);

#endif
