/* The report as one page that needs no other file, and runs no script. */
#ifndef MG_REPORT_PAGES_HTML_H
#define MG_REPORT_PAGES_HTML_H

#include "report/model.h"

/* Both the page and the viewer hold this, near their top. */
#define MG_PAGE_MARK "<meta name=\"generator\" content=\"mgstitch\">"

/* `close_ups` is how many places, and how many seams, get pictures. Within a site, the places link
 * to the viewer. */
int mg_report_html(const mg_report *report, const json_t *model, int close_ups, bool in_site,
                   FILE *file);

/* The mosaic in 8 bits, at most so many pixels a side. `scale` gets the scale that it has. */
int mg_report_thumbnail(const mg_report *report, int side, mg_image *image, double *scale);

#endif
