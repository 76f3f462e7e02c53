#include "report/markup.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "output/bytes.h"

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

int mg_markup_picture(const mg_image *image, bool exact, FILE *file)
{
    mg_bytes picture = {0}, text = {0};
    if (mg_bytes_image(&picture, image, exact ? 0 : JPEG_QUALITY, "the report's picture") != 0)
        return -1;
    mg_bytes_base64(&text, picture.data, picture.size);
    fprintf(file, "data:image/%s;base64,%s", exact ? "png" : "jpeg", (char *)text.data);
    free(picture.data);
    free(text.data);
    return 0;
}
