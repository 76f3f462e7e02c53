/* TIFF directories, in the machine's byte order. Private to output/.
 *
 * libtiff cannot point two directories at one set of tiles, nor choose BigTIFF after the fact. */
#ifndef MG_OUTPUT_TIFF_IFD_H
#define MG_OUTPUT_TIFF_IFD_H

#include <stdint.h>

#include "base/output.h"

enum { MG_IFD_TAGS = 28, MG_TIFF_HEADER = 16 };

typedef struct {
    mg_output *output;
    bool big;
    uint64_t size; /* of the file so far */
} mg_tiff_file;

typedef struct {
    int tag, type;
    uint64_t count;
    unsigned char value[8]; /* itself if it fits, else its offset */
} mg_ifd_entry;

/* With only its file set, a directory is empty. */
typedef struct {
    mg_tiff_file *file;
    mg_ifd_entry entries[MG_IFD_TAGS];
    int count;
} mg_ifd;

/* Appends bytes, padded to an even length, and gives their offset. A failure shows in the output's
 * status. */
uint64_t mg_tiff_append(mg_tiff_file *file, const void *data, size_t size);

/* Add an entry, in any order; a long value is appended to the file. `type` is libtiff's TIFF_SHORT,
 * TIFF_LONG or TIFF_RATIONAL (two numbers each), or TIFF_LONG8, which narrows in a classic file. */
void mg_ifd_numbers(mg_ifd *ifd, int tag, int type, const uint64_t *values, size_t count);
void mg_ifd_number(mg_ifd *ifd, int tag, int type, uint64_t value);
void mg_ifd_text(mg_ifd *ifd, int tag, const char *text);
void mg_ifd_bytes(mg_ifd *ifd, int tag, int type, const void *data, size_t size);
/* For over eight bytes of no stated type that are already in the file. */
void mg_ifd_refer(mg_ifd *ifd, int tag, uint64_t offset, uint64_t size);

/* Appends a directory that leads on to `next` (0 for none), and gives its offset. */
uint64_t mg_ifd_write(mg_ifd ifd, uint64_t next);

/* Writes the header over the file's first MG_TIFF_HEADER bytes, and gives the output's status. */
int mg_tiff_set_header(mg_tiff_file *file, uint64_t first);

#endif
