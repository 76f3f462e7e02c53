/* Where the pages of a TIFF lie. Private to formats/.
 *
 * libtiff walks from the first page each time that it turns to one. Before 4.5 it also counts in 16
 * bits, and follows a loop of pages round and round, giving one page's pixels for another's. */
#ifndef MG_FORMATS_TIFF_PAGES_H
#define MG_FORMATS_TIFF_PAGES_H

#include "formats/reader.h"

typedef struct {
    uint64_t *offsets; /* of each page's directory; release with free */
    int count;         /* of whole directories; in a loop, each counts once */
    bool cut;          /* the last one leads past the file's end */
} mg_tiff_pages;

mg_tiff_pages mg_tiff_find_pages(const mg_request *file);

/* A number in the file's byte order; 0 past the file's end. */
uint64_t mg_tiff_number(const mg_request *file, uint64_t at, size_t size);

bool mg_tiff_is_big(const mg_request *file);

#endif
