/* Some of a stream's tiles, as a stream of their own. */
#ifndef MG_STREAM_PART_H
#define MG_STREAM_PART_H

#include "stream/stream.h"

typedef struct {
    mg_stream stream; /* settled; its strings are the whole's, which must outlive it */
    int *tiles;       /* for each of its tiles, the index in the whole */
} mg_stream_part;

/* The tiles whose flag is set, the records that name no others, and those about the whole scan. */
mg_stream_part mg_stream_part_of(const mg_stream *whole, const bool *keep);
void mg_stream_part_free(mg_stream_part *part);

/* Appends the part's records of a kind to the whole, which also takes over its strings. */
void mg_stream_take(mg_stream *whole, mg_stream_part *part, mg_record_kind kind);

/* Drops the other tiles from a settled stream, with every record that names one. */
void mg_stream_keep_tiles(mg_stream *stream, const bool *keep);

/* Adds another stream's tiles, with a prefix to their IDs, and the records that name them. The
 * other stream must outlive this one, which must then be settled. */
void mg_stream_append(mg_stream *stream, const mg_stream *other, const char *prefix);

#endif
