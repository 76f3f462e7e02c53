/* The one motion that best carries a mosaic onto another. */
#ifndef MG_REPORT_MOTION_H
#define MG_REPORT_MOTION_H

#include <stddef.h>

#include "math/fit.h"

/* The same points in both mosaics, `per_tile` in a row for each tile. */
typedef struct {
    mg_point *from, *to;
    int tiles, per_tile;
} mg_landmarks;

/* The RMS distance that is left between a tile's points. */
double mg_motion_error(const mg_landmarks *marks, const mg_transform *motion, int tile);

/* Fits the largest group of tiles that agree within `tolerance`, or else the better half, so that
 * misplaced tiles do not pull it. What the points leave open stays as in the identity. */
mg_transform mg_motion_fit(const mg_landmarks *marks, mg_model model, double tolerance);

#endif
