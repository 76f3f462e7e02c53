/* What the image targets share. */
#ifndef MG_TESTS_FUZZ_IMAGE_COMMON_H
#define MG_TESTS_FUZZ_IMAGE_COMMON_H

#include "formats/read.h"
#include "fuzz.h"

/* A few compressed bytes can rightly make a large image, which would only slow the search. */
enum { FUZZ_MAX_PIXELS = 1 << 18 };

static inline void look_at_pixels(mg_image_file *file, mg_image_part part)
{
    mg_image image;
    if (mg_image_fetch(file, part, &image) != 0) {
        INSIST(strncmp(mg_error(), "fuzz: ", 6) == 0 && !image.pixels);
        return;
    }
    INSIST(!part.one_sample || image.samples == 1);
    float *grey = mg_alloc((size_t)image.width * image.height, sizeof *grey);
    mg_image_grey(&image, -1, 0, 0, image.width, image.height, grey, image.width);
    free(grey);
    mg_image_free(&image);
}

/* Reads a part of a file, with its tags and profile. A failure must name the file. */
static inline void decode_all(const uint8_t *bytes, size_t size, mg_image_part part)
{
    mg_image_file *file = mg_image_open_bytes("fuzz", bytes, size);
    if (!file) {
        INSIST(strncmp(mg_error(), "fuzz: ", 6) == 0);
        return;
    }
    mg_image header;
    mg_page_tags tags;
    mg_profile profile;
    mg_image_describe(file, part, &header, &tags);
    mg_arena_free(&tags.arena);
    if (mg_image_profile(file, part.page, &profile) == 0)
        mg_profile_hash(&profile);
    free(profile.data);
    if ((size_t)header.width * header.height <= FUZZ_MAX_PIXELS)
        look_at_pixels(file, part);
    mg_image_close(file);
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
