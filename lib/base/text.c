#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/limits.h"
#include "base/memory.h"

enum { CHUNK = 1 << 16, DOS_END = 0x1a };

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

static int fail_large(const mg_text *text)
{
    return mg_fail("%s: is larger than the limit of %d MiB", text->name, MG_MAX_DOCUMENT >> 20);
}

/* True if the text opens with '<'. It may still be UTF-16, whose NULs strchr skips as well. */
static bool is_markup(const mg_text *text)
{
    size_t at = 0;
    while (at < text->size && at < CHUNK && strchr(" \t\r\n\xef\xbb\xbf\xfe\xff", text->bytes[at]))
        at++;
    return at < text->size && text->bytes[at] == '<';
}

/* Moves `line_start` to the last line of the bytes from `old` on. False if a line is too long. */
static bool track_lines(const mg_text *text, size_t old, size_t *line_start, size_t longest_line)
{
    const char *bytes = text->bytes;
    size_t first = old, last = text->size;
    while (first < last && bytes[first] != '\n' && bytes[first] != '\r')
        first++;
    if (first - *line_start > longest_line)
        return false;
    while (last > first && bytes[last - 1] != '\n' && bytes[last - 1] != '\r')
        last--;
    if (last > first)
        *line_start = last;
    return true;
}

static int read_all(mg_text *text, int fd, size_t longest_line, bool document)
{
    size_t capacity = 0, line_start = 0;
    for (;;) {
        if (text->size + CHUNK >= capacity) {
            capacity = 2 * capacity + CHUNK + 1;
            if (document)
                capacity = MG_MIN(capacity, (size_t)MG_MAX_DOCUMENT + CHUNK + 1);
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
        if (document && text->size > MG_MAX_DOCUMENT)
            return fail_large(text);
        if (!track_lines(text, old, &line_start, longest_line) && !(document && is_markup(text)))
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

/* By the byte-order mark, or by the zeros of a first letter from ASCII. NULL for single bytes. */
static const char *wide_encoding(const mg_text *text)
{
    const unsigned char *c = (const unsigned char *)text->bytes;
    if (text->size < 2)
        return NULL;
    bool little = (c[0] == 0xff && c[1] == 0xfe) || (c[0] && !c[1]);
    bool big = (c[0] == 0xfe && c[1] == 0xff) || (!c[0] && c[1]);
    if (text->size >= 4 && little && !c[2] && !c[3])
        return "UTF-32LE";
    if (text->size >= 4 && !c[0] && !c[1] && c[3])
        return "UTF-32BE";
    return little ? "UTF-16LE" : big ? "UTF-16BE" : NULL;
}

int mg_text_decode(mg_text *text)
{
    const char *encoding = wide_encoding(text);
    if (encoding && convert(text, encoding) != 0)
        return -1;
    if (text->size && text->bytes[text->size - 1] == DOS_END)
        text->bytes[--text->size] = '\0';
    if (strlen(text->bytes) != text->size)
        return mg_fail("%s: is not text (it holds NUL bytes)", text->name);
    normalise(text);
    return 0;
}

static int read_text(mg_text *text, const char *path, size_t longest_line, bool document)
{
    bool piped = strcmp(path, "-") == 0;
    *text = (mg_text){.name = piped ? MG_STANDARD_INPUT : path};
    int fd = piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return mg_fail("%s: %s", path, strerror(errno));
    struct stat about;
    int status = document && fstat(fd, &about) == 0 && about.st_size > MG_MAX_DOCUMENT
                     ? fail_large(text)
                     : read_all(text, fd, longest_line, document);
    if (!piped)
        close(fd);
    if (status != 0 || mg_text_decode(text) != 0) {
        free(text->bytes);
        text->bytes = NULL;
        return -1;
    }
    return 0;
}

int mg_text_read(mg_text *text, const char *path, size_t longest_line)
{
    return read_text(text, path, longest_line, false);
}

int mg_text_read_document(mg_text *text, const char *path)
{
    return read_text(text, path, MG_MAX_LINE, true);
}

bool mg_is_utf8(const char *text)
{
    for (int length; *text; text += length)
        if (!(length = mg_utf8_length(text)))
            return false;
    return true;
}

char *mg_text_recode(const char *text, const char *encoding)
{
    mg_text copy = {"", mg_format("%s", text), strlen(text)};
    if (convert(&copy, encoding) == 0)
        return copy.bytes;
    free(copy.bytes);
    return NULL;
}
