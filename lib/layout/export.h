/* Positions in the formats of other programs. */
#ifndef MG_LAYOUT_EXPORT_H
#define MG_LAYOUT_EXPORT_H

#include "stream/stream.h"

typedef enum { MG_EXPORT_FIJI, MG_EXPORT_MIST, MG_EXPORT_CSV } mg_export_format;

/* Writes where the tiles lie: by their transforms, or else their expected positions. Files are
 * named from `folder`, or for NULL from the deepest one that holds them all. It warns of what the
 * format cannot hold, and writes nothing if it fails. */
int mg_export(const mg_stream *stream, mg_export_format format, const char *folder, FILE *file);

#endif
