#include "output/tiff/imagej.h"

#include <stdlib.h>
#include <string.h>
#include <tiff.h>

#include "output/bytes.h"
#include "output/ome.h"

enum {
    TAG_COUNTS = 50838,
    TAG_METADATA = 50839,
    TABLE_SIZE = 256,
    /* Bytes. Each thread holds a few whole rows, which must not fill the memory. */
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
        row * canvas->height * mg_plane_count(canvas) > MOST_BYTES)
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
    return (described && canvas->samples == 1) || mg_plane_count(canvas) > canvas->layer_count;
}

/* Four letters as one number, in the file's byte order. */
static uint32_t word(const char *letters)
{
    uint32_t value = 0;
    for (int n = 0; n < 4; n++)
        value = value << 8 | (unsigned char)letters[n];
    return value;
}

/* An entry of a table of all the reds, greens and then blues, from black up to the colour. */
static unsigned table_entry(const mg_layer *layer, unsigned index)
{
    unsigned top = layer->color.rgb >> (16 - index / TABLE_SIZE * 8) & UINT8_MAX;
    return (index % TABLE_SIZE * top + UINT8_MAX / 2) / UINT8_MAX;
}

/* One tag holds a header, a label for each layer, all their ranges, and a look-up table for each.
 * Another holds the sizes of those parts. */
static void add_metadata(mg_ifd *ifd, const mg_canvas *canvas)
{
    const mg_layer *first = canvas->layers, *end = first + canvas->layer_count;
    uint32_t count = (uint32_t)canvas->layer_count;
    /* ImageJ wants a label for every page, or none. */
    uint32_t labels = mg_plane_count(canvas) == canvas->layer_count ? count : 0;
    const uint32_t header[] = {word("IJIJ"), word("labl"), labels, word("rang"), 1,
                               word("luts"), count};
    uint64_t *sizes = mg_alloc(2 + 2 * (size_t)count, sizeof *sizes), *size = sizes;
    mg_bytes parts = {0};
    mg_bytes_append(&parts, header, *size++ = sizeof header);
    for (const mg_layer *l = first; l < first + labels; l++) {
        char *label = mg_layer_label(canvas, l);
        size_t before = parts.size;
        mg_bytes_utf16(&parts, label);
        *size++ = parts.size - before;
        free(label);
    }
    for (const mg_layer *l = first; l < end; l++) {
        mg_range shown = mg_display_range(canvas, l);
        mg_bytes_append(&parts, (double[]){shown.low, shown.high}, sizeof(double[2]));
    }
    *size++ = count * sizeof(double[2]);
    for (const mg_layer *l = first; l < end; l++) {
        unsigned char table[3 * TABLE_SIZE];
        for (unsigned n = 0; n < sizeof table; n++)
            table[n] = (unsigned char)table_entry(l, n);
        mg_bytes_append(&parts, table, *size++ = sizeof table);
    }
    mg_ifd_numbers(ifd, TAG_COUNTS, TIFF_LONG, sizes, (size_t)(size - sizes));
    mg_ifd_bytes(ifd, TAG_METADATA, TIFF_BYTE, parts.data, parts.size);
    free(parts.data);
    free(sizes);
}

/* ImageJ takes a lone page's colour from here. Other readers still see grey values, since the
 * page is not marked as having a palette. */
static void add_color_map(mg_ifd *ifd, const mg_layer *layer)
{
    uint64_t map[3 * TABLE_SIZE];
    for (unsigned n = 0; n < MG_COUNT(map); n++)
        map[n] = (uint64_t)table_entry(layer, n) * (UINT16_MAX / UINT8_MAX);
    mg_ifd_numbers(ifd, TIFFTAG_COLORMAP, TIFF_SHORT, map, MG_COUNT(map));
}

void mg_imagej_describe(mg_ifd *ifd, const mg_canvas *canvas, bool calibrated, bool one_run)
{
    bool several = canvas->layer_count > 1;
    mg_bytes text = {0};
    mg_bytes_print(&text, "ImageJ=1.11a\n");
    /* With this key, ImageJ reads all pages as one run. Without it, it would not colour such a run.
     */
    if (one_run)
        mg_bytes_print(&text, "images=%d\n", mg_plane_count(canvas));
    mg_bytes_print(&text, "channels=%d\n%s%s", canvas->layer_count,
                   several ? "hyperstack=true\nmode=composite\n" : "",
                   calibrated ? "unit=micron\n" : "");
    if (canvas->z_count > 1)
        mg_bytes_print(&text, "slices=%d\n", canvas->z_count);
    if (canvas->time_count > 1)
        mg_bytes_print(&text, "frames=%d\n", canvas->time_count);
    if (calibrated && mg_plane_spacing(canvas) > 0)
        mg_bytes_print(&text, "spacing=%.9g\n", mg_plane_spacing(canvas));
    mg_ifd_text(ifd, TIFFTAG_IMAGEDESCRIPTION, (char *)text.data);
    free(text.data);
    if (canvas->samples > 1 || (!several && canvas->layers->color.origin == MG_COLOR_SPARE))
        return;
    add_metadata(ifd, canvas);
    if (!several)
        add_color_map(ifd, canvas->layers);
}
