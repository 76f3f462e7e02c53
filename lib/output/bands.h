/* The picture in bands of whole rows, for the formats that are not tiled. Private to output/.
 *
 * Drawing whole rows would take a whole row of tiles in memory. So the picture is drawn in stripes
 * into a nameless scratch file, beside the output or else in TMPDIR, and read back in bands. */
#ifndef MG_OUTPUT_BANDS_H
#define MG_OUTPUT_BANDS_H

#include "output/order.h"
#include "render/canvas.h"

#include "base/output.h"

typedef struct {
    const mg_canvas *canvas;
    mg_output *output;
    int rows; /* of a band */
    void *context;
    /* Gets each band on any thread, with the highest byte of a sample first.
     * Its row -1 is the one above it, or zeros. */
    int (*encode)(void *context, size_t index, int worker, const mg_image *band, mg_bytes *piece);
    mg_taker *store; /* NULL writes the pieces to the output as they are */
    int plane;
    bool native_order; /* samples come in the machine's byte order instead */
} mg_bands;

/* Rows that make a band of a size that suits the threads, as a multiple of `unit`. */
int mg_band_rows(const mg_canvas *canvas, int unit);

int mg_bands_write(const mg_bands *bands);

#endif
