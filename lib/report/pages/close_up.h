/* Pictures for judging an overlap. They have the tiles' detail without their shading or exposure.
 */
#ifndef MG_REPORT_PAGES_CLOSE_UP_H
#define MG_REPORT_PAGES_CLOSE_UP_H

#include "report/inspection.h"

enum { MG_CLOSE_UP_PICTURES = 3 };

typedef struct {
    mg_pair pair;
    mg_point at; /* in the mosaic */
    bool fine;   /* so close that a single pixel is plain */
} mg_close_up;

/* Draws each tile alone, and then the first in magenta over the second in green. Release the
 * pictures with mg_image_free, whatever is returned. */
int mg_close_up_draw(const mg_stream *stream, const mg_inspection *inspection, mg_close_up view,
                     mg_image pictures[MG_CLOSE_UP_PICTURES]);

/* A whole tile, in 8 bits about a middle grey. */
int mg_tile_detail_draw(const mg_stream *stream, const mg_inspection *inspection, int tile,
                        mg_image *picture);

#endif
