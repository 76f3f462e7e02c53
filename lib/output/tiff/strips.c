/* A TIFF's page in strips of whole rows, which is all that ImageJ reads by itself. */
#include "output/bands.h"
#include "output/tiff/pages.h"

static int encode_strip(void *context, size_t index, int worker, const mg_image *band,
                        mg_bytes *piece)
{
    (void)index;
    return mg_codec_encode(((const mg_tiff_layer *)context)->codec, worker, band, piece);
}

static int store_strip(void *context, size_t index, const mg_bytes *piece)
{
    const mg_tiff_layer *w = context;
    w->pages->offsets[index] = mg_tiff_append(w->file, piece->data, piece->size);
    w->pages->sizes[index] = piece->size;
    return w->file->output->status;
}

int mg_tiff_write_strips(mg_tiff_layer layer)
{
    /* ImageJ reads uncompressed strips as one run. With an even size, they get no padding. */
    int rows = MG_MIN(mg_band_rows(layer.canvas, 2), layer.canvas->height);
    size_t count = (size_t)(layer.canvas->height - 1) / (size_t)rows + 1;
    *layer.pages = mg_tiff_new_page(0, rows, count);
    return mg_bands_write(&(mg_bands){layer.canvas, layer.file->output, rows, &layer, encode_strip,
                                      store_strip, .layer = layer.layer, .native_order = true});
}
