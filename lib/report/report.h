/* All that is known of how good a stitch is. */
#ifndef MG_REPORT_REPORT_H
#define MG_REPORT_REPORT_H

#include "report/advice.h"
#include "report/places.h"
#include "scan/locate.h"

typedef struct {
    const mg_stream *stream;
    const char *name; /* of the scan, or NULL to go by its tiles' folder */
    mg_quality quality;
    mg_advice advice;
    mg_inspection inspection;
    mg_places places;
} mg_report;

typedef struct {
    bool advice, places; /* each takes time, and is left empty unless it is wanted */
    bool no_images;
    const char *name, *channel;
    mg_locate_options locate;
} mg_report_options;

/* It may change the paths in the stream, which must outlive it. Free it whatever is returned. */
int mg_report_make(mg_report *report, mg_stream *stream, const mg_report_options *options);
void mg_report_free(mg_report *report);

#endif
