/* What the image targets share. */
#ifndef MG_TESTS_FUZZ_IMAGE_COMMON_H
#define MG_TESTS_FUZZ_IMAGE_COMMON_H

#include "formats/decoder.h"
#include "fuzz.h"

/* A few compressed bytes can rightly make a large image, which would only slow the search. */
enum { FUZZ_MAX_PIXELS = 1 << 18 };

static inline bool is_large(mg_decoder *decoder, const uint8_t *bytes, size_t size, int page)
{
    mg_request request = {.bytes = bytes, .size = size, .page = page, .header_only = true};
    mg_image header = {0};
    return decoder(&request, &header) == 0 &&
           (size_t)header.width * header.height > FUZZ_MAX_PIXELS;
}

/* Decodes a file and looks at every pixel. A failure must name the file. */
static inline void decode_all(const uint8_t *bytes, size_t size, int page)
{
    mg_image image;
    if (mg_image_decode("fuzz", bytes, size, page, 0, &image) != 0) {
        INSIST(strncmp(mg_error(), "fuzz: ", 6) == 0 && !image.pixels);
        return;
    }
    float *grey = mg_alloc((size_t)image.width * image.height, sizeof *grey);
    mg_image_grey(&image, -1, 0, 0, image.width, image.height, grey, image.width);
    free(grey);
    mg_image_free(&image);
}

/* A copy of the input that opens with `magic`; release with free. */
static inline uint8_t *with_magic(const char *magic, size_t length, const uint8_t *data,
                                  size_t size)
{
    uint8_t *bytes = memcpy(mg_alloc(size, 1), data, size);
    memcpy(bytes, magic, MG_MIN(length, size));
    return bytes;
}

#endif
