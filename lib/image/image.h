/* Images in memory. */
#ifndef MG_IMAGE_IMAGE_H
#define MG_IMAGE_IMAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { MG_U8, MG_U16, MG_F32 } mg_depth;

/* What a file's page holds beside the pixels that are read. All zero is a plain image. */
typedef struct {
    int more_channels;  /* grey samples after the first, which can be read one by one */
    int unread_samples; /* that follow the colours, and are not marked as alpha */
    uint32_t color;     /* 0xRRGGBB, if its look-up table runs from black to one colour */
    bool false_colors;  /* it has some other look-up table */
    bool indexed; /* ImageJ or OME describes it, but its palette is a picture's, and applied */
    bool alpha;
} mg_image_contents;

/* In place of a sample's number. */
enum { MG_WHOLE_PIXEL = -1 };

/* Samples are interleaved, in the machine's byte order, aligned to their size. Black is 0. */
typedef struct {
    int width, height;
    int samples; /* of a pixel: 1 for grey, 3 for RGB */
    mg_depth depth;
    size_t stride; /* bytes from a row to the next */
    unsigned char *pixels;
    /* For an uncompressed file, `pixels` may point into a read-only mapping of it, so that only
     * the parts that are looked at are read. Never write to an image that came from a file. */
    void *mapping;
    size_t mapping_size;
    mg_image_contents contents; /* complete only from mg_image_describe */
} mg_image;

static inline size_t mg_depth_size(mg_depth depth)
{
    return depth == MG_U8 ? 1 : depth == MG_U16 ? 2 : 4;
}

static inline void *mg_image_row(const mg_image *image, int y)
{
    return image->pixels + (size_t)y * image->stride;
}

/* A black image with no padding between rows. */
mg_image mg_image_new(int width, int height, int samples, mg_depth depth);
void mg_image_free(mg_image *image);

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

/* Copies a region within the image as floats, `stride` floats from row to row. `sample` picks one
 * sample of a pixel; -1 gives the brightness. NaN and infinities become 0. */
void mg_image_grey(const mg_image *image, int sample, int x, int y, int width, int height,
                   float *out, size_t stride);

#endif
