#include "report/pages/markup.h"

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

char *mg_markup_harmless(const char *text)
{
    mg_bytes plain = {0};
    mg_bytes_append(&plain, "", 0);
    while (*text) {
        const char *start = text;
        if (is_harmless(mg_next_character(&text)))
            mg_bytes_append(&plain, start, (size_t)(text - start));
        else
            while (start < text)
                mg_bytes_print(&plain, "%%%02X", (unsigned char)*start++);
    }
    return (char *)plain.data;
}

void mg_markup_text(const char *text, FILE *file)
{
    char *plain = mg_markup_harmless(text);
    for (const char *at = plain; *at; at++)
        if (strchr("<>&\"'", *at))
            fprintf(file, "&#%d;", *at);
        else
            fputc(*at, file);
    free(plain);
}

char *mg_markup_picture(const mg_image *image, bool exact)
{
    mg_bytes picture = {0}, text = {0};
    if (mg_bytes_image(&picture, image, exact ? 0 : JPEG_QUALITY, "the report's picture") != 0)
        return NULL;
    mg_bytes_print(&text, "data:image/%s;base64,", exact ? "png" : "jpeg");
    mg_bytes_base64(&text, picture.data, picture.size);
    free(picture.data);
    return (char *)text.data;
}
