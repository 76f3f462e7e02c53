/* Registration by correlation: the work of mg-features and mg-correlate. */
#ifndef MG_CORRELATE_CORRELATE_H
#define MG_CORRELATE_CORRELATE_H

#include "scan/channel.h"
#include "stream/stream.h"

/* Replaces the stream's features with those of every pair's expected overlap. */
int mg_find_features(mg_stream *stream, mg_channel channel);

typedef struct {
    mg_channel channel;
    int radius;           /* px from the expected offset; 0 finds the reach that the scan needs */
    double threshold;     /* the least score; NAN lets the evidence decide */
    int max_candidates;   /* of a pair */
    const char *surfaces; /* a folder for pictures of the correlation surfaces, or NULL */
    mg_shard shard;
} mg_correlation;

/* Replaces the stream's edges and matches with every plausible translation of each pair. A pair
 * that has no features gets those that mg_find_features would give it. */
int mg_correlate(mg_stream *stream, const mg_correlation *options);

#endif
