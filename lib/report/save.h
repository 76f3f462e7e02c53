/* Writing a report's files. */
#ifndef MG_REPORT_SAVE_H
#define MG_REPORT_SAVE_H

#include "base/guard.h"
#include "report/model.h"

typedef enum {
    MG_LIST_EDGES,
    MG_LIST_TILES,
    MG_LIST_PLACES,
    MG_LIST_FIGURES,
    MG_LIST_SUMMARY,
    MG_LIST_MODEL
} mg_report_listing;

/* A path is NULL if that file is not wanted. "-" is standard output. */
typedef struct {
    const char *text, *svg, *html, *site;
    mg_report_listing listing; /* what the text holds */
    int close_ups;             /* how many places, and how many seams, get them on a page */
} mg_report_files;

extern const mg_output_kind mg_report_output;

static inline bool mg_report_needs_model(const mg_report_files *files)
{
    return files->html || files->site || files->listing == MG_LIST_MODEL;
}

/* None appears unless all could be made. */
int mg_report_save(const mg_report *report, const mg_report_files *files);

#endif
