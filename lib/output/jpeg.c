/* JPEG on all threads. libjpeg encodes each band as a picture of its own, with the same standard
 * tables, and their scans become the restart intervals of one (ITU T.81, B.2). */
#include <stdlib.h>
#include <string.h>

#include "output/bands.h"
#include "output/writers.h"
#include "render/profile.h"

enum {
    LONGEST_SIDE = 65500, /* libjpeg's limit */
    MARK = 0xFF,
    START_OF_FRAME = 0xC0,
    RESTART = 0xD0,
    END_OF_IMAGE = 0xD9,
    START_OF_SCAN = 0xDA,
    RESTART_INTERVAL = 0xDD,
    APP2 = 0xE2,
};

typedef struct {
    const mg_canvas *canvas;
    const mg_save_options *save;
    mg_output *output;
    int units; /* minimum coded units in a band; its 1 MiB keeps them under 65,536 */
} writer;

static int encode_band(void *context, size_t index, int worker, const mg_image *band,
                       mg_bytes *piece)
{
    const writer *w = context;
    (void)index, (void)worker;
    return mg_bytes_image(piece, band, w->save->quality, w->save->path);
}

static unsigned char *next_segment(unsigned char *segment)
{
    return segment + 2 + (segment[2] << 8 | segment[3]);
}

static unsigned char *find_segment(const mg_bytes *file, int marker)
{
    unsigned char *segment = file->data + 2;
    while (segment[1] != marker)
        segment = next_segment(segment);
    return segment;
}

/* In numbered parts, a segment each (ICC.1, B.4). */
static void put_profile(const writer *w)
{
    enum { HEAD = 18, PART = UINT16_MAX + 2 - HEAD };
    mg_profile profile = mg_layer_profile(w->canvas, 0);
    size_t count = (profile.size + PART - 1) / PART;
    for (size_t n = 0; n < count; n++) {
        size_t size = MG_MIN(profile.size - n * PART, PART), length = HEAD - 2 + size;
        unsigned char head[HEAD] = {MARK, APP2, length / 256, length % 256};
        memcpy(head + 4, "ICC_PROFILE", sizeof "ICC_PROFILE");
        head[HEAD - 2] = n + 1;
        head[HEAD - 1] = count;
        mg_put(w->output, head, HEAD);
        mg_put(w->output, profile.data + n * PART, size);
    }
    free(profile.data);
}

static int store_band(void *context, size_t index, const mg_bytes *piece)
{
    const writer *w = context;
    unsigned char *scan = find_segment(piece, START_OF_SCAN), *end = piece->data + piece->size - 2;
    if (index) {
        scan = next_segment(scan) - 2;
        scan[0] = MARK;
        scan[1] = RESTART + (index - 1) % 8;
        return mg_put(w->output, scan, (size_t)(end - scan));
    }
    unsigned char *height = find_segment(piece, START_OF_FRAME) + 5;
    unsigned char interval[] = {MARK, RESTART_INTERVAL, 0, 4, w->units / 256, w->units % 256};
    height[0] = w->canvas->height / 256;
    height[1] = w->canvas->height % 256;
    /* The JFIF segment must come first. */
    unsigned char *tables = next_segment(piece->data + 2);
    mg_put(w->output, piece->data, (size_t)(tables - piece->data));
    put_profile(w);
    mg_put(w->output, tables, (size_t)(scan - tables));
    mg_put(w->output, interval, sizeof interval);
    return mg_put(w->output, scan, (size_t)(end - scan));
}

/* The side of a minimum coded unit. */
static int unit_side(int samples)
{
    return samples == 3 ? 16 : 8;
}

static int band_rows(int width, int samples)
{
    /* A band of a very narrow picture has more units than its bytes suggest. */
    enum { MOST_ROWS = 4096 };
    mg_canvas shape = {.width = width, .samples = samples, .depth = MG_U8};
    return MG_MIN(mg_band_rows(&shape, unit_side(samples)), MOST_ROWS);
}

/* The minimum coded units between two restart markers. */
static int restart_interval(int width, int samples)
{
    int unit = unit_side(samples);
    return (width + unit - 1) / unit * (band_rows(width, samples) / unit);
}

/* Our JPEG restarts after each band, whose size follows from the picture's width. */
bool mg_is_our_jpeg(FILE *file)
{
    int expected = -1;
    unsigned char head[10]; /* the marker, the segment's length, and its first fields */
    for (long at = 2; fseek(file, at, SEEK_SET) == 0 && fread(head, sizeof head, 1, file) == 1 &&
                      head[0] == MARK && head[1] != START_OF_SCAN;
         at += 2 + (head[2] << 8 | head[3])) {
        int width = head[7] << 8 | head[8];
        if (head[1] == START_OF_FRAME && width && head[9])
            expected = restart_interval(width, head[9]);
        if (head[1] == RESTART_INTERVAL)
            return (head[4] << 8 | head[5]) == expected;
    }
    return false;
}

int mg_write_jpeg(const mg_canvas *canvas, const mg_save_options *save, mg_output *output)
{
    int rows = band_rows(canvas->width, canvas->samples);
    writer w = {canvas, save, output, restart_interval(canvas->width, canvas->samples)};
    if (MG_MAX(canvas->width, canvas->height) > LONGEST_SIDE)
        return mg_fail("%s: JPEG holds %d pixels a side, not %d x %d; give --scale, or write "
                       ".ome.tif",
                       output->path, LONGEST_SIDE, canvas->width, canvas->height);
    if (mg_bands_write(
            &(mg_bands){canvas, output, rows, &w, .encode = encode_band, .store = store_band}) != 0)
        return -1;
    return mg_put(output, (unsigned char[]){MARK, END_OF_IMAGE}, 2);
}
