/* The portable twin of mg_image_grey, for the tests to compare it with. */
#ifndef MG_IMAGE_GREY_H
#define MG_IMAGE_GREY_H

#include "image/image.h"

void mg_image_grey_portable(const mg_image *image, int sample, int x, int y, int width, int height,
                            float *out, size_t stride);

#endif
