/* How a running number winds through a grid: the length of a run, and raster or snake. */
#ifndef MG_SURVEY_NUMBERING_H
#define MG_SURVEY_NUMBERING_H

#include "stage/order.h"
#include "survey/offset_cache.h"

typedef struct {
    int length; /* of a run, be it a row or a column */
    bool snake;
    int first; /* the number at which the first run starts; there may be no such tile */
} mg_numbering;

/* The place along its run as `column`, and the run as `row`. */
mg_cell mg_numbering_cell(mg_numbering numbering, int number);

/* Finds it from the tiles' numbers and pixels; its length is 0 if they do not tell. `stated` is the
 * size of the grid if that is known, else zeros. */
int mg_numbering_find(mg_offset_cache *cache, const mg_scan_pixels *pixels, const int *numbers,
                      mg_cell stated, mg_numbering *found);

#endif
