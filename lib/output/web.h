/* A pyramid of JPEG files, as a map in a web page reads them. */
#ifndef MG_OUTPUT_WEB_H
#define MG_OUTPUT_WEB_H

#include "output/pyramid.h"

/* Writes FOLDER/LEVEL/ROW/COLUMN.jpg for one plane of an 8-bit canvas. Empty blocks get no file,
 * and those on the border are cut to the picture. The first `existing` bytes of `folder` name one
 * that is there. `name` is for messages. */
int mg_write_web_pyramid(const mg_canvas *canvas, int plane, const char *folder, size_t existing,
                         const char *name);

#endif
