/* Images in memory, and reading them from files. */
#ifndef MG_IMAGE_IMAGE_H
#define MG_IMAGE_IMAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { MG_U8, MG_U16, MG_F32 } mg_depth;

/* What a file's page holds beside the pixels that are read. All zero is a plain image. */
typedef struct {
    int more_channels;  /* grey samples after the first, for mg_image_read_sample */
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
    mg_image_contents contents; /* complete only after a probe */
} mg_image;

enum {
    /* Only brightness is wanted: a decoder may give one sample where that is faster. */
    MG_READ_GREY = 1,
    /* Most rows will be looked at. A large file with short rows is then read, not mapped: nearly
     * all its pages would be touched, and one copy costs less than a fault for each. */
    MG_READ_MOST_ROWS = 2,
};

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

/* Copies a region within the image as floats, `stride` floats from row to row. `sample` picks one
 * sample of a pixel; -1 gives the brightness. NaN and infinities become 0. */
void mg_image_grey(const mg_image *image, int sample, int x, int y, int width, int height,
                   float *out, size_t stride);

#endif
