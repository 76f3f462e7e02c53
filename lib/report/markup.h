/* Text and pictures within SVG and HTML. */
#ifndef MG_REPORT_MARKUP_H
#define MG_REPORT_MARKUP_H

#include <stdbool.h>
#include <stdio.h>

#include "image/image.h"

/* Writes any bytes as an element's text. What XML forbids, what is not UTF-8, and what would turn
 * the writing's direction is shown as %XX. */
void mg_markup_text(const char *text, FILE *file);

/* Writes an 8-bit picture as a data: URL, in PNG if it must be `exact`, else in JPEG. */
int mg_markup_picture(const mg_image *image, bool exact, FILE *file);

#endif
