/* Repeated RANSAC: the sets of look-alikes that agree on one transform. */
#ifndef MG_MATCH_CONSENSUS_H
#define MG_MATCH_CONSENSUS_H

#include "math/fit.h"
#include "signal/lookalikes.h"

typedef struct {
    mg_transform to_j; /* from the first view to the second */
    int size, order;   /* its look-alikes, and the number of sets found before it */
} mg_consensus;

typedef struct {
    mg_consensus *items; /* the largest first; release with free */
    int count;
} mg_consensuses;

/* Finds a set, removes its look-alikes, and goes on with the rest until they hold no more. */
mg_consensuses mg_find_consensuses(const mg_keypoint_level *i, const mg_keypoint_level *j,
                                   const mg_lookalikes *lookalikes, mg_model model);

#endif
