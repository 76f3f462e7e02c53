/* The reference for "decode each tile once": plain libpng and libjpeg, on all processors.
 * Each thread reuses one buffer, so that no time goes to fresh memory. */
#include <stdio.h>
#include <stdlib.h>

#include <jpeglib.h>
#include <png.h>

#include "base/command.h"
#include "base/memory.h"
#include "base/parallel.h"

enum { PNG_FIRST_BYTE = 0x89 };

typedef struct {
    unsigned char *bytes;
    size_t size;
} buffer;

typedef struct {
    char **paths;
    buffer *buffers;
} work;

static unsigned char *reserve(buffer *b, size_t size)
{
    if (size > b->size) {
        b->bytes = mg_resize(b->bytes, size, 1);
        b->size = size;
    }
    return b->bytes;
}

/* On a bad file, both libraries print the cause and end the program. */
static void decode_png(FILE *file, buffer *b)
{
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    png_init_io(png, file);
    png_read_info(png, info);
    int passes = png_set_interlace_handling(png);
    size_t stride = png_get_rowbytes(png, info), height = png_get_image_height(png, info);
    unsigned char *pixels = reserve(b, stride * height);
    for (int pass = 0; pass < passes; pass++)
        for (size_t y = 0; y < height; y++)
            png_read_row(png, pixels + y * stride, NULL);
    png_destroy_read_struct(&png, &info, NULL);
}

static void decode_jpeg(FILE *file, buffer *b)
{
    struct jpeg_decompress_struct jpeg;
    struct jpeg_error_mgr errors;
    jpeg.err = jpeg_std_error(&errors);
    jpeg_create_decompress(&jpeg);
    jpeg_stdio_src(&jpeg, file);
    jpeg_read_header(&jpeg, TRUE);
    jpeg_start_decompress(&jpeg);
    size_t stride = (size_t)jpeg.output_width * jpeg.output_components;
    unsigned char *pixels = reserve(b, stride * jpeg.output_height);
    while (jpeg.output_scanline < jpeg.output_height) {
        JSAMPROW row = pixels + jpeg.output_scanline * stride;
        jpeg_read_scanlines(&jpeg, &row, 1);
    }
    jpeg_destroy_decompress(&jpeg);
}

static int decode(void *context, size_t index, int worker)
{
    const work *w = context;
    FILE *file = fopen(w->paths[index], "rb");
    if (!file)
        return mg_fail("%s: cannot open", w->paths[index]);
    if (ungetc(getc(file), file) == PNG_FIRST_BYTE)
        decode_png(file, &w->buffers[worker]);
    else
        decode_jpeg(file, &w->buffers[worker]);
    fclose(file);
    return 0;
}

int main(int argc, char **argv)
{
    const mg_command command = {.name = "decode",
                                .usage = "FILE...",
                                .summary = "Decode PNG and JPEG files, and discard the pixels.",
                                .example = "time decode scan/*.png",
                                .min_operands = 1,
                                .max_operands = -1};
    mg_operands files = mg_command_parse(&command, argc, argv);
    work w = {files.words, mg_alloc((size_t)mg_threads(), sizeof(buffer))};
    mg_check(mg_parallel(NULL, (size_t)files.count, decode, &w));
    for (int n = 0; n < mg_threads(); n++)
        free(w.buffers[n].bytes);
    free(w.buffers);
    return 0;
}
