#include "formats/tiff/pages.h"

#include <limits.h>
#include <tiff.h>

#include "base/memory.h"

/* libtiff reads no page with more tags than this. */
enum { MOST_TAGS = UINT16_MAX };

uint64_t mg_tiff_number(const mg_request *file, uint64_t at, size_t size)
{
    unsigned char order = 0, bytes[sizeof at];
    mg_file_copy(file, 0, &order, 1);
    return mg_file_copy(file, at, bytes, size) == size ? mg_number_at(bytes, size, order == 'M')
                                                       : 0;
}

bool mg_tiff_is_big(const mg_request *file)
{
    return mg_tiff_number(file, 2, 2) == TIFF_VERSION_BIG;
}

/* How many offsets come before the first repeat, given that offset `last` is a repeat. */
static int count_distinct(const uint64_t *offsets, int last)
{
    int period = 1, start = 0;
    while (offsets[last - period] != offsets[last])
        period++;
    while (offsets[start] != offsets[start + period])
        start++;
    return start + period;
}

/* A directory is a count, that many tags, and the offset of the next directory or 0. */
mg_tiff_pages mg_tiff_find_pages(const mg_request *file)
{
    bool big = mg_tiff_is_big(file);
    size_t count_size = big ? 8 : 2, tag_size = big ? 20 : 12, link_size = big ? 8 : 4;
    mg_tiff_pages pages = {0};
    /* The first link is the second half of the header. */
    uint64_t link = link_size;
    for (uint64_t at; (at = mg_tiff_number(file, link, link_size)) && pages.count < INT_MAX;) {
        uint64_t tags = mg_tiff_number(file, at, count_size);
        link = at + count_size + tags * tag_size;
        pages.cut = at > file->size || tags > MOST_TAGS || link + link_size > file->size;
        if (pages.cut)
            break;
        int last = pages.count;
        *MG_PUSH(pages.offsets, pages.count) = at;
        /* Floyd's method: in a loop, the walk meets one that goes at half its pace. */
        if (last && pages.offsets[last / 2] == at) {
            pages.count = count_distinct(pages.offsets, last);
            break;
        }
    }
    return pages;
}
