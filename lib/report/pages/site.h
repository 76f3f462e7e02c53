/* A folder of pages that opens from disk: a viewer of the whole mosaic, and the report beside it.
 */
#ifndef MG_REPORT_PAGES_SITE_H
#define MG_REPORT_PAGES_SITE_H

#include "report/model.h"

/* A site that is being written. */
typedef struct {
    const char *path;   /* as the user named it, for messages */
    const char *folder; /* where it lies until it is whole */
    void *context;
} mg_site;

/* Fails if Leaflet is missing, or if what lies at the path is not a site of ours with nothing
 * added. It needs no stream, so it can come before any work. */
int mg_site_guard(const char *path);

/* Writes the scripts and styles, and has `fill` add the rest. The folder appears whole or not at
 * all. */
int mg_site_write(const char *path, int (*fill)(const mg_site *site), void *context);

/* Adds the pages and pictures of one mosaic: at the top, or else in the folder of a scene's number.
 */
int mg_site_add_mosaic(const mg_site *site, int scene, const mg_report *report, const json_t *model,
                       int close_ups);

int mg_site_add_page(const mg_site *site, const char *name, const char *page, const json_t *model,
                     const json_t *more);

#endif
