#include <stdlib.h>

#include "formats/write.h"
#include "output/bands.h"
#include "output/writers.h"
#include "render/profile.h"

/* The header goes with the first band, so that a failed drawing writes nothing to a pipe. */
static int encode_band(void *context, size_t index, int worker, const mg_image *band,
                       mg_bytes *piece)
{
    const int *height = context;
    char header[MG_PNM_HEADER];
    (void)worker;
    if (index == 0)
        mg_bytes_print(piece, "%s", mg_pnm_header(band, *height, header));
    mg_bytes_append(piece, band->pixels, band->stride * (size_t)band->height);
    return 0;
}

int mg_write_pnm(const mg_canvas *canvas, const mg_save_options *save, mg_output *output)
{
    int height = canvas->height;
    (void)save;
    if (mg_bands_write(&(mg_bands){canvas, output, mg_band_rows(canvas, 1), &height,
                                   .encode = encode_band}) != 0)
        return -1;
    mg_profile profile = mg_layer_profile(canvas, 0);
    if (profile.data)
        mg_note("PNM cannot hold the tiles' ICC profile; PNG, JPEG and TIFF can");
    free(profile.data);
    return 0;
}
