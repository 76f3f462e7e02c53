/* A small square of one view, found to a fraction of a pixel in another. */
#ifndef MG_MATCH_TEMPLATE_H
#define MG_MATCH_TEMPLATE_H

#include "image/raster.h"
#include "math/geometry.h"

enum { MG_TEMPLATE_SIDE = 16, MG_TEMPLATE_AREA = MG_TEMPLATE_SIDE * MG_TEMPLATE_SIDE };

/* The square's values and their gradient, each less the plane that fits it best, so that shading
 * and exposure do not count. */
typedef struct {
    mg_point centre;
    float values[MG_TEMPLATE_AREA], along_x[MG_TEMPLATE_AREA], along_y[MG_TEMPLATE_AREA];
    double energy;    /* values . values */
    mg_point mixed;   /* values . gradient / energy */
    mg_sym structure; /* gradient . gradient, less what the values explain of it */
} mg_template;

typedef struct {
    mg_point in_i, in_j; /* one point of the subject */
    mg_sym precision;    /* of in_i */
    double correlation;  /* at the best shift; 0 if that is negative, or far away */
    double energy_i, energy_j;
} mg_template_match;

/* The independent samples in a window: smoothing ties together 4 pi sigma^2 pixels. */
double mg_template_samples(void);

/* `anchor` is a whole pixel, MG_VIEW_MARGIN or more from the border. */
void mg_template_cut(mg_template *window, const mg_raster *picture, mg_point anchor);

/* The correlation of two windows as they lie. */
double mg_template_likeness(const mg_template *a, const mg_template *b);

/* Looks where `to_j` expects the window, and up to a few pixels from there, by the method of Lucas
 * and Kanade. False if the window is not within `other`. */
bool mg_template_find(const mg_template *window, const mg_raster *other, const mg_transform *to_j,
                      mg_template_match *sighting);

#endif
