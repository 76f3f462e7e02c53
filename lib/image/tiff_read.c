/* TIFF pages, by libtiff. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "image/codec.h"
#include "image/tiff.h"

int mg_decode_tiff(const mg_request *request, mg_image *image);

typedef struct {
    const mg_request *file;
    uint64_t at;
} cursor;
static tmsize_t on_read(thandle_t h, void *out, tmsize_t size)
{
    cursor *c = h;
    if (c->at >= c->file->size)
        return 0;
    size_t count = MG_MIN((size_t)size, c->file->size - c->at);
    memcpy(out, c->file->bytes + c->at, count);
    c->at += count;
    return (tmsize_t)count;
}
static toff_t on_seek(thandle_t h, toff_t offset, int whence)
{
    cursor *c = h;
    return c->at = offset + (whence == SEEK_CUR ? c->at : whence == SEEK_END ? c->file->size : 0);
}
static int on_close(thandle_t h)
{
    (void)h;
    return 0;
}
static toff_t on_size(thandle_t h)
{
    return ((cursor *)h)->file->size;
}

static int read_page(TIFF *t, const mg_request *r, mg_image *image)
{
    uint32_t w = 0, h = 0;
    uint16_t bits, samples, planar, compression;
    if (r->pages)
        *r->pages = (int)TIFFNumberOfDirectories(t);
    if (r->page && !TIFFSetDirectory(t, r->page))
        return mg_fail("there is no page %d", r->page);
    TIFFGetField(t, TIFFTAG_IMAGEWIDTH, &w);
    TIFFGetField(t, TIFFTAG_IMAGELENGTH, &h);
    TIFFGetFieldDefaulted(t, TIFFTAG_BITSPERSAMPLE, &bits);
    TIFFGetFieldDefaulted(t, TIFFTAG_SAMPLESPERPIXEL, &samples);
    TIFFGetFieldDefaulted(t, TIFFTAG_PLANARCONFIG, &planar);
    TIFFGetFieldDefaulted(t, TIFFTAG_COMPRESSION, &compression);
    if (TIFFIsTiled(t) || (samples != 1 && (samples != 3 || planar != 1)) ||
        (bits != 8 && bits != 16 && bits != 32))
        return mg_fail("this kind of TIFF is not read");
    if (mg_image_shape(image, w, h, samples, bits == 8 ? MG_U8 : bits == 16 ? MG_U16 : MG_F32))
        return -1;
    if (r->header_only)
        return 0;
    mg_image_allocate(image);
    for (uint32_t y = 0; y < h; y++)
        if (TIFFReadScanline(t, mg_image_row(image, (int)y), y, 0) < 0)
            return mg_fail(MG_CUT_SHORT);
    return 0;
}

int mg_decode_tiff(const mg_request *request, mg_image *image)
{
    cursor c = {request, 0};
    TIFFOpenOptions *options = mg_tiff_options();
    TIFF *t = TIFFClientOpenExt("", "rm", &c, on_read, on_read, on_seek, on_close, on_size, NULL,
                                NULL, options);
    TIFFOpenOptionsFree(options);
    if (!t)
        return mg_fail(MG_CUT_SHORT);
    int status = read_page(t, request, image);
    TIFFClose(t);
    return status;
}
