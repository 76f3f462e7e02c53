/* Netpbm's PBM, PGM and PPM, as text or bytes, and the float map PFM. */
#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "formats/reader.h"

typedef struct {
    const unsigned char *at, *end;
} cursor;

static size_t left(const cursor *c)
{
    return (size_t)(c->end - c->at);
}

static bool is_blank(unsigned char byte)
{
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static void skip_comment(cursor *c)
{
    if (left(c) && *c->at == '#')
        while (left(c) && *c->at != '\n' && *c->at != '\r')
            c->at++;
}

static void skip_blanks(cursor *c)
{
    for (skip_comment(c); left(c) && is_blank(*c->at); skip_comment(c))
        c->at++;
}

/* Takes a number of at most `longest` characters. */
static int take_number(cursor *c, size_t longest, double *value)
{
    skip_blanks(c);
    size_t length = 0;
    while (length < MG_MIN(left(c), longest) && !is_blank(c->at[length]) && c->at[length] != '#')
        length++;
    if (length == 0)
        return mg_fail(MG_CUT_SHORT);
    if (!mg_parse_real((const char *)c->at, length, value))
        return mg_fail("damaged PNM: something other than a number stands where one belongs");
    c->at += length;
    return 0;
}

static int take_whole(cursor *c, size_t longest, int64_t highest, int64_t *whole)
{
    double value;
    if (take_number(c, longest, &value) != 0)
        return -1;
    if (value < 0 || value > (double)highest || value != (double)(int64_t)value)
        return mg_fail("damaged PNM: %g is not a whole number from 0 to %lld", value,
                       (long long)highest);
    *whole = (int64_t)value;
    return 0;
}

/* In a bitmap, 1 is black, and the digits need no blanks between them. */
static int read_text(cursor *c, bool bitmap, int64_t highest, mg_image *image)
{
    size_t count = (size_t)image->width * image->height * image->samples;
    if (left(c) < count)
        return mg_fail(MG_CUT_SHORT);
    mg_image_allocate(image);
    for (size_t n = 0; n < count; n++) {
        int64_t value;
        if (take_whole(c, bitmap ? 1 : SIZE_MAX, highest, &value) != 0)
            return -1;
        if (image->depth == MG_U16)
            ((uint16_t *)image->pixels)[n] = (uint16_t)value;
        else
            image->pixels[n] = (uint8_t)(bitmap ? (1 - value) * UINT8_MAX : value);
    }
    return 0;
}

static int read_bitmap(const cursor *c, mg_image *image)
{
    size_t stride = ((size_t)image->width + 7) / 8;
    if (left(c) < stride * image->height)
        return mg_fail(MG_CUT_SHORT);
    mg_image_allocate(image);
    for (int y = 0; y < image->height; y++) {
        unsigned char *row = mg_image_row(image, y);
        for (int x = 0; x < image->width; x++)
            row[x] = c->at[y * stride + x / 8] & 0x80 >> x % 8 ? 0 : UINT8_MAX;
    }
    return 0;
}

/* The rows run from the bottom up. */
static void read_floats(const cursor *c, bool little_endian, mg_image *image)
{
    size_t turn = little_endian == mg_little_endian() ? 0 : sizeof(float) - 1;
    mg_image_allocate(image);
    for (int y = 0; y < image->height; y++) {
        unsigned char *row = mg_image_row(image, image->height - 1 - y);
        for (size_t n = 0; n < image->stride; n++)
            row[n ^ turn] = c->at[y * image->stride + n];
    }
}

static int read_bytes(const cursor *c, double scale, mg_image *image)
{
    size_t size = image->height * image->stride;
    if (left(c) < size)
        return mg_fail(MG_CUT_SHORT);
    if (image->depth == MG_F32) {
        read_floats(c, scale < 0, image);
    } else if (image->depth == MG_U16 && mg_little_endian()) {
        mg_image_allocate(image);
        mg_swap_words(image->pixels, c->at, size / 2);
    } else {
        mg_image_borrow(image, c->at);
    }
    return 0;
}

static int decode(const mg_request *request, mg_image *image)
{
    cursor c = {request->bytes + 2, request->bytes + request->size};
    int kind = request->bytes[1];
    bool bitmap = kind == '1' || kind == '4', floats = kind == 'f' || kind == 'F';
    int64_t width, height, highest = 1;
    double scale = 1; /* of a float map; only its sign counts, which gives the byte order */
    if (take_whole(&c, SIZE_MAX, UINT32_MAX, &width) != 0 ||
        take_whole(&c, SIZE_MAX, UINT32_MAX, &height) != 0 ||
        (floats && take_number(&c, SIZE_MAX, &scale) != 0) ||
        (!floats && !bitmap && take_whole(&c, SIZE_MAX, UINT16_MAX, &highest) != 0))
        return -1;
    if (highest == 0)
        return mg_fail("damaged PNM: its highest value is 0");
    /* The header ends with one blank. */
    skip_comment(&c);
    if (!left(&c))
        return mg_fail(MG_CUT_SHORT);
    c.at++;
    mg_depth depth = floats ? MG_F32 : highest > UINT8_MAX ? MG_U16 : MG_U8;
    if (mg_image_shape(image, width, height, strchr("36F", kind) ? 3 : 1, depth) != 0)
        return -1;
    if (request->header_only)
        return 0;
    if (kind <= '3')
        return read_text(&c, bitmap, highest, image);
    /* A header written in text mode ends with CR LF, which only the size gives away. */
    if (c.at[-1] == '\r' && left(&c) == image->height * image->stride + 1 && *c.at == '\n')
        c.at++;
    return bitmap ? read_bitmap(&c, image) : read_bytes(&c, scale, image);
}

static bool sniff(const mg_request *head)
{
    const unsigned char *b = head->bytes;
    return head->size > 2 && b[0] == 'P' && b[1] && strchr("123456fF", b[1]) && b[2] &&
           strchr(" \t\r\n#", b[2]);
}

const mg_reader mg_pnm_reader = {"PNM", MG_FORMAT_OTHER, sniff, .read = decode};
