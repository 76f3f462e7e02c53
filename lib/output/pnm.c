#include <stdint.h>
#include <stdlib.h>

#include "output/bands.h"
#include "output/writers.h"

/* The header goes with the first band, so that a failed drawing writes nothing to a pipe. */
static int encode_band(void *context, size_t index, const mg_image *band, mg_bytes *piece)
{
    enum { HEADER_ROOM = 64 };
    const int *height = context;
    size_t size = band->stride * (size_t)band->height;
    piece->data = mg_resize(NULL, HEADER_ROOM + size, 1);
    if (index == 0)
        piece->size = (size_t)snprintf((char *)piece->data, HEADER_ROOM, "P%d\n%d %d\n%d\n",
                                       band->samples == 3 ? 6 : 5, band->width, *height,
                                       band->depth == MG_U8 ? UINT8_MAX : UINT16_MAX);
    memcpy(piece->data + piece->size, band->pixels, size);
    piece->size += size;
    return 0;
}

int mg_write_pnm(const mg_canvas *canvas, const mg_save_options *save, mg_output *output)
{
    int height = canvas->height;
    (void)save;
    return mg_bands_write(
        &(mg_bands){canvas, output, mg_band_rows(canvas, 1), &height, .encode = encode_band});
}
