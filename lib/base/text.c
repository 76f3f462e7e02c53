#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "base/memory.h"

enum { CHUNK = 1 << 16 };

int mg_utf8_length(const char *text)
{
    const unsigned char *c = (const unsigned char *)text;
    if (c[0] < 0x80)
        return 1;
    int length = c[0] >= 0xf0 ? 4 : c[0] >= 0xe0 ? 3 : 2;
    unsigned low = c[0] == 0xe0 ? 0xa0 : c[0] == 0xf0 ? 0x90 : 0x80;
    unsigned high = c[0] == 0xed ? 0x9f : c[0] == 0xf4 ? 0x8f : 0xbf;
    if (c[0] < 0xc2 || c[0] > 0xf4 || c[1] < low || c[1] > high)
        return 0;
    for (int n = 2; n < length; n++)
        if ((c[n] & 0xc0) != 0x80)
            return 0;
    return length;
}

static int read_all(mg_text *text, int fd, size_t longest_line)
{
    size_t capacity = 0, line_start = 0;
    for (;;) {
        if (text->size + CHUNK >= capacity) {
            capacity = 2 * capacity + CHUNK + 1;
            text->bytes = mg_resize(text->bytes, capacity, 1);
        }
        ssize_t got = read(fd, text->bytes + text->size, CHUNK);
        if (got < 0 && errno == EINTR)
            continue;
        if (got < 0)
            return mg_fail("%s: %s", text->name, strerror(errno));
        size_t old = text->size;
        text->size += (size_t)got;
        text->bytes[text->size] = '\0';
        if (got == 0)
            return 0;
        for (size_t at = text->size; at > old && line_start < at; at--)
            if (text->bytes[at - 1] == '\n' || text->bytes[at - 1] == '\r')
                line_start = at;
        if (text->size - line_start > longest_line)
            return mg_fail("%s: a line is longer than the limit of %zu bytes", text->name,
                           longest_line);
    }
}

static int convert(mg_text *text, const char *encoding)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return mg_fail("%s: cannot convert from %s; save it as UTF-8", text->name, encoding);
    size_t in_left = text->size, out_left = 3 * text->size;
    char *in = text->bytes, *bytes = mg_alloc(out_left + 1, 1), *out = bytes;
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    free(text->bytes);
    text->bytes = bytes;
    text->size = (size_t)(out - bytes);
    return in_left ? mg_fail("%s: is neither UTF-8 nor whole %s text", text->name, encoding) : 0;
}

static void normalise(mg_text *text)
{
    static const char mark[] = "\xef\xbb\xbf";
    char *in = text->bytes, *out = in;
    if (!strchr(in, '\r') && !strstr(in, mark))
        return;
    while (*in) {
        if (strncmp(in, mark, 3) == 0) { /* files joined by cat have one each */
            in += 3;
        } else if (*in == '\r') {
            *out++ = '\n';
            in += in[1] == '\n' ? 2 : 1;
        } else {
            *out++ = *in++;
        }
    }
    *out = '\0';
    text->size = (size_t)(out - text->bytes);
}

static int decode(mg_text *text)
{
    const unsigned char *c = (const unsigned char *)text->bytes;
    if (text->size >= 2) {
        bool little = (c[0] == 0xff && c[1] == 0xfe) || (c[0] && !c[1]);
        bool big = (c[0] == 0xfe && c[1] == 0xff) || (!c[0] && c[1]);
        if ((little || big) && convert(text, little ? "UTF-16LE" : "UTF-16BE") != 0)
            return -1;
    }
    if (strlen(text->bytes) != text->size)
        return mg_fail("%s: is not text (it holds NUL bytes)", text->name);
    normalise(text);
    return 0;
}

int mg_text_read(mg_text *text, const char *path, size_t longest_line)
{
    bool piped = strcmp(path, "-") == 0;
    *text = (mg_text){.name = piped ? "standard input" : path};
    int fd = piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return mg_fail("%s: %s", path, strerror(errno));
    int status = read_all(text, fd, longest_line) != 0 ? -1 : decode(text);
    if (!piped)
        close(fd);
    if (status != 0) {
        free(text->bytes);
        text->bytes = NULL;
    }
    return status;
}
