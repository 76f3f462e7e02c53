#include "report/markup.h"

#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/text.h"
#include "formats/write.h"

enum { JPEG_QUALITY = 88 }; /* no blocks show at a thumbnail's size */

static bool is_harmless(const unsigned char *at, int length)
{
    if (length == 1)
        return *at >= ' ' && *at != 0x7f;
    if (length == 2)
        return at[0] != 0xc2 || at[1] >= 0xa0; /* not the second set of control codes */
    unsigned code = length == 3 ? (at[0] & 0xfU) << 12 | (at[1] & 0x3fU) << 6 | (at[2] & 0x3fU) : 0;
    bool turns = (code >= 0x202a && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    return length > 0 && !turns && code < 0xfffe;
}

void mg_markup_text(const char *text, FILE *file)
{
    while (*text) {
        int length = mg_utf8_length(text);
        if (!is_harmless((const unsigned char *)text, length)) {
            fprintf(file, "%%%02X", (unsigned char)*text++);
        } else if (strchr("<>&\"'", *text)) {
            fprintf(file, "&#%d;", *text++);
        } else {
            fwrite(text, 1, (size_t)length, file);
            text += length;
        }
    }
}

static void write_base64(const unsigned char *bytes, size_t size, FILE *file)
{
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < size; at += 3) {
        uint32_t group = 0;
        for (size_t n = 0; n < 3; n++)
            group = group << 8 | (at + n < size ? bytes[at + n] : 0U);
        for (size_t n = 0; n < 4; n++)
            fputc(at + n <= size ? DIGITS[group >> (18 - 6 * n) & 63] : '=', file);
    }
}

int mg_markup_picture(const mg_image *image, bool exact, FILE *file)
{
    const char *name = "the report's picture";
    char *bytes = NULL;
    size_t size = 0;
    FILE *memory = open_memstream(&bytes, &size);
    if (!memory)
        return mg_fail("%s: %s", name, strerror(errno));
    int status = exact ? mg_image_write_png(image, memory, name)
                       : mg_image_write_jpeg(image, JPEG_QUALITY, memory, name);
    if (fclose(memory) && !status)
        status = mg_fail("%s: %s", name, strerror(errno));
    if (!status) {
        fprintf(file, "data:image/%s;base64,", exact ? "png" : "jpeg");
        write_base64((const unsigned char *)bytes, size, file);
    }
    free(bytes);
    return status;
}
