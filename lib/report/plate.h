/* A report on several scenes, such as the wells of a plate, each from a saved stream. */
#ifndef MG_REPORT_PLATE_H
#define MG_REPORT_PLATE_H

#include "report/save.h"

/* Writes the text and the site that `files` names. The text has a line for each scene, or is the
 * model. A stream is held in memory only while it is looked at. */
int mg_plate_save(mg_operands streams, const mg_report_options *options,
                  const mg_report_files *files);

#endif
