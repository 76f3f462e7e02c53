#include "formats/tiff/old.h"

#include <stdbool.h>
#include <stdio.h>

#include "base/memory.h"

/* A file's pages, each of which has a count, that many tags, and the offset of the next. */
typedef struct {
    TIFF *tiff;
    int count_bytes, tag_bytes, offset_bytes;
    uint64_t first;
} chain;

/* libtiff reads no page with more tags than this. */
enum { MOST_TAGS = UINT16_MAX };

static bool read_number(TIFF *tiff, uint64_t at, int size, uint64_t *number)
{
    unsigned char bytes[sizeof *number];
    thandle_t file = TIFFClientdata(tiff);
    if (at > INT64_MAX || TIFFGetSeekProc(tiff)(file, at, SEEK_SET) != at ||
        TIFFGetReadProc(tiff)(file, bytes, size) != size)
        return false;
    *number = 0;
    for (int n = 0; n < size; n++)
        *number = *number << 8 | bytes[TIFFIsBigEndian(tiff) ? n : size - 1 - n];
    return true;
}

int mg_tiff_is_big(TIFF *tiff)
{
    /* All four words are compared, since a handle on a later page of an ImageJ stack, which is
     * never a BigTIFF, finds pixels in the header's place. */
    const uint64_t header[] = {TIFFIsBigEndian(tiff) ? TIFF_BIGENDIAN : TIFF_LITTLEENDIAN,
                               TIFF_VERSION_BIG, sizeof(uint64_t), 0};
    for (uint64_t n = 0, word; n < MG_COUNT(header); n++)
        if (!read_number(tiff, 2 * n, 2, &word) || word != header[n])
            return 0;
    return 1;
}

static chain open_chain(TIFF *tiff)
{
    chain c = mg_tiff_is_big(tiff) ? (chain){tiff, 8, 20, 8, 0} : (chain){tiff, 2, 12, 4, 0};
    /* The first offset is the second half of the header. */
    read_number(tiff, c.offset_bytes, c.offset_bytes, &c.first);
    return c;
}

/* Moves to the next page's offset, which is 0 after the last. False if there is no whole page. */
static bool advance(const chain *c, uint64_t *at)
{
    uint64_t tags;
    return *at && read_number(c->tiff, *at, c->count_bytes, &tags) && tags <= MOST_TAGS &&
           read_number(c->tiff, *at + c->count_bytes + tags * c->tag_bytes, c->offset_bytes, at);
}

/* The number of different pages in a chain that ends in a loop of `period` pages. */
static uint32_t count_looped(const chain *c, uint32_t period)
{
    uint64_t behind = c->first, ahead = c->first;
    uint32_t count = 0;
    while ((count < period || ahead != behind) && advance(c, &ahead))
        if (count++ >= period)
            advance(c, &behind);
    return count;
}

uint32_t mg_tiff_count_pages(TIFF *tiff)
{
    chain c = open_chain(tiff);
    /* Brent's method: a loop leads back to a mark, which moves up at each power of two. */
    uint64_t at = c.first, mark = at;
    uint32_t count = 0, marked = 0;
    while (count < UINT32_MAX && advance(&c, &at)) {
        count++;
        if (at == mark)
            return count_looped(&c, count - marked);
        if ((count & (count - 1)) == 0)
            mark = at, marked = count;
    }
    return count;
}

int mg_tiff_turn_to(TIFF *tiff, uint32_t page)
{
    chain c = open_chain(tiff);
    uint64_t at = c.first;
    /* Only a link that leads backward can close a loop. */
    bool backward = false;
    for (uint32_t n = 0; n < page; n++) {
        uint64_t earlier = at;
        if (!advance(&c, &at) || !at)
            return 0;
        if (at <= earlier && !backward && page >= mg_tiff_count_pages(tiff))
            return 0;
        backward |= at <= earlier;
    }
    return TIFFSetSubDirectory(tiff, at);
}
