/* A TIFF's pages in tiles. A tile is a block of the pyramid, or a part of one in a small level.
 *
 * OpenSlide 3.4.1 on Debian 12's libtiff scrambles a level that is narrower or lower than its
 * tiles, and refuses uncompressed tiles that are smaller than those it has read before. */
#include <stdlib.h>

#include "image/rows.h"
#include "output/pyramid.h"
#include "output/tiff/pages.h"

/* TIFF 6.0 asks that a tile's sides be multiples of this. */
enum { LEAST_SIDE = 16 };

int mg_tiff_level_count(const mg_canvas *canvas, const mg_save_options *save)
{
    int count = save->format == MG_SAVE_OME_TIFF ? mg_level_count(canvas) : 1;
    for (; count > 1 && mg_serves_openslide(canvas, save); count--) {
        mg_tiling top = mg_level_of(canvas, count - 1);
        if (MG_MIN(top.width, top.height) >= LEAST_SIDE)
            break;
    }
    return count;
}

/* The largest power of two that fits in the level, so that it divides a block. */
static int tile_side(int level_side, int least)
{
    int side = MG_BLOCK_SIDE;
    while (side > level_side && side > least)
        side /= 2;
    return side;
}

mg_compression mg_tiff_tile_compression(const mg_canvas *canvas, const mg_save_options *save)
{
    /* OpenSlide on that libtiff takes uncompressed tiles only in whole KiB. libvips 8.14 cuts off
     * a JPEG tile that is over twice the size of its pixels. */
    enum { LEAST_PIXELS = 1024 };
    int width = tile_side(canvas->width, 1), length = tile_side(canvas->height, 1);
    bool few = width * length < LEAST_PIXELS, thin = MG_MIN(width, length) < LEAST_SIDE;
    bool misread =
        (save->compression == MG_COMPRESSION_JPEG && (few || thin)) ||
        (save->compression == MG_COMPRESSION_NONE && few && mg_serves_openslide(canvas, save));
    if (!misread)
        return save->compression;
    mg_note("%s: a picture of %d x %d pixels gets --compression deflate, so that viewers read it",
            save->path, canvas->width, canvas->height);
    return MG_COMPRESSION_DEFLATE;
}

static mg_tiff_page new_page(const mg_tiff_plane *w, int level)
{
    const mg_save_options *save = w->codec->save;
    bool openslide = mg_serves_openslide(w->canvas, save);
    bool uniform = openslide && save->compression == MG_COMPRESSION_NONE;
    /* Only a picture that is itself under the least side breaks TIFF's rule. */
    int least = openslide ? 1 : LEAST_SIDE;
    mg_tiling size = mg_level_of(w->canvas, level);
    mg_tiling limit = uniform ? mg_level_of(w->canvas, w->levels - 1) : size;
    int width = tile_side(limit.width, least), length = tile_side(limit.height, least);
    return mg_tiff_new_page(width, length,
                            (size_t)((size.width - 1) / width + 1) *
                                (size_t)((size.height - 1) / length + 1));
}

typedef struct {
    size_t index; /* in its page */
    int x, y;     /* in its block */
} tile;

/* Finds a block's tile of that number, by rows. False after the last. */
static bool find_tile(const mg_tiff_plane *w, int level, mg_cell block, int number, tile *t)
{
    const mg_tiff_page *page = &w->pages[level];
    mg_tiling size = mg_level_of(w->canvas, level);
    mg_rect area = mg_block_area(size, block);
    int across = (mg_rect_width(area) - 1) / page->width + 1,
        columns = (size.width - 1) / page->width + 1;
    t->x = number % across * page->width;
    t->y = number / across * page->length;
    t->index = (size_t)((area.y0 + t->y) / page->length) * (size_t)columns +
               (size_t)((area.x0 + t->x) / page->width);
    return t->y < mg_rect_height(area);
}

static int encode_tile(const mg_tiff_plane *w, int level, const mg_image *block, tile t, int worker,
                       mg_bytes *out)
{
    const mg_tiff_page *page = &w->pages[level];
    mg_image part = mg_image_crop(block, mg_rect_at(t.x, t.y, page->width, page->length));
    if (page->width == MG_BLOCK_SIDE)
        return mg_codec_encode(w->codec, worker, &part, out);
    mg_image copy = mg_image_new(page->width, page->length, block->samples, block->depth);
    mg_image_copy(&copy, block, t.x, t.y);
    int status = mg_codec_encode(w->codec, worker, &copy, out);
    mg_image_free(&copy);
    return status;
}

/* The piece is the block's tiles, one after the other. */
static int encode_block(void *context, int level, mg_cell block, const mg_image *image, int worker,
                        mg_bytes *piece)
{
    const mg_tiff_plane *w = context;
    tile t;
    for (int n = 0; image && find_tile(w, level, block, n, &t); n++) {
        size_t before = piece->size;
        if (encode_tile(w, level, image, t, worker, piece) != 0)
            return -1;
        w->pages[level].sizes[t.index] = piece->size - before;
    }
    return 0;
}

static int store_block(void *context, int level, mg_cell block, const mg_bytes *piece)
{
    const mg_tiff_plane *w = context;
    mg_tiff_page *page = &w->pages[level];
    size_t stored = 0;
    tile t;
    if (!piece->size && !page->blank_offset)
        page->blank_offset = mg_tiff_append(w->file, page->blank.data, page->blank.size);
    for (int n = 0; find_tile(w, level, block, n, &t); n++) {
        if (piece->size) {
            page->offsets[t.index] =
                mg_tiff_append(w->file, piece->data + stored, page->sizes[t.index]);
            stored += page->sizes[t.index];
        } else {
            page->offsets[t.index] = page->blank_offset;
            page->sizes[t.index] = page->blank.size;
        }
    }
    return w->file->output->status;
}

int mg_tiff_write_tiles(mg_tiff_plane plane)
{
    const mg_canvas *canvas = plane.canvas;
    mg_walk walk = mg_walk_plan(canvas, mg_level_of(canvas, 0));
    mg_image background = mg_background_block(canvas, plane.number);
    int status = 0;
    for (int n = 0; status == 0 && n < plane.levels; n++) {
        plane.pages[n] = new_page(&plane, n);
        status = encode_tile(&plane, n, &background, (tile){0}, 0, &plane.pages[n].blank);
    }
    if (status == 0)
        status =
            mg_pyramid_build(&(mg_pyramid){canvas, plane.number, 0, plane.levels - 1, &walk, &plane,
                                           .encode = encode_block, .store = store_block});
    for (int n = 0; n < plane.levels; n++) {
        free(plane.pages[n].blank.data);
        plane.pages[n].blank = (mg_bytes){0};
    }
    mg_image_free(&background);
    free(walk.blocks);
    return status;
}
