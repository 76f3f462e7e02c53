/* The pixels of a TIFF's pages, in tiles or in strips. Private to output/. */
#ifndef MG_OUTPUT_TIFF_PAGES_H
#define MG_OUTPUT_TIFF_PAGES_H

#include "output/codec.h"
#include "output/tiff/ifd.h"

/* Where the tiles or strips of one level of one plane are. */
typedef struct {
    int width, length; /* of a tile; a strip has a width of 0 */
    size_t count;
    uint64_t *offsets, *sizes; /* one block; release the first with free */
    mg_bytes blank;            /* the one tile that all empty blocks share */
    uint64_t blank_offset;     /* 0 until that is in the file */
} mg_tiff_page;

static inline mg_tiff_page mg_tiff_new_page(int width, int length, size_t count)
{
    uint64_t *block = mg_alloc(2 * count, sizeof *block);
    return (mg_tiff_page){width, length, count, .offsets = block, .sizes = block + count};
}

/* One plane that is being written. */
typedef struct {
    mg_tiff_file *file;
    const mg_codec *codec;
    const mg_canvas *canvas;
    int number, levels;
    mg_tiff_page *pages; /* one for each level */
} mg_tiff_plane;

/* These append the plane's pixels to the file, and fill in its pages. Strips have one level. */
int mg_tiff_write_tiles(mg_tiff_plane plane);
int mg_tiff_write_strips(mg_tiff_plane plane);

/* How many levels each plane has: 1 unless the file is an OME-TIFF. */
int mg_tiff_level_count(const mg_canvas *canvas, const mg_save_options *save);

/* The compression asked for, or deflate for a picture so small that viewers would misread it. */
mg_compression mg_tiff_tile_compression(const mg_canvas *canvas, const mg_save_options *save);

/* OpenSlide shows 8 bits, so only such a pyramid is made to suit it. */
static inline bool mg_serves_openslide(const mg_canvas *canvas, const mg_save_options *save)
{
    return save->format == MG_SAVE_OME_TIFF && canvas->depth == MG_U8;
}

#endif
