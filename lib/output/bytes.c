#include "output/bytes.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/output.h"
#include "base/text.h"
#include "formats/write.h"

/* Adds `size` bytes that are not set, and gives the first. A NUL follows them. */
static char *extend(mg_bytes *bytes, size_t size)
{
    bytes->data = mg_resize(bytes->data, bytes->size + size + 1, 1);
    bytes->data[bytes->size += size] = '\0';
    return (char *)bytes->data + bytes->size - size;
}

void mg_bytes_append(mg_bytes *bytes, const void *data, size_t size)
{
    memcpy(extend(bytes, size), data, size);
}

void mg_bytes_print(mg_bytes *bytes, const char *format, ...)
{
    va_list args, again;
    va_start(args, format);
    va_copy(again, args);
    size_t size = (size_t)vsnprintf(NULL, 0, format, args);
    vsnprintf(extend(bytes, size), size + 1, format, again);
    va_end(again);
    va_end(args);
}

void mg_bytes_base64(mg_bytes *bytes, const unsigned char *data, size_t size)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char *out = extend(bytes, (size + 2) / 3 * 4);
    for (size_t at = 0; at < size; at += 3) {
        uint32_t group = 0;
        for (size_t n = at; n < at + 3; n++)
            group = group << 8 | (n < size ? data[n] : 0);
        for (size_t n = 0; n < 4; n++)
            *out++ = (char)(at + n <= size ? digits[group >> (18 - 6 * n) & 63] : '=');
    }
}

unsigned mg_next_character(const char **text)
{
    const unsigned char *bytes = (const unsigned char *)*text;
    int length = mg_utf8_length(*text);
    unsigned code = length > 1 ? bytes[0] & 0x7FU >> length : bytes[0];
    for (int n = 1; n < length; n++)
        code = code << 6 | (bytes[n] & 0x3F);
    *text += MG_MAX(length, 1);
    return !length || code < ' ' || code == 0xFFFE || code == 0xFFFF ? 0 : code;
}

void mg_bytes_utf16(mg_bytes *bytes, const char *text)
{
    while (*text) {
        unsigned code = mg_next_character(&text);
        if (code > 0xFFFF)
            mg_bytes_append(bytes, (uint16_t[]){0xD7C0 + (code >> 10), 0xDC00 + code % 1024}, 4);
        else
            mg_bytes_append(bytes, (uint16_t[]){code ? code : 0xFFFD}, 2);
    }
}

int mg_bytes_image(mg_bytes *bytes, const mg_image *image, int quality, const char *name)
{
    char *data = NULL;
    size_t size = 0;
    FILE *memory = open_memstream(&data, &size);
    if (!memory)
        return mg_fail_to_write(name);
    int status = quality ? mg_image_write_jpeg(image, quality, memory, name)
                         : mg_image_write_png(image, memory, name);
    if (fclose(memory) != 0 && status == 0)
        status = mg_fail_to_write(name);
    if (status == 0)
        mg_bytes_append(bytes, data, size);
    free(data);
    return status;
}
