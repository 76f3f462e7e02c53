/* A report as JSON. The pages are filled from it, and mg-report(1) describes it. */
#ifndef MG_REPORT_MODEL_H
#define MG_REPORT_MODEL_H

#include <jansson.h>

#include "report/figures.h"

/* How the text of every model opens. */
#define MG_MODEL_HEAD "{\"mgstitch_report\": 1"

/* Of a report that has its places; NULL for a failure. Release it with json_decref. */
json_t *mg_model_of(const mg_report *report);

/* Any bytes, with what is not UTF-8 or would turn the writing's direction as %XX. */
json_t *mg_model_text(const char *text);

/* The model as ASCII, on one line; release with free. */
char *mg_model_dump(const json_t *model);
int mg_model_print(const json_t *model, FILE *file);

#endif
