/* Micro-Manager's NDTiff: a TIFF whose pages each say which tile, channel, depth and time they are.
 */
#ifndef MG_FORMATS_CONTAINERS_NDTIFF_H
#define MG_FORMATS_CONTAINERS_NDTIFF_H

#include "formats/read.h"

bool mg_ndtiff_sniff(mg_image_file *file);

/* True for the name of a dataset's first file. */
bool mg_ndtiff_is_first_name(const char *name);

/* Lists a plane for each page, with its size but not its bytes, and goes on through the dataset's
 * further files, whose paths the arena gets. Release with mg_container_close. */
mg_container *mg_ndtiff_list(mg_arena *arena, const char *path, mg_image_file *file);

#endif
