/* Finding the files for a layout that names none. Private to layout/. */
#ifndef MG_LAYOUT_SOURCES_ROW_NAMES_H
#define MG_LAYOUT_SOURCES_ROW_NAMES_H

#include "layout/builder.h"

/* Gives each row the name of one of the folder's tiles. A row is repeated if it has several files.
 * Those then have a channel each, or `labelling` gets a pattern that tells their channel, depth and
 * time. */
int mg_name_rows(mg_builder *builder, mg_listing *listing, const char *folder,
                 const char **labelling);

/* The pixel size in micrometres that Squid has noted in the folder or in the one above, or 0. */
double mg_squid_pixel(mg_arena *arena, const char *folder);

#endif
