/* PNG by libpng, whose errors arrive by longjmp. */
#include <errno.h>
#include <libdeflate.h>
#include <png.h>
#include <string.h>

#include "base/cpu.h"
#include "base/memory.h"
#include "formats/palette.h"
#include "formats/png_plain.h"
#include "formats/write.h"

/* zlib's fastest setting but one; camera noise leaves little for slower ones to gain. */
enum { WRITE_LEVEL = 2 };

static void on_error(png_structp png, png_const_charp text)
{
    mg_error_set("damaged PNG: %s", text);
    png_longjmp(png, 1);
}

static void on_warning(png_structp png, png_const_charp text)
{
    (void)png, (void)text;
}

static void on_read(png_structp png, png_bytep out, size_t size)
{
    mg_request *rest = png_get_io_ptr(png);
    if (size > rest->size) {
        mg_error_set(MG_CUT_SHORT);
        png_longjmp(png, 1);
    }
    memcpy(out, rest->bytes, size);
    rest->bytes += size;
    rest->size -= size;
}

static bool palette_is_grey(png_structp png, png_infop info)
{
    png_colorp colours = NULL;
    int count = 0;
    png_get_PLTE(png, info, &colours, &count);
    for (int n = 0; n < count; n++)
        if (colours[n].red != colours[n].green || colours[n].red != colours[n].blue)
            return false;
    return true;
}

/* The colour of a palette that is a plain ramp, and so only displays the values; else 0. */
static uint32_t ramp_color(png_structp png, png_infop info)
{
    png_colorp colours = NULL;
    int count = 0;
    uint32_t color;
    png_get_PLTE(png, info, &colours, &count);
    return count == MG_BYTE_VALUES && png_get_bit_depth(png, info) == 8 &&
                   mg_palette_classify_bytes((const unsigned char *)colours, sizeof *colours, 1,
                                             &color) == MG_PALETTE_LINEAR
               ? color
               : 0;
}

static int read_png(png_structp png, png_infop info, bool header_only, mg_image *image)
{
    /* Gamma, profiles and text do not change the stored values, so they are not even unpacked. */
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_read_info(png, info);
    int type = png_get_color_type(png, info);
    uint32_t ramp = type == PNG_COLOR_TYPE_PALETTE ? ramp_color(png, info) : 0;
    bool grey_palette = type == PNG_COLOR_TYPE_PALETTE && !ramp && palette_is_grey(png, info);
    if (mg_image_shape(image, png_get_image_width(png, info), png_get_image_height(png, info),
                       type & PNG_COLOR_MASK_COLOR && !grey_palette && !ramp ? 3 : 1,
                       png_get_bit_depth(png, info) == 16 ? MG_U16 : MG_U8) != 0)
        return -1;
    image->contents = (mg_image_contents){.color = ramp, .alpha = type & PNG_COLOR_MASK_ALPHA};
    if (header_only)
        return 0;
    const mg_request *rest = png_get_io_ptr(png);
    if (png_get_rowbytes(png, info) * image->height / MG_DEFLATE_RATIO > rest->size)
        return mg_fail(MG_CUT_SHORT);
    if (!ramp) {
        png_set_expand(png);
        png_set_strip_alpha(png);
    }
    if (grey_palette)
        png_set_rgb_to_gray(png, PNG_ERROR_ACTION_NONE, -1, -1);
    if (mg_little_endian())
        png_set_swap(png);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    if (png_get_rowbytes(png, info) != image->stride)
        return mg_fail("this kind of PNG is not read");
    mg_image_allocate(image);
    for (int pass = 0; pass < passes; pass++)
        for (int y = 0; y < image->height; y++)
            png_read_row(png, mg_image_row(image, y), NULL);
    png_read_end(png, NULL);
    return 0;
}

static int try_read(png_structp png, png_infop info, bool header_only, mg_image *image)
{
    if (setjmp(png_jmpbuf(png)))
        return -1;
    return read_png(png, info, header_only, image);
}

int mg_decode_any_png(const mg_request *request, mg_image *image)
{
    mg_request rest = *request;
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, NULL, on_error, on_warning);
    png_infop info = png_create_info_struct(png);
    png_set_read_fn(png, &rest, on_read);
    int status = info ? try_read(png, info, request->header_only, image) : mg_fail("out of memory");
    png_destroy_read_struct(&png, &info, NULL);
    return status;
}

static int decode(const mg_request *request, mg_image *image)
{
    if (!request->header_only && mg_decode_plain_png(request, mg_cpu_avx2(), image))
        return 0;
    return mg_decode_any_png(request, image);
}

static bool inflate_profile(const unsigned char *packed, size_t size, mg_profile *profile)
{
    /* The size is not stated. Most profiles fit in the first try. */
    enum { FIRST_TRY = MG_MAX_PROFILE / 256 };
    struct libdeflate_decompressor *inflate = libdeflate_alloc_decompressor();
    enum libdeflate_result result = LIBDEFLATE_INSUFFICIENT_SPACE;
    for (size_t room = FIRST_TRY;
         inflate && result == LIBDEFLATE_INSUFFICIENT_SPACE && room <= MG_MAX_PROFILE; room *= 4) {
        profile->data = mg_resize(profile->data, room, 1);
        result =
            libdeflate_zlib_decompress(inflate, packed, size, profile->data, room, &profile->size);
    }
    libdeflate_free_decompressor(inflate);
    return result == LIBDEFLATE_SUCCESS;
}

/* The chunk iCCP holds a name, a NUL, a byte for the method, and a zlib stream. */
static bool read_profile(const mg_request *file, mg_profile *profile)
{
    enum { SIGNATURE = 8, FIELD = 4 }; /* a chunk is its size, its type, its data and a CRC */
    uint64_t at = SIGNATURE + FIELD;
    for (; !mg_file_holds(file, MG_MAGIC("iCCP"), at);
         at += mg_number_at(file->bytes + at - FIELD, FIELD, true) + (uint64_t)3 * FIELD)
        if (at + FIELD > file->size || mg_file_holds(file, MG_MAGIC("IDAT"), at))
            return true;
    const unsigned char *data = file->bytes + at + FIELD;
    size_t size = mg_number_at(file->bytes + at - FIELD, FIELD, true);
    if (size > MG_MIN(MG_MAX_PROFILE, file->size - at - FIELD))
        return false;
    size_t start = strnlen((const char *)data, size) + 2;
    return start < size && inflate_profile(data + start, size - start, profile);
}

static bool sniff(const mg_request *head)
{
    return mg_file_holds(head, MG_MAGIC("\x89PNG"), 0);
}

const mg_reader mg_png_reader = {"PNG", MG_FORMAT_PNG, sniff, .read = decode,
                                 .profile = read_profile};

static void write_png(png_structp png, png_infop info, const mg_image *image)
{
    png_set_IHDR(png, info, image->width, image->height, image->depth == MG_U16 ? 16 : 8,
                 image->samples == 3 ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_compression_level(png, WRITE_LEVEL);
    png_write_info(png, info);
    if (mg_little_endian())
        png_set_swap(png);
    for (int y = 0; y < image->height; y++)
        png_write_row(png, mg_image_row(image, y));
    png_write_end(png, NULL);
}

static int try_write(png_structp png, png_infop info, const mg_image *image)
{
    if (setjmp(png_jmpbuf(png)))
        return -1;
    write_png(png, info, image);
    return 0;
}

int mg_image_write_png(const mg_image *image, FILE *file, const char *name)
{
    if (image->depth == MG_F32)
        return mg_fail("%s: PNG cannot hold floating-point pixels; write a .tif", name);
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, on_error, on_warning);
    png_infop info = png_create_info_struct(png);
    png_init_io(png, file);
    int status = info ? try_write(png, info, image) : mg_fail("out of memory");
    if (status != 0)
        mg_error_set("%s: cannot write: %s", name, ferror(file) ? strerror(errno) : mg_error());
    png_destroy_write_struct(&png, &info);
    return status;
}
