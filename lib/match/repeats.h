/* Where a view repeats itself. On a fine or symmetric lattice RANSAC finds only a few of the many
 * equal candidates, and those must not pass for unique. */
#ifndef MG_MATCH_REPEATS_H
#define MG_MATCH_REPEATS_H

#include "match/keypoints.h"

/* Chance rarely gives this correlation at a set place, and a printed pattern gives over 0.95. */
#define MG_ALIKE 0.85

/* For each anchor, the correlation of its window with the picture a period away; 0 if the picture
 * has no period. Release with free. */
double *mg_find_repeats(const mg_keypoint_view *view);

#endif
