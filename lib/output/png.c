/* PNG on all threads, which libpng cannot do: each band is one IDAT chunk of one zlib stream. */
#include <libdeflate.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "image/rows.h"
#include "output/bands.h"
#include "output/huffman.h"
#include "output/ome.h"
#include "output/writers.h"
#include "render/profile.h"

enum {
    CHUNK_HEAD = 8, /* length and type */
    CHUNK_TAIL = 4, /* CRC */
    /* The mean of two neighbours halves their noise, so on a camera's pixels it beats Paeth. */
    FILTER_AVERAGE = 3,
    STRIDE = 32, /* a loop of this fixed length becomes vector code on any processor */
};

typedef struct {
    uint32_t adler;
    size_t size;
} checksum;

typedef struct {
    const mg_canvas *canvas;
    mg_output *output;
    mg_point pixel;
    mg_profile profile;
    checksum *bands;
    uint32_t adler; /* of the bands written */
} writer;

/* Frames `size` bytes that stand at chunk + CHUNK_HEAD; gives the chunk's size. */
static size_t frame_chunk(unsigned char *chunk, const char *type, size_t size)
{
    mg_put_be32(chunk, (uint32_t)size);
    memcpy(chunk + 4, type, 4);
    mg_put_be32(chunk + CHUNK_HEAD + size, libdeflate_crc32(0, chunk + 4, 4 + size));
    return CHUNK_HEAD + size + CHUNK_TAIL;
}

static inline void average(uint8_t *restrict out, const uint8_t *row, const uint8_t *left,
                           const uint8_t *above, size_t count)
{
    for (size_t n = 0; n < count; n++)
        out[n] = (uint8_t)(row[n] - ((left[n] + above[n]) >> 1));
}

static void filter_row(uint8_t *out, const uint8_t *row, size_t size, size_t pixel)
{
    static const uint8_t zeros[8];
    const uint8_t *above = row - size;
    size_t at = pixel;
    *out++ = FILTER_AVERAGE;
    average(out, row, zeros, above, pixel);
    for (; at + STRIDE <= size; at += STRIDE)
        average(out + at, row + at, row + at - pixel, above + at, STRIDE);
    average(out + at, row + at, row + at - pixel, above + at, size - at);
}

static int encode_band(void *context, size_t index, int worker, const mg_image *band,
                       mg_bytes *piece)
{
    const writer *w = context;
    size_t line = band->stride + 1, size = line * (size_t)band->height;
    unsigned char *filtered = mg_resize(NULL, size, 1);
    (void)worker;
    for (int y = 0; y < band->height; y++)
        filter_row(filtered + (size_t)y * line, mg_image_row(band, y), band->stride,
                   mg_pixel_bytes(band));
    w->bands[index] = (checksum){libdeflate_adler32(1, filtered, size), size};
    piece->data = mg_resize(NULL, CHUNK_HEAD + mg_huffman_bound(size) + CHUNK_TAIL, 1);
    size_t packed = index ? 0 : mg_zlib_open(piece->data + CHUNK_HEAD);
    packed += mg_huffman_piece(piece->data + CHUNK_HEAD + packed, filtered, size);
    piece->size = frame_chunk(piece->data, "IDAT", packed);
    free(filtered);
    return 0;
}

static void put_profile(mg_output *output, mg_profile profile)
{
    /* A name, its NUL, and a 0 that stands for zlib. */
    static const char name[] = "ICC profile\0";
    size_t room = CHUNK_HEAD + sizeof name + mg_huffman_bound(profile.size) + CHUNK_TAIL;
    unsigned char *chunk = mg_resize(NULL, room, 1), *data = chunk + CHUNK_HEAD;
    memcpy(data, name, sizeof name);
    size_t packed = mg_huffman_zlib(data + sizeof name, profile.data, profile.size);
    mg_put(output, chunk, frame_chunk(chunk, "iCCP", sizeof name + packed));
    free(chunk);
}

static void put_opening(const writer *w)
{
    enum { GREY = 0, RGB = 2, METRE = 1 };
    unsigned char chunk[32] = {0}, *data = chunk + CHUNK_HEAD;
    mg_put_be32(data, (uint32_t)w->canvas->width);
    mg_put_be32(data + 4, (uint32_t)w->canvas->height);
    data[8] = (unsigned char)(8 * mg_depth_size(w->canvas->depth));
    data[9] = w->canvas->samples == 3 ? RGB : GREY;
    mg_put(w->output, "\x89PNG\r\n\x1a\n", 8);
    mg_put(w->output, chunk, frame_chunk(chunk, "IHDR", 13));
    if (w->profile.data)
        put_profile(w->output, w->profile);
    /* Pixels a metre must fit in 31 bits. */
    if (fmin(w->pixel.x, w->pixel.y) < 1e6 / INT32_MAX)
        return;
    mg_put_be32(data, (uint32_t)round(1e6 / w->pixel.x));
    mg_put_be32(data + 4, (uint32_t)round(1e6 / w->pixel.y));
    data[8] = METRE;
    mg_put(w->output, chunk, frame_chunk(chunk, "pHYs", 9));
}

static int store_band(void *context, size_t index, const mg_bytes *piece)
{
    writer *w = context;
    w->adler = mg_adler_join(w->adler, w->bands[index].adler, w->bands[index].size);
    if (index == 0)
        put_opening(w);
    return mg_put(w->output, piece->data, piece->size);
}

int mg_write_png(const mg_canvas *canvas, const mg_save_options *save, mg_output *output)
{
    writer w = {canvas, output, .adler = 1};
    int rows = mg_band_rows(canvas, 1);
    (void)save;
    if (mg_pixel_size(canvas, &w.pixel) != 0)
        return -1;
    w.profile = mg_layer_profile(canvas, 0);
    w.bands = mg_alloc((size_t)(canvas->height / rows) + 1, sizeof *w.bands);
    int status = mg_bands_write(
        &(mg_bands){canvas, output, rows, &w, .encode = encode_band, .store = store_band});
    free(w.bands);
    free(w.profile.data);
    unsigned char closing[2 * (CHUNK_HEAD + CHUNK_TAIL) + MG_ZLIB_CLOSING];
    size_t size = frame_chunk(closing, "IDAT", mg_zlib_close(closing + CHUNK_HEAD, w.adler));
    size += frame_chunk(closing + size, "IEND", 0);
    return status != 0 ? -1 : mg_put(output, closing, size);
}
