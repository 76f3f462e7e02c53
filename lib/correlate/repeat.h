/* Taking a repeating pattern out of a patch, which leaves what tells its periods apart. */
#ifndef MG_CORRELATE_REPEAT_H
#define MG_CORRELATE_REPEAT_H

#include "correlate/search.h"

/* Two shifts that map the pattern onto itself. */
typedef struct {
    mg_point shifts[2];
} mg_symmetry;

/* Rival candidates differ by the pattern's own symmetries, and a ridge is one along its length.
 * Gives false if the best candidate has no rival and is no ridge. */
bool mg_find_symmetry(const mg_candidates *found, mg_symmetry *symmetry);

/* How far from a pixel mg_patch_novelty looks. */
int mg_symmetry_reach(const mg_symmetry *symmetry);

/* By how much each pixel of a smoothed patch lies outside the range of its counterparts under the
 * shifts and their opposites. Unlike a difference, that leaves no ghost of a speck a period away.
 */
mg_raster mg_patch_novelty(const mg_raster *smooth, const mg_symmetry *symmetry);

#endif
