/* Writing a report's files. */
#ifndef MG_REPORT_SAVE_H
#define MG_REPORT_SAVE_H

#include "report/html.h"

typedef enum { MG_LIST_EDGES, MG_LIST_TILES, MG_LIST_FIGURES, MG_LIST_SUMMARY } mg_report_listing;

/* A path is NULL if that file is not wanted. "-" is standard output. */
typedef struct {
    const char *text, *svg, *html;
    mg_report_listing listing; /* what the text holds */
    mg_html_options page;
} mg_report_files;

/* None appears unless all could be made. */
int mg_report_save(const mg_report *report, const mg_report_files *files);

#endif
