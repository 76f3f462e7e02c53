/* libtiff without its noise, and a page's tags. Only calls that libtiff 4.1 has are used. */
#ifndef MG_FORMATS_TIFF_TIFF_H
#define MG_FORMATS_TIFF_TIFF_H

#include <stddef.h>
#include <tiffio.h>

#include "base/error.h"
#include "formats/read.h"

/* TIFFOpen and TIFFFdOpen for a handle that prints nothing. They give NULL and a message on a
 * failure. TIFFClose closes the descriptor; TIFFCleanup leaves it open. */
TIFF *mg_tiff_open(const char *path, const char *mode);
TIFF *mg_tiff_open_fd(int fd, const char *name, const char *mode);

/* Call this before TIFFClientOpen, to the same effect. */
void mg_tiff_listen(void);

/* Takes the first complaint that libtiff has made on this thread since the last call, or NULL. */
const char *mg_tiff_complaint(void);

/* After a libtiff call on such a handle has failed: sets "NAME: its complaint", and gives -1. */
int mg_tiff_fail(const char *name);

/* Copies what the current page says of itself into zeroed tags. */
void mg_tiff_copy_tags(TIFF *tiff, mg_page_tags *tags);

#endif
