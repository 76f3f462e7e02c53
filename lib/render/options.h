/* The values of mg-render's options, as parsers for an mg_option. */
#ifndef MG_RENDER_OPTIONS_H
#define MG_RENDER_OPTIONS_H

#include "render/render.h"

int mg_parse_region(const char *text, void *region);
int mg_parse_background(const char *text, void *background);
int mg_parse_range(const char *text, void *range);

/* Moves a region given in the pixels of the whole picture to the coordinates of the transforms.
 * Fails if it lies outside that picture. */
int mg_region_to_mosaic(const mg_stream *stream, mg_rect *region);

#endif
