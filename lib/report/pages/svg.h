/* The graph of tiles and edges as SVG. */
#ifndef MG_REPORT_PAGES_SVG_H
#define MG_REPORT_PAGES_SVG_H

#include "render/render.h"
#include "report/figures.h"

/* Writes an <svg> element, which is a whole SVG file too. `backdrop` is an 8-bit picture of the
 * mosaic at `scale`, or NULL. The first `marks` places get their numbers, as links to "#placeN". */
int mg_report_svg(const mg_report *report, const mg_image *backdrop, double scale, size_t marks,
                  FILE *file);

#endif
