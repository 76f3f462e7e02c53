/* The report as one page that needs no other file, and runs no script. */
#ifndef MG_REPORT_HTML_H
#define MG_REPORT_HTML_H

#include "report/figures.h"

typedef struct {
    bool no_images; /* leave out the thumbnail and the close-ups, and so read no tile */
    int channel;    /* to show, from 1 */
    int seams;      /* how many of the worst get close-ups */
} mg_html_options;

int mg_report_html(const mg_report *report, const mg_html_options *options, FILE *file);

#endif
