/* Whether a richer model would fit a scan better. */
#ifndef MG_REPORT_ADVICE_H
#define MG_REPORT_ADVICE_H

#include "report/quality.h"
#include "solve/align/align.h"

typedef struct {
    mg_model model;
    bool lens;
} mg_align_model;

typedef struct {
    bool given; /* false if the stream's model will do; the rest is then not set */
    mg_align_model fit;
    double before, after; /* RMS residuals of matches that were left out of both fits */
} mg_advice;

/* The poorest model that holds all of the stream's transforms. */
mg_align_model mg_align_model_of(const mg_stream *stream);

/* Aligns part of the scan with each richer model, and names the simplest that does clearly best. */
mg_advice mg_advise(const mg_stream *stream, const mg_quality *quality);

/* The advice as a sentence with no full stop; release with free. */
char *mg_advice_text(const mg_advice *advice);

#endif
