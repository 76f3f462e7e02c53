/* What the decoders share. Private to formats/. */
#ifndef MG_FORMATS_DECODER_H
#define MG_FORMATS_DECODER_H

#include <stdint.h>

#include "formats/read.h"

/* A whole file in memory, and what is wanted of it. */
typedef struct {
    const unsigned char *bytes;
    size_t size;
    int page, flags;
    bool header_only;
    bool one_sample; /* only `sample` of each pixel is wanted; for TIFF */
    int sample;
    int *pages; /* if not NULL it holds 1, which a decoder that finds more pages changes */
} mg_request;

/* Fills a zeroed image. The caller puts the file's name before a message, and frees the pixels
 * after a failure. They may point into the request's bytes. */
typedef int mg_decoder(const mg_request *request, mg_image *image);
mg_decoder mg_decode_tiff, mg_decode_png, mg_decode_jpeg, mg_decode_bmp, mg_decode_pnm;

#define MG_CUT_SHORT "the file is cut short; copy it again"
#define MG_BIOFORMATS "Bio-Formats, as in: bfconvert FILE tiles.ome.tif"

#endif
