/* libtiff without its noise, and a page's metadata. */
#ifndef MG_FORMATS_TIFF_TIFF_H
#define MG_FORMATS_TIFF_TIFF_H

#include <stddef.h>
#include <tiffio.h>

#include "base/error.h"
#include "formats/tiff/old.h"

/* TIFFOpen and TIFFFdOpen for a handle that prints nothing. They give NULL and a message on a
 * failure. TIFFClose closes the descriptor; TIFFCleanup leaves it open. */
TIFF *mg_tiff_open(const char *path, const char *mode);
TIFF *mg_tiff_open_fd(int fd, const char *name, const char *mode);

/* Options for TIFFClientOpenExt to the same effect; release with TIFFOpenOptionsFree. */
TIFFOpenOptions *mg_tiff_options(void);

/* Takes the first complaint that libtiff has made on this thread since the last call, or NULL. */
const char *mg_tiff_complaint(void);

/* After a libtiff call on such a handle has failed: sets "NAME: its complaint", and gives -1. */
int mg_tiff_fail(const char *name);

/* What the current page says of itself. The pointers last until the handle turns to another page
 * (TIFFReadDirectory, TIFFSetDirectory) or is closed, and are NULL for a tag that is absent. */
typedef struct {
    const char *description;   /* ImageDescription, ended by a NUL */
    const char *micro_manager; /* tag 51123, JSON; it need not end in a NUL */
    size_t micro_manager_size;
    const unsigned char *imagej; /* tag 50839, in the file's byte order (TIFFIsBigEndian) */
    size_t imagej_size;
    const uint32_t *imagej_counts; /* tag 50838: the size of each of its parts */
    size_t imagej_parts;
    double x_resolution, y_resolution; /* pixels a unit; 0 if absent */
    int resolution_unit;               /* RESUNIT_NONE, RESUNIT_INCH or RESUNIT_CENTIMETER */
} mg_tiff_metadata;

mg_tiff_metadata mg_tiff_page_metadata(TIFF *tiff);

#endif
