/* Whether two small thumbnails match near an offset. At this size, plain sums cost less than
 * planning an FFT. */
#ifndef MG_SURVEY_NCC_DIRECT_H
#define MG_SURVEY_NCC_DIRECT_H

#include "survey/thumbnail.h"

typedef struct {
    double rho;   /* the Pearson correlation at the best offset */
    bool matches; /* that offset stands clear of all others: it is no noise, period or ridge */
} mg_ncc_direct;

/* Tries the offsets of levelled thumbnail b's tile from a's, up to `reach` pixels each way. */
mg_ncc_direct mg_ncc_direct_near(const mg_thumbnail *a, const mg_thumbnail *b, mg_point offset,
                                 double reach);

#endif
