/* Writing small images whole. Mosaics go through output/, in pieces. */
#ifndef MG_FORMATS_WRITE_H
#define MG_FORMATS_WRITE_H

#include <stdio.h>

#include "base/guard.h"
#include "image/image.h"

/* Writes PNG, JPEG, PNM or uncompressed TIFF, as the name's ending says; whole or not at all. */
int mg_image_write(const mg_image *image, const char *path, const mg_output_kind *kind);

/* True if the file is a TIFF with the tags that mg_image_write gives floating-point pixels. */
bool mg_is_written_float_tiff(const char *path);

/* The header of a binary PGM or PPM file, for `height` rows like those of the image. */
enum { MG_PNM_HEADER = 40 };
const char *mg_pnm_header(const mg_image *image, int height, char text[MG_PNM_HEADER]);

/* Write to an open file, such as one from open_memstream. `name` is for messages. */
int mg_image_write_png(const mg_image *image, FILE *file, const char *name);
int mg_image_write_jpeg(const mg_image *image, int quality, FILE *file, const char *name);

#endif
