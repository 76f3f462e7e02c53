/* What the Open Microscopy Environment's formats say about a picture. Private to output/. */
#ifndef MG_OUTPUT_OME_H
#define MG_OUTPUT_OME_H

#include "render/canvas.h"

/* The size of the picture's pixel in micrometres; 0 if the stream has no `pixel` record. */
int mg_pixel_size(const mg_canvas *canvas, mg_point *size);

/* The micrometres between its planes; 0 if they are unknown, or if it is no volume. */
static inline double mg_plane_spacing(const mg_canvas *canvas)
{
    return canvas->volume ? canvas->stream->stacks.spacing : 0;
}

/* The channel's name, or else such as "channel 2"; release with free. */
char *mg_layer_label(const mg_canvas *canvas, const mg_layer *layer);

/* The values that a viewer should show as black and as white. */
mg_range mg_display_range(const mg_canvas *canvas, const mg_layer *layer);

/* OME-XML 2016-06 in UTF-8, for a TIFF whose first pages are its planes; release with free. */
char *mg_ome_xml(const mg_canvas *canvas, mg_point pixel);

/* The attributes of an OME-Zarr image with the axes c, y and x, as the text of its .zattrs, or with
 * `zarr3` of its zarr.json. Release with free. */
char *mg_ome_zarr_attributes(const mg_canvas *canvas, mg_point pixel, int levels, bool zarr3);
/* How each of those opens, by which we know our own. */
#define MG_ZARR_MOSAIC "\"name\": \"mosaic\", \"type\": \"mean\",\n"
#define MG_ZARR2_HEAD "{\"multiscales\": [{\"version\": \"0.4\", " MG_ZARR_MOSAIC
#define MG_ZARR3_HEAD                                                                              \
    "{\"zarr_format\": 3, \"node_type\": \"group\", \"attributes\": {\"ome\": {\"version\": "      \
    "\"0.5\",\n\"multiscales\": [{" MG_ZARR_MOSAIC

#endif
