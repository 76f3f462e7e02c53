/* A small square of one view, found to a fraction of a pixel in another. */
#ifndef MG_MATCH_WINDOW_H
#define MG_MATCH_WINDOW_H

#include "base/geometry.h"
#include "match/raster.h"

enum { MG_WINDOW_SIDE = 16, MG_WINDOW_AREA = MG_WINDOW_SIDE * MG_WINDOW_SIDE };

/* The square's values and their gradient, each less the plane that fits it best, so that shading
 * and exposure do not count. */
typedef struct {
    mg_point centre;
    float values[MG_WINDOW_AREA], along_x[MG_WINDOW_AREA], along_y[MG_WINDOW_AREA];
    double energy;    /* values . values */
    mg_point mixed;   /* values . gradient / energy */
    mg_sym structure; /* gradient . gradient, less what the values explain of it */
} mg_window;

typedef struct {
    mg_point in_i, in_j; /* one point of the subject */
    mg_sym precision;    /* of in_i */
    double correlation;  /* at the best shift; 0 if that is negative, or far away */
    double energy_i, energy_j;
} mg_sighting;

/* The independent samples in a window: smoothing ties together 4 pi sigma^2 pixels. */
double mg_window_samples(void);

/* `anchor` is a whole pixel, MG_VIEW_MARGIN or more from the border. */
void mg_window_cut(mg_window *window, const mg_raster *picture, mg_point anchor);

/* The correlation of two windows as they lie. */
double mg_window_likeness(const mg_window *a, const mg_window *b);

/* Looks where `to_j` expects the window, and up to a few pixels from there, by the method of Lucas
 * and Kanade. False if the window is not within `other`. */
bool mg_window_find(const mg_window *window, const mg_raster *other, const mg_transform *to_j,
                    mg_sighting *sighting);

#endif
