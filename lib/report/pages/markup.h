/* Text and pictures within SVG and HTML. */
#ifndef MG_REPORT_PAGES_MARKUP_H
#define MG_REPORT_PAGES_MARKUP_H

#include <stdbool.h>
#include <stdio.h>

#include "image/image.h"

/* Any bytes as UTF-8. What XML forbids, what is not UTF-8, and what would turn the writing's
 * direction becomes %XX. Release with free. */
char *mg_markup_harmless(const char *text);

/* Writes that as an element's text, or an attribute's. */
void mg_markup_text(const char *text, FILE *file);

/* An 8-bit picture as a data: URL, in PNG if it must be `exact`, else in JPEG; or NULL for a
 * failure. Release with free. */
char *mg_markup_picture(const mg_image *image, bool exact);

#endif
