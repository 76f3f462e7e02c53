/* Compressing one tile, strip or chunk of a TIFF or Zarr. Private to output/. */
#ifndef MG_OUTPUT_CODEC_H
#define MG_OUTPUT_CODEC_H

#include "output/order.h"
#include "output/save.h"

typedef struct {
    const mg_save_options *save;
    bool predict; /* take each sample's left neighbour off it: TIFF's predictor 2 */
    struct mg_codec_state *workers; /* one for each thread */
} mg_codec;

void mg_codec_init(mg_codec *codec, const mg_save_options *save, bool predict);
void mg_codec_free(mg_codec *codec);

/* Appends to `out`. The image has no padding between its rows. */
int mg_codec_encode(const mg_codec *codec, int worker, const mg_image *image, mg_bytes *out);

/* The reverse, for a codec without prediction or JPEG. False unless the bytes fill the image. */
bool mg_codec_decode(const mg_codec *codec, const mg_bytes *in, mg_image *image);

#endif
