/* Correlation and the method of Lucas and Kanade, in three dimensions. The volumes are band-passed.
 * At offset d, voxel p of a lies on voxel p - d of b. */
#ifndef MG_SIGNAL_VOLUMES_H
#define MG_SIGNAL_VOLUMES_H

#include "image/volume.h"
#include "math/geometry.h"

typedef struct {
    double offset[MG_SPACE];
    double correlation;
    double samples; /* the effective ones of its overlap */
    double height;  /* in deviations of chance */
} mg_volume_peak;

/* Fills in the most significant peaks within `offsets`, the first first, and gives their number. */
int mg_ncc_volume_peaks(const mg_volume *a, const mg_volume *b, mg_cuboid offsets,
                        mg_volume_peak *peaks, int most);

typedef struct {
    double offset[MG_SPACE];
    mg_sym precision; /* in x and y */
    double z_precision;
    double correlation;
    bool matched;
} mg_volume_fit;

/* Refines the offset of all of a, which b must surround by a few voxels in x and y. */
mg_volume_fit mg_lucas_kanade_volume(const mg_volume *a, const mg_volume *b,
                                     const double start[MG_SPACE]);

#endif
