/* JPEG by libjpeg, whose errors arrive by longjmp. */
#include <errno.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include <jpeglib.h>

#include <jerror.h>

#include "base/memory.h"
#include "formats/reader.h"
#include "formats/write.h"

/* Encoders write about ten scans. Each costs a pass over the image, however short it is. */
enum { MAX_SCANS = 500 };
/* Bytes; hardware encoders round a frame up to 8 or 16. */
enum { MOST_PADDING = 16 };

typedef struct {
    struct jpeg_error_mgr handlers;
    jmp_buf escape;
} trap;

static void on_error(j_common_ptr jpeg)
{
    char text[JMSG_LENGTH_MAX];
    int code = jpeg->err->msg_code;
    jpeg->err->format_message(jpeg, text);
    if (code == JWRN_JPEG_EOF)
        mg_error_set(MG_CUT_SHORT);
    else if (code == JERR_BAD_PRECISION || code == JERR_SOF_UNSUPPORTED)
        mg_error_set("only 8-bit lossy JPEG is read; convert it to TIFF or PNG");
    else
        mg_error_set("%s%s", jpeg->is_decompressor ? "damaged JPEG: " : "", text);
    longjmp(((trap *)jpeg->err)->escape, 1);
}

/* Stray bytes are harmless among the headers, and USB cameras pad the end of a scan. More than
 * that shows that the decoder has lost its place. */
static bool is_padding(j_decompress_ptr jpeg)
{
    int count = jpeg->err->msg_parm.i[0], marker = jpeg->err->msg_parm.i[1];
    return jpeg->input_scan_number == 0 || (marker == JPEG_EOI && count <= MOST_PADDING);
}

/* After most warnings libjpeg goes on with invented pixels, so they count as errors. */
static void on_message(j_common_ptr jpeg, int level)
{
    int code = jpeg->err->msg_code;
    bool harmless = code == JWRN_ADOBE_XFORM || code == JWRN_JFIF_MAJOR ||
                    code == JWRN_NOT_SEQUENTIAL ||
                    (code == JWRN_EXTRANEOUS_DATA && is_padding((j_decompress_ptr)jpeg));
    if (level < 0 && !harmless)
        on_error(jpeg);
}

static void on_progress(j_common_ptr jpeg)
{
    if (((j_decompress_ptr)jpeg)->input_scan_number > MAX_SCANS) {
        mg_error_set("damaged JPEG: over %d scans", MAX_SCANS);
        longjmp(((trap *)jpeg->err)->escape, 1);
    }
}

static struct jpeg_error_mgr *set_trap(trap *t)
{
    jpeg_std_error(&t->handlers);
    t->handlers.error_exit = on_error;
    t->handlers.emit_message = on_message;
    return &t->handlers;
}

static int read_jpeg(j_decompress_ptr jpeg, const mg_request *request, mg_image *image)
{
    jpeg_mem_src(jpeg, request->bytes, request->size);
    jpeg_read_header(jpeg, TRUE);
    if (jpeg->num_components != 1 && jpeg->num_components != 3)
        return mg_fail("only grey and RGB JPEG is read, not CMYK; convert it to RGB");
    bool grey = jpeg->num_components == 1 || request->part.flags & MG_READ_GREY;
    if (mg_image_shape(image, jpeg->image_width, jpeg->image_height, grey ? 1 : 3, MG_U8) != 0)
        return -1;
    if (request->header_only)
        return 0;
    jpeg->out_color_space = grey ? JCS_GRAYSCALE : JCS_RGB;
    jpeg_start_decompress(jpeg);
    mg_image_allocate(image);
    while (jpeg->output_scanline < jpeg->output_height) {
        JSAMPROW row = mg_image_row(image, (int)jpeg->output_scanline);
        jpeg_read_scanlines(jpeg, &row, 1);
    }
    jpeg_finish_decompress(jpeg);
    return 0;
}

static int try_read(j_decompress_ptr jpeg, struct jpeg_progress_mgr *progress,
                    const mg_request *request, mg_image *image)
{
    if (setjmp(((trap *)jpeg->err)->escape))
        return -1;
    jpeg_create_decompress(jpeg);
    jpeg->progress = progress;
    return read_jpeg(jpeg, request, image);
}

static int decode(const mg_request *request, mg_image *image)
{
    trap errors;
    struct jpeg_progress_mgr progress = {.progress_monitor = on_progress};
    struct jpeg_decompress_struct jpeg = {.err = set_trap(&errors)};
    int status = try_read(&jpeg, &progress, request, image);
    jpeg_destroy_decompress(&jpeg);
    return status;
}

/* Moves to the data of the next APP2 segment among the headers, and gives its size; 0 at the end.
 */
static size_t next_app2(const mg_request *file, size_t *at)
{
    enum { MARK = 0xFF, APP2 = 0xE2, START_OF_IMAGE = 0xD8, START_OF_SCAN = 0xDA };
    while (*at + 4 <= file->size) {
        const unsigned char *head = file->bytes + (*at)++;
        if (head[0] != MARK || head[1] == MARK || head[1] == 0 || head[1] == START_OF_IMAGE)
            continue;
        size_t size = MG_MAX(mg_number_at(head + 2, 2, true), 2) - 2;
        *at += 3;
        if (head[1] == START_OF_SCAN || size > file->size - *at)
            break;
        if (head[1] == APP2 && size)
            return size;
        *at += size;
    }
    return 0;
}

/* Each part opens with a label, its number from 1, and the number of parts (ICC.1, B.4). */
static bool read_profile(const mg_request *file, mg_profile *profile)
{
    static const char label[] = "ICC_PROFILE";
    enum { HEAD = sizeof label + 2 };
    size_t starts[UINT8_MAX + 1] = {0}, sizes[UINT8_MAX + 1] = {0};
    int count = 0;
    bool whole = true;
    for (size_t at = 0, size; (size = next_app2(file, &at)); at += size)
        if (size >= HEAD && mg_file_holds(file, label, sizeof label, at)) {
            int number = file->bytes[at + HEAD - 2];
            count = file->bytes[at + HEAD - 1];
            starts[number] = at + HEAD;
            sizes[number] = size - HEAD;
        }
    for (int n = 0; n <= UINT8_MAX; n++) {
        whole &= (starts[n] != 0) == (n >= 1 && n <= count);
        mg_profile_append(profile, file->bytes + starts[n], sizes[n]);
    }
    return whole;
}

static bool sniff(const mg_request *head)
{
    return mg_file_holds(head, MG_MAGIC("\xff\xd8\xff"), 0);
}

const mg_reader mg_jpeg_reader = {"JPEG", MG_FORMAT_JPEG, sniff, .read = decode,
                                  .profile = read_profile};

static int try_write(j_compress_ptr jpeg, const mg_image *image, int quality, FILE *file)
{
    if (setjmp(((trap *)jpeg->err)->escape))
        return -1;
    jpeg_create_compress(jpeg);
    jpeg_stdio_dest(jpeg, file);
    jpeg->image_width = image->width;
    jpeg->image_height = image->height;
    jpeg->input_components = image->samples;
    jpeg->in_color_space = image->samples == 3 ? JCS_RGB : JCS_GRAYSCALE;
    jpeg_set_defaults(jpeg);
    jpeg_set_quality(jpeg, quality, TRUE);
    jpeg_start_compress(jpeg, TRUE);
    while (jpeg->next_scanline < jpeg->image_height) {
        JSAMPROW row = mg_image_row(image, (int)jpeg->next_scanline);
        jpeg_write_scanlines(jpeg, &row, 1);
    }
    jpeg_finish_compress(jpeg);
    return 0;
}

int mg_image_write_jpeg(const mg_image *image, int quality, FILE *file, const char *name)
{
    if (image->depth != MG_U8)
        return mg_fail("%s: JPEG holds only 8-bit pixels; write a .tif", name);
    trap errors;
    struct jpeg_compress_struct jpeg = {.err = set_trap(&errors)};
    int status = try_write(&jpeg, image, quality, file);
    if (status != 0)
        mg_error_set("%s: cannot write: %s", name, ferror(file) ? strerror(errno) : mg_error());
    jpeg_destroy_compress(&jpeg);
    return status;
}
