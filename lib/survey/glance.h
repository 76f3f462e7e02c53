/* Whether two small sketches match near an offset. At this size, plain sums cost less than planning
 * an FFT. */
#ifndef MG_SURVEY_GLANCE_H
#define MG_SURVEY_GLANCE_H

#include "survey/sketch.h"

typedef struct {
    double rho;   /* the Pearson correlation at the best offset */
    bool matches; /* that offset stands clear of all others: it is no noise, period or ridge */
} mg_glance;

/* Tries the offsets of levelled sketch b's tile from a's, up to `reach` pixels each way. */
mg_glance mg_glance_near(const mg_sketch *a, const mg_sketch *b, mg_point offset, double reach);

#endif
