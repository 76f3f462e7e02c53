/* From the samples that a TIFF page stores to those of an image. Private to formats/. */
#ifndef MG_FORMATS_TIFF_SAMPLES_H
#define MG_FORMATS_TIFF_SAMPLES_H

#include <stdint.h>

#include "image/image.h"

typedef struct {
    int bits;
    int format;      /* SAMPLEFORMAT_UINT, _INT or _IEEEFP */
    int interleaved; /* samples of a pixel in a stored row: 1 if the page is planar */
    int first;       /* of those, that is read */
    bool inverted;   /* 0 is white */
    const uint16_t *palette[3];
    int palette_shift; /* from an entry to a sample */
} mg_tiff_samples;

/* The least depth that holds the values. */
mg_depth mg_tiff_depth(const mg_tiff_samples *stored);

/* Converts `count` pixels of a stored row, as libtiff decodes it, into the image at (x, y). The
 * row's first sample is sample number `plane` of the image. */
void mg_tiff_unpack(const mg_tiff_samples *stored, const unsigned char *row, int count, int plane,
                    int x, int y, mg_image *image);

#endif
