#include "report/markup.h"

#include <stdlib.h>
#include <string.h>

#include "output/bytes.h"

enum { JPEG_QUALITY = 88 }; /* no blocks show at a thumbnail's size */

static bool is_harmless(unsigned code)
{
    bool control = !code || (code >= 0x7f && code < 0xa0);
    bool turns = (code >= 0x202a && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    return !control && !turns;
}

void mg_markup_text(const char *text, FILE *file)
{
    while (*text) {
        const char *start = text;
        if (!is_harmless(mg_next_character(&text)))
            while (start < text)
                fprintf(file, "%%%02X", (unsigned char)*start++);
        else if (strchr("<>&\"'", *start))
            fprintf(file, "&#%d;", *start);
        else
            fwrite(start, 1, (size_t)(text - start), file);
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
