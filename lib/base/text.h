/* Text files, read whole. */
#ifndef MG_BASE_TEXT_H
#define MG_BASE_TEXT_H

#include <stddef.h>

typedef struct {
    const char *name; /* for messages */
    char *bytes;      /* with a NUL after them and none among them; release with free */
    size_t size;
} mg_text;

/* Reads a file, or standard input for "-". UTF-16 becomes UTF-8, a byte-order mark is dropped, and
 * every line ending becomes "\n". It stops at once at a line of over `longest_line` bytes. */
int mg_text_read(mg_text *text, const char *path, size_t longest_line);

/* The length of the valid UTF-8 sequence at the start of a string, or 0. */
int mg_utf8_length(const char *text);

#endif
