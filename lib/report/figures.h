/* A report's figures by name: as text, and against limits. */
#ifndef MG_REPORT_FIGURES_H
#define MG_REPORT_FIGURES_H

#include "base/number.h"
#include "report/report.h"

enum { MG_FIGURE_COUNT = 17 };

typedef struct {
    const char *name, *label, *meaning;
    double value; /* NAN if it has none */
    double whole; /* what a percentage of it refers to; NAN if that makes no sense */
} mg_figure;

void mg_report_figures(const mg_report *report, mg_figure figures[MG_FIGURE_COUNT]);

/* A figure's value as the text shows it. */
const char *mg_figure_text(double value, char text[MG_NUMBER_SIZE]);

/* These write key=value fields: a figure a line, or a line for each kept edge, tile or place. */
void mg_report_print(const mg_report *report, FILE *file);
void mg_report_print_edges(const mg_report *report, FILE *file);
void mg_report_print_tiles(const mg_report *report, FILE *file);
void mg_report_print_places(const mg_report *report, FILE *file);

/* One line for people, with no line ending; release with free. */
char *mg_report_summary(const mg_report *report);

typedef struct {
    int figure;
    bool above, or_equal, percent;
    double bound;
} mg_limit;

typedef struct {
    mg_limit *items; /* release with free */
    size_t count;
} mg_limits;

/* For mg_option: adds limits such as "rms>0.5,firm<90%" to an mg_limits. */
int mg_limits_parse(const char *text, void *target);

/* Fails, naming them all, if any limit is broken or its figure has no value. */
int mg_limits_check(const mg_limits *limits, const mg_report *report);

#endif
