/* Which keypoints of two views look alike. On a repeating subject each has many look-alikes and
 * the nearest is no likelier than the next, so there is no ratio test: all are kept. */
#ifndef MG_SIGNAL_LOOKALIKES_H
#define MG_SIGNAL_LOOKALIKES_H

#include "signal/keypoints.h"

typedef struct {
    int in_i, in_j; /* keypoints */
    int distance;   /* bits that differ */
} mg_lookalike;

typedef struct {
    mg_lookalike *items; /* by in_i, then by distance */
    int count;
} mg_lookalikes;

/* Release the items with free. `vector` needs mg_cpu_avx2, and does not change the result. */
mg_lookalikes mg_find_lookalikes(const mg_keypoint_level *i, const mg_keypoint_level *j,
                                 bool vector);

#endif
