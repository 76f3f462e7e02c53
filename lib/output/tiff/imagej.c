#include "output/tiff/imagej.h"

#include <stdlib.h>
#include <string.h>
#include <tiff.h>

#include "output/ome.h"
#include "output/order.h"
#include "scan/channel.h"

enum {
    TAG_COUNTS = 50838,
    TAG_METADATA = 50839,
    TABLE_SIZE = 256,
    /* Bytes. Each thread holds a few rows of a picture in strips, which must not fill the memory.
     */
    LONGEST_ROW = 4 << 20,
};
/* A page must fit in a Java array, and the file in classic TIFF's 4 GiB with room to spare. */
#define MOST_PIXELS 2e9
#define MOST_BYTES 4e9

int mg_imagej_check(const mg_canvas *canvas, const mg_save_options *save)
{
    double row = (double)canvas->width * canvas->samples * (double)mg_depth_size(canvas->depth);
    if (canvas->depth == MG_F32 && canvas->samples > 1)
        return mg_fail("%s: ImageJ cannot open floating-point RGB; give --range, or write .ome.tif",
                       save->path);
    if ((double)canvas->width * canvas->height > MOST_PIXELS || row > LONGEST_ROW ||
        row * canvas->height * canvas->layer_count > MOST_BYTES)
        return mg_fail("%s: %d x %d pixels are too many for ImageJ; give --scale or --region, or "
                       "write .ome.tif",
                       save->path, canvas->width, canvas->height);
    return 0;
}

bool mg_imagej_is_described(const mg_canvas *canvas, const mg_save_options *save)
{
    bool described = save->format == MG_SAVE_IMAGEJ && canvas->layer_count > 1;
    for (int n = 0; n < canvas->layer_count; n++)
        described |= canvas->layers[n].color.origin == MG_COLOR_STATED;
    return described && canvas->samples == 1;
}

/* The parts of the metadata tag, in the file's byte order, and the size of each. */
typedef struct {
    mg_bytes bytes;
    uint64_t *sizes;
    size_t count;
} parts;

static void start_part(parts *p)
{
    *MG_PUSH(p->sizes, p->count) = 0;
}

static void put(parts *p, const void *data, size_t size)
{
    mg_bytes_append(&p->bytes, data, size);
    p->sizes[p->count - 1] += size;
}

/* Four letters, as one number. */
static void put_word(parts *p, const char *letters)
{
    uint32_t word = 0;
    for (int n = 0; n < 4; n++)
        word = word << 8 | (unsigned char)letters[n];
    put(p, &word, sizeof word);
}

static void put_label(parts *p, const mg_canvas *canvas, const mg_layer *layer)
{
    char *label = mg_layer_label(canvas, layer);
    for (const char *text = label; *text;) {
        uint16_t units[2];
        int count = mg_utf16(mg_next_character(&text), units);
        put(p, units, (size_t)count * sizeof *units);
    }
    free(label);
}

/* An entry of a table of all the reds, greens and then blues, from black up to the colour. */
static unsigned table_entry(const mg_layer *layer, unsigned index)
{
    unsigned top = layer->color.rgb >> (16 - index / TABLE_SIZE * 8) & UINT8_MAX;
    return (index % TABLE_SIZE * top + UINT8_MAX / 2) / UINT8_MAX;
}

/* The first part says how many of the later ones are labels, ranges and look-up tables. */
static void add_metadata(mg_tiff_file *file, mg_ifd *ifd, const mg_canvas *canvas)
{
    const mg_layer *first = canvas->layers, *end = first + canvas->layer_count;
    uint32_t count = (uint32_t)canvas->layer_count, one = 1;
    parts p = {0};
    start_part(&p);
    put_word(&p, "IJIJ");
    put_word(&p, "labl");
    put(&p, &count, sizeof count);
    put_word(&p, "rang");
    put(&p, &one, sizeof one);
    put_word(&p, "luts");
    put(&p, &count, sizeof count);
    for (const mg_layer *l = first; l < end; l++) {
        start_part(&p);
        put_label(&p, canvas, l);
    }
    start_part(&p);
    for (const mg_layer *l = first; l < end; l++) {
        bool bytes = canvas->depth == MG_U8;
        put(&p, (double[]){bytes ? 0 : l->low, bytes ? UINT8_MAX : l->high}, sizeof(double[2]));
    }
    for (const mg_layer *l = first; l < end; l++) {
        unsigned char table[3 * TABLE_SIZE];
        for (unsigned n = 0; n < sizeof table; n++)
            table[n] = (unsigned char)table_entry(l, n);
        start_part(&p);
        put(&p, table, sizeof table);
    }
    mg_ifd_numbers(file, ifd, TAG_COUNTS, TIFF_LONG, p.sizes, p.count);
    mg_ifd_bytes(file, ifd, TAG_METADATA, TIFF_BYTE, p.bytes.data, p.bytes.size);
    free(p.bytes.data);
    free(p.sizes);
}

/* ImageJ takes a lone page's colour from here. Other readers still see grey values, since the
 * page is not marked as having a palette. */
static void add_color_map(mg_tiff_file *file, mg_ifd *ifd, const mg_layer *layer)
{
    uint64_t map[3 * TABLE_SIZE];
    for (unsigned n = 0; n < MG_COUNT(map); n++)
        map[n] = (uint64_t)table_entry(layer, n) * (UINT16_MAX / UINT8_MAX);
    mg_ifd_numbers(file, ifd, TIFFTAG_COLORMAP, TIFF_SHORT, map, MG_COUNT(map));
}

void mg_imagej_describe(mg_tiff_file *file, mg_ifd *ifd, const mg_canvas *canvas, bool calibrated,
                        bool one_run)
{
    bool several = canvas->layer_count > 1;
    /* ImageJ reads as many pages as "images=" says in one run, and needs it to colour such a run.
     */
    char *images = one_run ? mg_format("images=%d\n", canvas->layer_count) : NULL;
    char *text = mg_format("ImageJ=1.11a\n%schannels=%d\n%s%s", images ? images : "",
                           canvas->layer_count, several ? "hyperstack=true\nmode=composite\n" : "",
                           calibrated ? "unit=micron\n" : "");
    mg_ifd_text(file, ifd, TIFFTAG_IMAGEDESCRIPTION, text);
    free(text);
    free(images);
    add_metadata(file, ifd, canvas);
    if (!several)
        add_color_map(file, ifd, canvas->layers);
}
