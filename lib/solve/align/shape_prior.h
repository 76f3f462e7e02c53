/* The prior on the tiles' shapes in an alignment. Thin overlaps act as hinges, and small errors in
 * them add up to a bent mosaic; this prior is what keeps it straight. */
#ifndef MG_SOLVE_ALIGN_SHAPE_PRIOR_H
#define MG_SOLVE_ALIGN_SHAPE_PRIOR_H

#include "solve/align/correspondences.h"

typedef struct {
    mg_prior prior;
    bool on_stage;
    double stiffening[MG_MAX_BLOCK]; /* by a value's place in its pose */
} mg_shape_prior;

/* On a stage, every tile is expected to have the camera's own shape. Hand-held views, and tiles
 * with no edge, are expected to keep the shapes that they have now. Release prior.rest with free.
 */
mg_shape_prior mg_shape_prior_new(const mg_poses *poses, const mg_observations *seen,
                                  bool on_stage);

/* Learns from a fit how much a stage's tiles differ. True if it found the mosaic bent. */
bool mg_shape_prior_learn(mg_shape_prior *shapes, const mg_poses *poses,
                          const mg_observations *seen);

#endif
