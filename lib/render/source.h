/* A tile's pixels as the picture's values. Private to render/. */
#ifndef MG_RENDER_SOURCE_H
#define MG_RENDER_SOURCE_H

#include "flatfield/shading.h"
#include "render/placement.h"

/* Rows are corrected as they are read, so a mapped file is never copied whole. */
typedef struct {
    mg_image image;
    const mg_shading *shading; /* or NULL */
    float gain, offset;        /* applied after the shading */
} mg_source_image;

/* Reads `count` pixels from (x, y). Outside the image, its border pixels repeat. */
void mg_source_row(const mg_source_image *source, int x, int y, int count, float *out);

/* Replaces the image by its means over the squares that the placement gives. */
void mg_source_reduce(mg_source_image *source, const mg_placement *placement);

#endif
