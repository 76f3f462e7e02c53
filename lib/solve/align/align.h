/* Global alignment, the paper's (14): weighted least squares on the matches of each pair's best
 * edge. The paper fixes one tile (16); here each component keeps its mean place. */
#ifndef MG_SOLVE_ALIGN_ALIGN_H
#define MG_SOLVE_ALIGN_ALIGN_H

#include "solve/pose.h"

typedef struct {
    mg_model model;
    bool lens;  /* fit stream->lens too; otherwise it is taken as known */
    bool plain; /* keep the stated weights, and believe every match */
} mg_align_options;

/* Gives every tile a transform, and leaves its trust. Each component keeps its mean place under the
 * stream's transforms, or the expected positions. Gives false, and leaves the lens as it was, if a
 * lens was asked for and the scan cannot determine it. */
bool mg_align(mg_stream *stream, const mg_align_options *options);

#endif
