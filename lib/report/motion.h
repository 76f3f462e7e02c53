/* The one motion that best carries a mosaic onto another. */
#ifndef MG_REPORT_MOTION_H
#define MG_REPORT_MOTION_H

#include "math/fit.h"

/* A tile is compared on a square grid of this many points a side. */
enum { MG_NODES = 4, MG_LANDMARKS = MG_NODES * MG_NODES };

/* Points of one tile, each where the one mosaic has it and where the other does. */
typedef struct {
    mg_point_pair points[MG_LANDMARKS];
} mg_landmarks;

/* The RMS distance that is left between a tile's points. */
double mg_motion_error(const mg_landmarks *tile, const mg_transform *motion);

/* Fits the largest group of tiles that agree within `tolerance`, or else the better half, so that
 * misplaced tiles do not pull it. What the points leave open stays as in the identity. */
mg_transform mg_motion_fit(const mg_landmarks *tiles, int count, mg_model model, double tolerance);

#endif
