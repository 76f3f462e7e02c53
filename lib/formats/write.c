#include "formats/write.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/output.h"
#include "formats/reader.h"
#include "formats/tiff/tiff.h"
#include "image/rows.h"

/* What cameras' software commonly saves; higher settings mostly store noise. */
enum { JPEG_QUALITY = 92 };
enum { STRIP_ROWS = 64 };

static int write_jpeg(const mg_image *image, FILE *file, const char *name)
{
    return mg_image_write_jpeg(image, JPEG_QUALITY, file, name);
}

const char *mg_pnm_header(const mg_image *image, int height, char text[MG_PNM_HEADER])
{
    snprintf(text, MG_PNM_HEADER, "P%d\n%d %d\n%d\n", image->samples == 3 ? 6 : 5, image->width,
             height, mg_depth_white(image->depth));
    return text;
}

static int write_pnm(const mg_image *image, FILE *file, const char *name)
{
    if (image->depth == MG_F32)
        return mg_fail("%s: PNM cannot hold floating-point pixels; write a .tif", name);
    char header[MG_PNM_HEADER];
    fputs(mg_pnm_header(image, image->height, header), file);
    size_t size = (size_t)image->width * mg_pixel_bytes(image);
    unsigned char *row = mg_alloc(size, 1);
    for (int y = 0; y < image->height; y++) {
        memcpy(row, mg_image_row(image, y), size);
        if (image->depth == MG_U16 && mg_little_endian())
            mg_swap_words(row, row, size / 2);
        fwrite(row, 1, size, file);
    }
    free(row);
    return 0;
}

static int write_tiff(const mg_image *image, FILE *file, const char *name)
{
    errno = 0;
    TIFF *tiff = mg_tiff_open_fd(fileno(file), name, "w");
    if (!tiff)
        return errno ? mg_fail_to_write(name) : -1;
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, image->width);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, image->height);
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, image->samples);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8 * (int)mg_depth_size(image->depth));
    TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT,
                 image->depth == MG_F32 ? SAMPLEFORMAT_IEEEFP : SAMPLEFORMAT_UINT);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC,
                 image->samples == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, STRIP_ROWS);
    bool written = true;
    errno = 0;
    for (int y = 0; written && y < image->height; y++)
        written = TIFFWriteScanline(tiff, mg_image_row(image, y), y, 0) == 1;
    int status = written && TIFFFlush(tiff) ? 0
                 : errno                    ? mg_fail_to_write(name)
                                            : mg_tiff_fail(name);
    TIFFCleanup(tiff);
    return status;
}

bool mg_is_written_float_tiff(const char *path)
{
    uint16_t format = 0;
    uint32_t rows = 0;
    float resolution;
    TIFF *tiff = mg_image_sniff(path) == MG_FORMAT_TIFF ? mg_tiff_open(path, "rmc") : NULL;
    if (!tiff)
        return false;
    /* Other programs name themselves, describe the image or state a resolution. */
    bool alike = TIFFGetField(tiff, TIFFTAG_SAMPLEFORMAT, &format) &&
                 format == SAMPLEFORMAT_IEEEFP && TIFFGetField(tiff, TIFFTAG_ROWSPERSTRIP, &rows) &&
                 rows == STRIP_ROWS && TIFFGetTagListCount(tiff) == 0 &&
                 !TIFFGetField(tiff, TIFFTAG_XRESOLUTION, &resolution) && TIFFLastDirectory(tiff);
    TIFFClose(tiff);
    return alike;
}

int mg_image_write(const mg_image *image, const char *path, const mg_output_kind *kind)
{
    static const struct {
        const char *ending;
        int (*write)(const mg_image *image, FILE *file, const char *name);
    } formats[] = {
        {".png", mg_image_write_png}, {".jpg", write_jpeg},  {".jpeg", write_jpeg},
        {".tif", write_tiff},         {".tiff", write_tiff}, {".pnm", write_pnm},
        {".pgm", write_pnm},          {".ppm", write_pnm},
    };
    const char *ending = strrchr(path, '.');
    for (size_t n = 0; ending && n < MG_COUNT(formats); n++) {
        if (strcasecmp(ending, formats[n].ending) != 0)
            continue;
        mg_output output;
        if (mg_output_open(&output, path, kind) != 0)
            return -1;
        return mg_output_finish(&output, formats[n].write(image, output.file, path));
    }
    return mg_fail("%s: unknown kind of image; end the name in .tif, .png, .jpg or .pnm", path);
}
