/* Text or a file that is put together in memory. */
#ifndef MG_OUTPUT_BYTES_H
#define MG_OUTPUT_BYTES_H

#include "base/error.h"
#include "image/image.h"

/* All zero is empty. Appending leaves a NUL after the bytes, which the size does not count. */
typedef struct {
    unsigned char *data; /* release with free */
    size_t size;
} mg_bytes;

void mg_bytes_append(mg_bytes *bytes, const void *data, size_t size);
void mg_bytes_print(mg_bytes *bytes, const char *format, ...) MG_PRINTF(2, 3);
void mg_bytes_base64(mg_bytes *bytes, const unsigned char *data, size_t size);

/* Takes a character off UTF-8 text. Gives 0 for a byte that is not UTF-8, a control code below the
 * space, and whatever else XML cannot hold. */
unsigned mg_next_character(const char **text);

/* Appends such text as UTF-16 in the machine's byte order, with U+FFFD for those characters. */
void mg_bytes_utf16(mg_bytes *bytes, const char *text);

/* Appends a whole JPEG file, or a PNG file for a quality of 0. `name` is for messages. */
int mg_bytes_image(mg_bytes *bytes, const mg_image *image, int quality, const char *name);

#endif
