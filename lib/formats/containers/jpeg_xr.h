/* JPEG XR, in which slide scanners store the planes of a CZI file. Private to formats/. */
#ifndef MG_FORMATS_CONTAINERS_JPEG_XR_H
#define MG_FORMATS_CONTAINERS_JPEG_XR_H

#include "formats/containers/container.h"

/* Reads a run into an image that has its shape. It fails if the run holds another kind of image. */
int mg_jpeg_xr_read(const unsigned char *run, size_t length, mg_image *image);

#endif
