/* Images: the fast paths against the plain ones, and files that other programs do not write. */
#include <gsl/gsl_rng.h>
#include <png.h>
#include <string.h>
#include <unistd.h>

#include "base/cpu.h"
#include "base/memory.h"
#include "check.h"
#include "formats/png_plain.h"
#include "formats/read.h"
#include "formats/tiff/tiff.h"
#include "formats/write.h"
#include "image/grey.h"

#define BYTES(text) text, sizeof(text) - 1

static gsl_rng *rng;
static char folder[] = "mg-image-XXXXXX";

static mg_image noise(int width, int height, int samples, mg_depth depth)
{
    mg_image image = mg_image_new(width, height, samples, depth);
    for (size_t n = 0; n < height * image.stride; n++)
        image.pixels[n] = (unsigned char)gsl_rng_get(rng);
    return image;
}

static bool same_pixels(const mg_image *a, const mg_image *b)
{
    return a->width == b->width && a->height == b->height && a->samples == b->samples &&
           a->depth == b->depth && a->pixels && b->pixels &&
           memcmp(a->pixels, b->pixels, a->height * a->stride) == 0;
}

static int decode(const void *bytes, size_t size, mg_image *image)
{
    *image = (mg_image){0};
    mg_image_file *file = mg_image_open_bytes("x", bytes, size);
    int status = file ? mg_image_fetch(file, (mg_image_part){0}, image) : -1;
    mg_image_close(file);
    return status;
}

static bool decodes_to(const void *file, size_t size, const void *pixels, size_t pixel_bytes)
{
    mg_image image;
    bool right = decode(file, size, &image) == 0 && image.height * image.stride == pixel_bytes &&
                 memcmp(image.pixels, pixels, pixel_bytes) == 0;
    mg_image_free(&image);
    return right;
}

static bool refused(const void *file, size_t size, const char *reason)
{
    mg_image image;
    bool failed = decode(file, size, &image) != 0;
    mg_image_free(&image);
    return failed && strstr(mg_error(), reason);
}

static void grey_is_luma_and_finite(void)
{
    float values[] = {100, 10, 1, NAN, INFINITY, 2}, out[2];
    mg_image image = {2, 1, 3, MG_F32, sizeof values, .pixels = (unsigned char *)values};
    mg_image_grey(&image, -1, 0, 0, 2, 1, out, 2);
    CHECK_NEAR(out[0], 29.9 + 5.87 + 0.114, 1e-4);
    CHECK_NEAR(out[1], 0.228, 1e-6);
    mg_image_grey(&image, 1, 0, 0, 2, 1, out, 2);
    CHECK(out[0] == 10 && out[1] == 0);
}

/* Random bytes make floats of every kind, NaN included. Regions end at the last pixel. */
static void vector_grey_equals_portable(void)
{
    enum { SIDE = 35, ROWS = 9, AREA = SIDE * ROWS };
    for (int kind = 0; kind < 6; kind++) {
        mg_image image = noise(SIDE, SIDE, kind % 2 ? 3 : 1, (mg_depth)(kind / 2));
        for (int sample = -1; sample < 3; sample++)
            for (int width = 1; width <= SIDE; width++) {
                float fast[AREA] = {0}, plain[AREA] = {0};
                mg_image_grey(&image, sample, SIDE - width, SIDE - ROWS, width, ROWS, fast, SIDE);
                mg_image_grey_portable(&image, sample, SIDE - width, SIDE - ROWS, width, ROWS,
                                       plain, SIDE);
                for (int n = 0; n < AREA; n++)
                    CHECK(fast[n] == plain[n]);
            }
        mg_image_free(&image);
    }
}

/* Noise, under one of PNG's row filters. Release the bytes with free. */
static mg_request filtered_png(int width, int type, int bits, int filter)
{
    enum { HEIGHT = 7 };
    char *bytes = NULL;
    size_t size = 0;
    mg_image rows = noise(4 * width, HEIGHT, 1, MG_U16);
    FILE *file = open_memstream(&bytes, &size);
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    png_init_io(png, file);
    png_set_compression_buffer_size(png, 100); /* many chunks */
    png_set_IHDR(png, info, width, HEIGHT, bits, type, PNG_INTERLACE_NONE, 0, 0);
    png_set_filter(png, 0, PNG_FILTER_NONE << filter);
    png_write_info(png, info);
    for (int y = 0; y < HEIGHT; y++)
        png_write_row(png, mg_image_row(&rows, y));
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
    fclose(file);
    mg_image_free(&rows);
    return (mg_request){.bytes = (unsigned char *)bytes, .size = size};
}

static void compare_png_readers(mg_request file)
{
    mg_image wanted = {0};
    REQUIRE(mg_decode_any_png(&file, &wanted));
    for (int vector = 0; vector <= mg_cpu_avx2(); vector++) {
        mg_image got = {0};
        CHECK(mg_decode_plain_png(&file, vector, &got) && same_pixels(&got, &wanted));
        mg_image_free(&got);
    }
    mg_image_free(&wanted);
    free((void *)file.bytes);
}

static void fast_png_equals_libpng(void)
{
    for (int type = PNG_COLOR_TYPE_GRAY; type <= PNG_COLOR_TYPE_RGBA; type += 2)
        for (int bits = 8; bits <= 16; bits += 8)
            for (int filter = 0; filter < PNG_FILTER_VALUE_LAST; filter++)
                for (int width = 1; width < 50; width += 12)
                    compare_png_readers(filtered_png(width, type, bits, filter));
}

static void png_notices_any_changed_byte(void)
{
    mg_request file = filtered_png(9, PNG_COLOR_TYPE_RGB, 8, PNG_FILTER_VALUE_PAETH);
    unsigned char *bytes = (unsigned char *)file.bytes;
    for (size_t n = 0; n < file.size; n++) {
        bytes[n] ^= 4;
        CHECK(refused(bytes, file.size, "x: "));
        bytes[n] ^= 4;
    }
    free(bytes);
}

static void check_every_cut(const char *path)
{
    unsigned char bytes[4096];
    FILE *file = fopen(path, "rb");
    size_t size = file ? fread(bytes, 1, sizeof bytes, file) : 0;
    CHECK(file && fclose(file) == 0 && size < sizeof bytes);
    mg_image whole, part;
    REQUIRE(decode(bytes, size, &whole));
    for (size_t kept = 0; kept < size; kept++) {
        void *copy = memcpy(mg_alloc(kept, 1), bytes, kept);
        /* A TIFF may end in bytes that no pixel depends on. */
        CHECK(decode(copy, kept, &part) != 0 || same_pixels(&part, &whole));
        mg_image_free(&part);
        free(copy);
    }
    mg_image_free(&whole);
}

static const mg_output_kind test_output = {.name = "test"};

static void written_files_read_back_and_cut_ones_fail(void)
{
    static const struct {
        const char *name;
        mg_depth deepest;
    } formats[] = {{"x.tif", MG_F32}, {"x.PNG", MG_U16}, {"x.pnm", MG_U16}, {"x.jpg", MG_U8}};
    for (size_t n = 0; n < MG_COUNT(formats); n++)
        for (int kind = 0; kind < 6; kind++) {
            mg_image image = noise(9, 5, kind % 2 ? 3 : 1, (mg_depth)(kind / 2)), back;
            const char *name = formats[n].name;
            if (image.depth > formats[n].deepest) {
                CHECK(mg_image_write(&image, name, &test_output) != 0 && access(name, F_OK) != 0);
            } else {
                REQUIRE(mg_image_write(&image, name, &test_output));
                REQUIRE(mg_image_read(name, (mg_image_part){0}, &back));
                bool lossy = formats[n].deepest == MG_U8;
                CHECK(lossy ? back.stride == image.stride : same_pixels(&image, &back));
                check_every_cut(name);
                mg_image_free(&back);
                remove(name);
            }
            mg_image_free(&image);
        }
}

static void check_read(const char *name, mg_depth depth, int flags, bool mapped, int samples)
{
    mg_image image = noise(100, 150, 3, depth), back;
    REQUIRE(mg_image_write(&image, name, &test_output));
    mg_image_file *file = mg_image_open(name);
    REQUIRE(!file || mg_image_describe(file, (mg_image_part){0}, &back, NULL));
    int pages = mg_image_pages(file);
    mg_image_close(file);
    CHECK(!back.pixels && back.width == 100 && back.samples == 3 && pages == 1);
    REQUIRE(mg_image_read(name, (mg_image_part){.flags = flags}, &back));
    CHECK(!!back.mapping == mapped && back.samples == samples);
    mg_image_free(&image);
    mg_image_free(&back);
    remove(name);
}

static void plain_files_are_mapped_and_jpeg_gives_luma(void)
{
    check_read("x.tif", MG_U16, 0, true, 3);
    check_read("x.ppm", MG_U8, 0, true, 3);
    check_read("x.jpg", MG_U8, MG_READ_GREY, false, 1);
}

static void check_region(const char *name)
{
    mg_image whole, part;
    REQUIRE(mg_image_read(name, (mg_image_part){0}, &whole));
    REQUIRE(mg_image_read(name, (mg_image_part){.region = mg_rect_at(7, 130, 20, 11)}, &part));
    CHECK(part.width == 20 && part.height == 11 && part.stride == 60);
    for (int y = 0; y < part.height; y++)
        CHECK(memcmp(mg_image_row(&part, y), (char *)mg_image_row(&whole, 130 + y) + 21, 60) == 0);
    mg_image_free(&part);
    CHECK(mg_image_read(name, (mg_image_part){.region = mg_rect_at(90, 0, 11, 1)}, &part) != 0);
    CHECK(strstr(mg_error(), "outside its 100x150 pixels") && !part.pixels);
    mg_image_free(&whole);
    remove(name);
}

static void write_packed_tiff(const mg_image *image, bool tiled)
{
    enum { SIDE = 16 };
    TIFF *tiff = mg_tiff_open("x.tif", "w");
    REQUIRE(tiff ? 0 : -1);
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, image->width);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, image->height);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8);
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 3);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_RGB);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_LZW);
    TIFFSetField(tiff, tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, SIDE);
    if (tiled)
        TIFFSetField(tiff, TIFFTAG_TILEWIDTH, SIDE);
    for (uint32_t n = 0; tiled && n < TIFFNumberOfTiles(tiff); n++)
        TIFFWriteEncodedTile(tiff, n, image->pixels + n, TIFFTileSize(tiff));
    for (int y = 0; !tiled && y < image->height; y++)
        TIFFWriteScanline(tiff, mg_image_row(image, y), y, 0);
    TIFFClose(tiff);
}

static void a_region_is_that_part_of_the_page(void)
{
    static const char *const names[] = {"x.tif", "x.png", "x.jpg", "x.ppm"};
    mg_image image = noise(100, 150, 3, MG_U8);
    for (size_t n = 0; n < MG_COUNT(names); n++) {
        REQUIRE(mg_image_write(&image, names[n], &test_output));
        check_region(names[n]);
    }
    for (int tiled = 0; tiled < 2; tiled++) {
        write_packed_tiff(&image, tiled);
        check_region("x.tif");
    }
    mg_image_free(&image);
}

static void misaligned_pixels_are_copied(void)
{
    const uint16_t words[] = {0, 0x0101, 0x0202};
    mg_image image;
    REQUIRE(mg_image_shape(&image, 1, 1, 1, MG_U16));
    mg_image_borrow(&image, (const unsigned char *)words + 3);
    CHECK((uintptr_t)image.pixels % 2 == 0 && memcmp(image.pixels, "\1\2", 2) == 0);
    mg_image_free(&image);
}

static void pnm_dialects(void)
{
    CHECK(decodes_to(BYTES("P5#a\n2#b\r1\t255#c\n#\n"), BYTES("#\n")));
    CHECK(decodes_to(BYTES("P5\r\n2 1\r\n255\r\nab"), BYTES("ab")));
    CHECK(decodes_to(BYTES("P5\r2 1\r255\r\nb"), BYTES("\nb")));
    CHECK(decodes_to(BYTES("P1 3 1 010"), BYTES("\xff\0\xff")));
    CHECK(decodes_to(BYTES("P5 1 1 4095 \x0f\xf0"), (uint16_t[]){4080}, 2));
    CHECK(refused(BYTES("P2 2 1 9 9 10"), "10 is not a whole number from 0 to 9"));
    CHECK(refused(BYTES("P5 0 1 255 a"), "no pixels"));
    CHECK(refused(BYTES("P5 1e300 1 255 a"), "not a whole number"));
    CHECK(refused(BYTES("P5 1 1 0 a"), "highest value is 0"));
}

/* A bitmap 4 pixels wide with the greys 10, 20 and 30; then come its rows. */
#define BMP(height, bits, coding)                                                                  \
    "BM\0\0\0\0\0\0\0\0\x42\0\0\0\x28\0\0\0\4\0\0\0" height "\1\0" bits "\0" coding                \
    "\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\3\0\0\0\0\0\0\0\n\n\n\0\x14\x14\x14\0\x1e\x1e\x1e\0"

static void bmp_dialects(void)
{
    CHECK(decodes_to(BYTES(BMP("\xfe\xff\xff\xff", "\x08", "\0") "\0\1\2\x09\2\2\2\2"),
                     BYTES("\n\x14\x1e\0\x1e\x1e\x1e\x1e")));
    /* A run past the row's end, a new row, a jump, three pixels written out, and the end. */
    CHECK(decodes_to(BYTES(BMP("\2\0\0\0", "\4", "\2") "\x09\x12\0\0\0\2\1\0\0\3\x21\0\0\1"),
                     BYTES("\0\x1e\x14\n\x14\x1e\x14\x1e")));
    CHECK(refused(BYTES(BMP("\2\0\0\0", "\x08", "\1") "\4\1\0\0\0\4\1\1"), "cut short"));
    CHECK(refused(BYTES(BMP("\0\0\0\x80", "\x08", "\0")), "too large"));
    CHECK(refused(BYTES(BMP("\1\0\0\0", "\x08", "\4")), "compression 4 is not read"));
}

/* Found by fuzzing: such a strip took gigabytes, though only one sample of each pixel is kept. */
static void a_strip_of_countless_samples_is_refused(void)
{
    TIFF *tiff = mg_tiff_open("x.tif", "w");
    REQUIRE(tiff ? 0 : -1);
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, 512);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, 512);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8);
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 60000);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_PACKBITS);
    TIFFWriteRawStrip(tiff, 0, (char[]){1, 2, 3}, 3);
    TIFFClose(tiff);
    mg_image image;
    CHECK(mg_image_read("x.tif", (mg_image_part){0}, &image) != 0 &&
          strstr(mg_error(), "do not fit"));
    remove("x.tif");
}

int main(void)
{
    const char *temporary = getenv("TMPDIR");
    REQUIRE(chdir(temporary ? temporary : "/tmp") || !mkdtemp(folder) || chdir(folder));
    rng = gsl_rng_alloc(gsl_rng_taus2);
    RUN(grey_is_luma_and_finite);
    RUN(vector_grey_equals_portable);
    RUN(fast_png_equals_libpng);
    RUN(png_notices_any_changed_byte);
    RUN(written_files_read_back_and_cut_ones_fail);
    RUN(plain_files_are_mapped_and_jpeg_gives_luma);
    RUN(a_region_is_that_part_of_the_page);
    RUN(misaligned_pixels_are_copied);
    RUN(pnm_dialects);
    RUN(bmp_dialects);
    RUN(a_strip_of_countless_samples_is_refused);
    gsl_rng_free(rng);
    REQUIRE(chdir("..") || rmdir(folder));
    return finish();
}
