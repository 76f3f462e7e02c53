/* Text files, read whole. */
#ifndef MG_BASE_TEXT_H
#define MG_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>

/* Bytes of a layout file or of XML: MG_MAX_TILES lines of 128 bytes. */
enum { MG_MAX_DOCUMENT = 256 << 20 };

#define MG_STANDARD_INPUT "standard input" /* its name in messages */

typedef struct {
    const char *name; /* for messages */
    char *bytes;      /* with a NUL after them and none among them; release with free */
    size_t size;
} mg_text;

/* Reads a file, or standard input for "-". UTF-16 and -32 become UTF-8, a byte-order mark is
 * dropped, and every line ending becomes "\n". It stops at once at a line of over `longest_line`
 * bytes. */
int mg_text_read(mg_text *text, const char *path, size_t longest_line);

/* The same for a file of at most MG_MAX_DOCUMENT bytes. XML may have lines of any length. */
int mg_text_read_document(mg_text *text, const char *path);

/* Does that decoding to bytes in memory, which need a NUL after them and may be replaced. */
int mg_text_decode(mg_text *text);

/* A string in one of iconv's encodings, as UTF-8; NULL if it is not that. Release with free. */
char *mg_text_recode(const char *text, const char *encoding);

bool mg_is_utf8(const char *text);

/* The length of the valid UTF-8 sequence at the start of a string, or 0. */
int mg_utf8_length(const char *text);

#endif
