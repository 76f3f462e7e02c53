/* Reading images from files. */
#ifndef MG_FORMATS_READ_H
#define MG_FORMATS_READ_H

#include "image/image.h"

enum {
    /* Only brightness is wanted: a decoder may give one sample where that is faster. */
    MG_READ_GREY = 1,
    /* Most rows will be looked at. A large file with short rows is then read, not mapped: nearly
     * all its pages would be touched, and one copy costs less than a fault for each. */
    MG_READ_MOST_ROWS = 2,
};

/* Reads a page's size, samples and depth, leaving `pixels` NULL. If `pages` is not NULL, it gets
 * the number of pages. The format is told by the content, and every message names the file. */
int mg_image_probe(const char *path, int page, mg_image *header, int *pages);

/* Reads a page, from 0. A cut or corrupt file is a failure. Thread-safe. Alpha is dropped. A
 * picture's palette becomes its colours, but a look-up table for display is not applied. Values
 * stay as stored: 9 to 16 bits as MG_U16, and wider or signed ones as MG_F32. Only TIFF and PNG
 * samples of under 8 bits, and bitmaps, are stretched to 255. Of several grey samples it gives the
 * first, or all three as RGB. */
int mg_image_read(const char *path, int page, int flags, mg_image *image);

/* These two do the same for one sample of each pixel, from 0, or for MG_WHOLE_PIXEL. */
int mg_image_probe_sample(const char *path, int page, int sample, mg_image *header);
int mg_image_read_sample(const char *path, int page, int sample, int flags, mg_image *image);

/* The same for a file's bytes, which the image does not point into. `name` is for messages. */
int mg_image_decode(const char *name, const void *bytes, size_t size, int page, int flags,
                    mg_image *image);

typedef enum {
    MG_FORMAT_NONE,   /* no image, or no file */
    MG_FORMAT_VENDOR, /* an image that must be converted first; mg_image_probe's message says how */
    MG_FORMAT_TIFF,
    MG_FORMAT_PNG,
    MG_FORMAT_JPEG,
    MG_FORMAT_BMP,
    MG_FORMAT_PNM,
} mg_image_format;

/* What a file is, by its first bytes. It sets no message, and never waits on a pipe. */
mg_image_format mg_image_sniff(const char *path);

#endif
