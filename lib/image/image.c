#include "image/image.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/limits.h"
#include "base/memory.h"

static mg_image shaped(int width, int height, int samples, mg_depth depth)
{
    size_t stride = (size_t)width * samples * mg_depth_size(depth);
    return (mg_image){
        .width = width, .height = height, .samples = samples, .depth = depth, .stride = stride};
}

mg_image mg_image_new(int width, int height, int samples, mg_depth depth)
{
    mg_image image = shaped(width, height, samples, depth);
    mg_image_allocate(&image);
    memset(image.pixels, 0, (size_t)height * image.stride);
    return image;
}

void mg_image_free(mg_image *image)
{
    if (image->mapping)
        munmap(image->mapping, image->mapping_size);
    else
        mg_free_pixels(image->pixels);
    *image = (mg_image){0};
}

int mg_image_shape(mg_image *image, int64_t width, int64_t height, int samples, mg_depth depth)
{
    if (width < 1 || height < 1)
        return mg_fail("the image has no pixels");
    if (width > MG_MAX_TILE_SIDE || height > MG_MAX_TILE_SIDE ||
        width * height > MG_MAX_TILE_PIXELS)
        return mg_fail("%lldx%lld pixels is too large for a tile; the limits are %d a side and "
                       "%d in all",
                       (long long)width, (long long)height, MG_MAX_TILE_SIDE, MG_MAX_TILE_PIXELS);
    *image = shaped((int)width, (int)height, samples, depth);
    return 0;
}

void mg_image_allocate(mg_image *image)
{
    image->pixels = mg_alloc_pixels(image->height, image->stride);
}

void mg_image_borrow(mg_image *image, const unsigned char *rows)
{
    if ((uintptr_t)rows % mg_depth_size(image->depth) == 0) {
        image->pixels = (unsigned char *)rows;
        return;
    }
    mg_image_allocate(image);
    memcpy(image->pixels, rows, image->height * image->stride);
}

void mg_swap_words(unsigned char *out, const unsigned char *in, size_t count)
{
    /* Blocks of a fixed size, which compilers turn into vector code. */
    enum { BLOCK = 8 };
    size_t n = 0;
    for (; n + BLOCK <= count; n += BLOCK) {
        uint16_t words[BLOCK];
        memcpy(words, in + 2 * n, sizeof words);
        for (int k = 0; k < BLOCK; k++)
            words[k] = (uint16_t)(words[k] << 8 | words[k] >> 8);
        memcpy(out + 2 * n, words, sizeof words);
    }
    for (; n < count; n++) {
        unsigned char first = in[2 * n];
        out[2 * n] = in[2 * n + 1];
        out[2 * n + 1] = first;
    }
}
