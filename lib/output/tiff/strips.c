/* A TIFF's page in strips of whole rows, which is all that ImageJ reads by itself. */
#include "output/bands.h"
#include "output/tiff/pages.h"

typedef struct {
    mg_tiff_file *file;
    const mg_codec *codec;
    mg_tiff_page *page;
} writer;

static int encode_strip(void *context, size_t index, int worker, const mg_image *band,
                        mg_bytes *piece)
{
    (void)index;
    return mg_codec_encode(((const writer *)context)->codec, worker, band, piece);
}

static int store_strip(void *context, size_t index, const mg_bytes *piece)
{
    const writer *w = context;
    w->page->offsets[index] = mg_tiff_append(w->file, piece->data, piece->size);
    w->page->sizes[index] = piece->size;
    return w->file->status;
}

int mg_tiff_write_strips(mg_tiff_file *file, const mg_codec *codec, const mg_canvas *canvas,
                         int layer, mg_tiff_page *page)
{
    /* ImageJ reads uncompressed strips as one run. With an even size, they get no padding. */
    int rows = MG_MIN(mg_band_rows(canvas, 2), canvas->height);
    writer w = {file, codec, page};
    *page =
        (mg_tiff_page){.length = rows, .count = (size_t)(canvas->height - 1) / (size_t)rows + 1};
    page->offsets = mg_alloc(2 * page->count, sizeof *page->offsets);
    page->sizes = page->offsets + page->count;
    return mg_bands_write(&(mg_bands){canvas, file->output, rows, &w, encode_strip, store_strip,
                                      .layer = layer, .native_order = true});
}
