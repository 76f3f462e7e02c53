/* Evening out the brightness of tiles. */
#ifndef MG_FLATFIELD_EXPOSURE_H
#define MG_FLATFIELD_EXPOSURE_H

#include "flatfield/shading.h"

/* A factor for each tile, which makes their overlaps agree after the shading is corrected. The
 * factors' geometric mean is 1. Reads every tile. Release with free; NULL for a failure. */
float *mg_exposures(const mg_tile_kind *kind, const mg_shading *shading);

#endif
