/* Positions on a stage whose steps leave the grid: by row, by column, or tile by tile. */
#ifndef MG_SURVEY_IRREGULAR_H
#define MG_SURVEY_IRREGULAR_H

#include "survey/steps.h"

/* How many of the measured pairs are surely further from the fitted map than its tolerance. */
size_t mg_irregular_count(const mg_steps *steps);

/* Adds to each tile's position what it takes to follow those pairs. All pairs must be measured.
 * Pairs that show nothing follow the others of their row or column, where those agree. */
void mg_irregular_shift(const mg_steps *steps, mg_point *positions);

#endif
