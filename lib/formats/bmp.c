/* Windows and OS/2 bitmaps: palettes, run lengths, 24 bits, and 16 or 32 bits under masks. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "formats/palette.h"
#include "formats/reader.h"

/* Sizes of the file's header, and of the two oldest forms of the header after it. */
enum { FILE_HEADER = 14, CORE_HEADER = 12, INFO_HEADER = 40 };
enum { PLAIN = 0, RUNS_8 = 1, RUNS_4 = 2, MASKS = 3, MASKS_AND_ALPHA = 6 };
/* What follows a zero among run lengths; a higher number counts pixels that are written out. */
enum { END_OF_ROW, END_OF_IMAGE, JUMP };

typedef struct {
    int64_t width, height;
    bool top_down;
    uint32_t bits, coding;
    uint32_t masks[3]; /* red, green, blue */
    unsigned char palette[256][3];
    bool grey;
    uint32_t color; /* of a palette that is a plain ramp, and so only displays the values */
    size_t palette_at, data_at;
} bitmap;

static uint32_t little(const unsigned char *bytes, size_t size)
{
    return (uint32_t)mg_number_at(bytes, size, false);
}

static int read_palette(const mg_request *file, size_t entry_size, uint32_t stated, bitmap *b)
{
    size_t count = (size_t)1 << b->bits;
    if (stated)
        count = MG_MIN(count, stated);
    count = MG_MIN(count, (b->data_at - b->palette_at) / entry_size);
    if (count == 0)
        return mg_fail("damaged BMP: it has no palette");
    b->grey = true;
    for (size_t n = 0; n < count; n++) {
        const unsigned char *entry = file->bytes + b->palette_at + n * entry_size;
        for (int k = 0; k < 3; k++)
            b->palette[n][k] = entry[2 - k];
        b->grey &= entry[0] == entry[1] && entry[0] == entry[2];
    }
    uint32_t color;
    if (count == MG_BYTE_VALUES &&
        mg_palette_classify_bytes((const unsigned char *)b->palette, sizeof *b->palette, 1,
                                  &color) == MG_PALETTE_LINEAR) {
        b->grey = true;
        b->color = color;
    }
    return 0;
}

static int read_masks(const mg_request *file, bitmap *b)
{
    static const uint32_t five_bits[] = {0x7c00, 0x3e0, 0x1f}, bytes[] = {0xff0000, 0xff00, 0xff};
    memcpy(b->masks, b->bits == 16 ? five_bits : bytes, sizeof b->masks);
    if (b->coding == PLAIN)
        return 0;
    if (b->data_at < FILE_HEADER + INFO_HEADER + sizeof b->masks)
        return mg_fail("damaged BMP: it has no colour masks");
    for (size_t k = 0; k < 3; k++)
        b->masks[k] = little(file->bytes + FILE_HEADER + INFO_HEADER + 4 * k, 4);
    return 0;
}

static bool known_coding(const bitmap *b)
{
    if (b->coding == MASKS || b->coding == MASKS_AND_ALPHA)
        return b->bits == 16 || b->bits == 32;
    if (b->coding == RUNS_8 || b->coding == RUNS_4)
        return b->bits == (b->coding == RUNS_8 ? 8 : 4);
    return b->coding == PLAIN && (b->bits == 1 || b->bits == 2 || b->bits == 4 || b->bits == 8 ||
                                  b->bits == 16 || b->bits == 24 || b->bits == 32);
}

static int read_header(const mg_request *file, bitmap *b)
{
    const unsigned char *header = file->bytes + FILE_HEADER;
    size_t size = little(header, 4);
    b->data_at = little(file->bytes + 10, 4);
    b->palette_at = FILE_HEADER + size;
    if ((size != CORE_HEADER && size < INFO_HEADER) || b->data_at < b->palette_at)
        return mg_fail("damaged BMP: its header has an unknown form");
    if (b->data_at > file->size)
        return mg_fail(MG_CUT_SHORT);
    bool core = size == CORE_HEADER;
    int64_t height = core ? (int32_t)little(header + 6, 2) : (int32_t)little(header + 8, 4);
    b->width = core ? (int32_t)little(header + 4, 2) : (int32_t)little(header + 4, 4);
    b->height = llabs(height);
    b->top_down = height < 0;
    b->bits = little(header + (core ? 10 : 14), 2);
    b->coding = core ? PLAIN : little(header + 16, 4);
    if (!known_coding(b))
        return mg_fail("BMP of %u bits with compression %u is not read; save it as PNG or TIFF",
                       b->bits, b->coding);
    if (b->bits > 8)
        return read_masks(file, b);
    return read_palette(file, core ? 3 : 4, core ? 0 : little(header + 32, 4), b);
}

static unsigned char *row_of(const bitmap *b, const mg_image *image, size_t stored)
{
    return mg_image_row(image, b->top_down ? (int)stored : image->height - 1 - (int)stored);
}

/* The nth of the indices that are packed in `bytes`, high bits first. */
static unsigned packed_index(const unsigned char *bytes, unsigned bits, size_t n)
{
    return bytes[n * bits / 8] >> (8 - bits - n * bits % 8) & ((1u << bits) - 1);
}

static void put_index(const bitmap *b, unsigned char *row, size_t x, unsigned index)
{
    if (b->grey)
        row[x] = b->color ? (unsigned char)index : b->palette[index][0];
    else
        memcpy(row + 3 * x, b->palette[index], 3);
}

static void unpack_row(const bitmap *b, const unsigned char *in, unsigned char *out)
{
    size_t width = (size_t)b->width, size = b->bits / 8;
    if (b->bits <= 8) {
        for (size_t x = 0; x < width; x++)
            put_index(b, out, x, b->bits == 8 ? in[x] : packed_index(in, b->bits, x));
    } else if (b->bits >= 24 && b->coding == PLAIN) {
        for (size_t x = 0; x < width; x++, in += size, out += 3)
            out[0] = in[2], out[1] = in[1], out[2] = in[0];
    } else {
        for (size_t n = 0; n < 3 * width; n++) {
            uint64_t mask = b->masks[n % 3], value = little(in + n / 3 * size, size) & mask;
            out[n] = mask ? (unsigned char)((value * UINT8_MAX + mask / 2) / mask) : 0;
        }
    }
}

static int read_rows(const mg_request *file, const bitmap *b, mg_image *image)
{
    size_t used = ((size_t)b->width * b->bits + 7) / 8, stride = (used + 3) / 4 * 4;
    if (file->size - b->data_at < (image->height - 1) * stride + used)
        return mg_fail(MG_CUT_SHORT);
    mg_image_allocate(image);
    for (size_t y = 0; y < (size_t)image->height; y++)
        unpack_row(b, file->bytes + b->data_at + y * stride, row_of(b, image, y));
    return 0;
}

/* Pixels that the runs jump over are black; those past a row's end are padding. */
static int read_runs(const mg_request *file, const bitmap *b, mg_image *image)
{
    size_t x = 0, y = 0, at = b->data_at;
    *image = mg_image_new(image->width, image->height, image->samples, MG_U8);
    while (y < (size_t)image->height) {
        if (file->size - at < 2)
            return mg_fail(MG_CUT_SHORT);
        const unsigned char *code = file->bytes + at;
        bool run = code[0] != 0;
        size_t count = run ? code[0] : code[1] > JUMP ? code[1] : 0;
        size_t more = run ? 0 : code[1] == JUMP ? 2 : (count * b->bits + 15) / 16 * 2;
        if (file->size - at - 2 < more)
            return mg_fail(MG_CUT_SHORT);
        at += 2 + more;
        for (size_t n = 0; n < count && x < (size_t)image->width; n++, x++)
            put_index(b, row_of(b, image, y), x,
                      run ? packed_index(code + 1, b->bits, n % (8 / b->bits))
                          : packed_index(code + 2, b->bits, n));
        if (count)
            continue;
        if (code[1] == END_OF_IMAGE)
            break;
        x = code[1] == END_OF_ROW ? 0 : x + code[2];
        y += code[1] == END_OF_ROW ? 1 : code[3];
    }
    return 0;
}

static int decode(const mg_request *request, mg_image *image)
{
    bitmap b = {0};
    if (read_header(request, &b) != 0 ||
        mg_image_shape(image, b.width, b.height, b.grey ? 1 : 3, MG_U8) != 0)
        return -1;
    image->contents.color = b.color;
    if (request->header_only)
        return 0;
    return b.coding == RUNS_8 || b.coding == RUNS_4 ? read_runs(request, &b, image)
                                                    : read_rows(request, &b, image);
}

/* Text may open with "BM" too, but has no zeros where the header's size would end. */
static bool sniff(const mg_request *head)
{
    return mg_file_holds(head, MG_MAGIC("BM"), 0) && mg_file_holds(head, MG_MAGIC("\0\0\0"), 15);
}

const mg_reader mg_bmp_reader = {"BMP", MG_FORMAT_OTHER, sniff, .read = decode};
