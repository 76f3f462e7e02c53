/* A report in plain words. */
#ifndef MG_REPORT_VERDICT_H
#define MG_REPORT_VERDICT_H

#include "report/figures.h"

enum { MG_MOST_TIPS = 6 };

typedef struct {
    const char *grade; /* good, check or bad */
    const char *headline, *text;
    const char *tips[MG_MOST_TIPS]; /* what to try */
    int tip_count;
} mg_verdict;

/* Both are for a report that has its places. */
mg_verdict mg_verdict_of(const mg_report *report, mg_arena *arena);
const char *mg_place_text(const mg_report *report, const mg_place *place, mg_arena *arena);

#endif
