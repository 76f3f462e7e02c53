/* What the samples of a TIFF page mean: grey channels, colours, or indices. Private to formats/. */
#ifndef MG_FORMATS_TIFF_COLORS_H
#define MG_FORMATS_TIFF_COLORS_H

#include "formats/reader.h"
#include "formats/tiff/samples.h"
#include "formats/tiff/tiff.h"

typedef struct {
    int samples;     /* of the image that is read: 1 or 3 */
    bool by_library; /* libtiff converts the colours to RGB */
    mg_image_contents contents;
} mg_tiff_colors;

/* True if the current page, which must be the first, is described as ImageJ's or as OME-TIFF. The
 * colour tables of such a file are for display. */
bool mg_tiff_holds_measurements(TIFF *tiff);

/* Decides how to read the current page. It completes `stored`, whose bits and format are set. */
int mg_tiff_choose_colors(TIFF *tiff, const mg_request *request, bool measurements,
                          mg_tiff_samples *stored, mg_tiff_colors *colors);

#endif
