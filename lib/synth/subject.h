/* What lies on the slide. A subject gives the share of the light that it absorbs at each whole
 * coordinate; the scene is the cubic B-spline with those values as its coefficients. That is one
 * smooth function for all tiles, so a fractional position is as exact as a whole one. */
#ifndef MG_SYNTH_SUBJECT_H
#define MG_SYNTH_SUBJECT_H

#include "synth/stage.h"
#include "synth/texture.h"

typedef struct {
    const struct mg_subject_kind *kind;
    int seed, grain; /* the second picks the fibres, nuclei and dust, and the first all else */
    /* A thick subject is seen at the depth `z`, in planes from its middle. */
    double thickness, z;
    mg_scanned_area frame;
    mg_point tile; /* the field of view, by which a slide is laid out */
    double dust;   /* specks per megapixel */
    double period; /* of the pattern, in pixels */
    mg_point axis; /* the unit vector along which it repeats */
} mg_subject;

/* Fails, with a list of the subjects, if there is none by this name. */
int mg_subject_check(const char *name);

/* The subject of a completed scan. */
mg_subject mg_subject_new(const mg_synth *scan, mg_scanned_area frame);

/* False for an empty slide, and for one that is the same everywhere. */
bool mg_subject_has_specimen(const mg_subject *subject);

/* Fills a zeroed patch with values from 0 to 1. */
void mg_subject_paint(const mg_subject *subject, mg_texture *patch);

#endif
