/* What the decoders share. Private to image/. */
#ifndef MG_IMAGE_CODEC_H
#define MG_IMAGE_CODEC_H

#include <stdint.h>

#include "image/image.h"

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

/* Sets all but the pixels, with no padding between rows. Fails on a size past the limits. */
int mg_image_shape(mg_image *image, int64_t width, int64_t height, int samples, mg_depth depth);

/* Gives a shaped image pixels of its own, which are not set. */
void mg_image_allocate(mg_image *image);

/* Points a shaped image at rows stored as it would store them, or copies them if misaligned. */
void mg_image_borrow(mg_image *image, const unsigned char *rows);

/* Turns round the bytes of `count` 16-bit words. `out` may be `in`. */
void mg_swap_words(unsigned char *out, const unsigned char *in, size_t count);

static inline bool mg_little_endian(void)
{
    const uint16_t one = 1;
    return *(const unsigned char *)&one;
}

#define MG_CUT_SHORT "the file is cut short; copy it again"
#define MG_BIOFORMATS "Bio-Formats, as in: bfconvert FILE tiles.ome.tif"

#endif
