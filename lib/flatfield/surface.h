/* Shading as a smooth surface, fitted robustly to the measured means. Private to flatfield/. */
#ifndef MG_FLATFIELD_SURFACE_H
#define MG_FLATFIELD_SURFACE_H

#include "flatfield/samples.h"

/* Its logarithm is a sum of products of Legendre polynomials in x and y. Degree 8 follows a lamp's
 * uneven field and the dark corners of a field stop, and is too smooth to take up the specimen. */
enum {
    MG_SHADING_DEGREE = 8,
    MG_SHADING_TERMS = (MG_SHADING_DEGREE + 1) * (MG_SHADING_DEGREE + 2) / 2
};

typedef struct {
    double coefficients[MG_SHADING_TERMS];
} mg_shading_surface;

/* The means that a fit looks at: from `low` to before `high`, once the `guide` is divided out.
 * `level` times the surface `base` is taken off them first. */
typedef struct {
    mg_shading_surface guide; /* also what the fit tends to where there are few means */
    double low, high;
    mg_shading_surface base;
    double level;
} mg_shading_choice;

mg_shading_surface mg_shading_fit(const mg_shading_samples *measured, int sample,
                                  const mg_shading_choice *choice);

/* The surface's value at both ends of each baseline; release with free. */
typedef double mg_ends[2];
mg_ends *mg_shading_at_ends(const mg_shading_surface *surface, const mg_shading_samples *measured);

/* Writes `level` times the surface to one sample of a float image, and gives its mean. */
double mg_shading_paint(const mg_shading_surface *surface, double level, int sample,
                        mg_image *image);

#endif
