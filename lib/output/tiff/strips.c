/* A TIFF's page in strips of whole rows, which is all that ImageJ reads by itself. */
#include "output/bands.h"
#include "output/tiff/pages.h"

static int encode_strip(void *context, size_t index, int worker, const mg_image *band,
                        mg_bytes *piece)
{
    (void)index;
    return mg_codec_encode(((const mg_tiff_plane *)context)->codec, worker, band, piece);
}

static int store_strip(void *context, size_t index, const mg_bytes *piece)
{
    const mg_tiff_plane *w = context;
    w->pages->offsets[index] = mg_tiff_append(w->file, piece->data, piece->size);
    w->pages->sizes[index] = piece->size;
    return w->file->output->status;
}

int mg_tiff_write_strips(mg_tiff_plane plane)
{
    /* ImageJ reads uncompressed strips as one run. With an even size, they get no padding. */
    int rows = MG_MIN(mg_band_rows(plane.canvas, 2), plane.canvas->height);
    size_t count = (size_t)(plane.canvas->height - 1) / (size_t)rows + 1;
    *plane.pages = mg_tiff_new_page(0, rows, count);
    return mg_bands_write(&(mg_bands){plane.canvas, plane.file->output, rows, &plane, encode_strip,
                                      store_strip, .plane = plane.number, .native_order = true});
}
