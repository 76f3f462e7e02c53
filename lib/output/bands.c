#include "output/bands.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/path.h"
#include "image/rows.h"
#include "render/pass.h"

enum {
    SIDE = 256, /* of a block: a preview of a few megapixels still has work for all threads */
    BAND_BYTES = 1 << 20, /* stays in the cache between reading and compressing */
};

typedef struct {
    const mg_bands *bands;
    mg_tiling tiling;
    mg_arena names;
    const char *folder;
    int file;
    size_t pixel;       /* bytes */
    unsigned *slots;    /* each block's place in the scratch file, from 1; 0 if it is empty */
    atomic_uint filled; /* slots */
} scratch;

int mg_band_rows(const mg_canvas *canvas, int unit)
{
    size_t row = (size_t)canvas->width * (size_t)canvas->samples * mg_depth_size(canvas->depth);
    return MG_MAX((int)(BAND_BYTES / row) / unit, 1) * unit;
}

static int scratch_failed(const scratch *s)
{
    return mg_fail("%s: cannot write the scratch file in %s/: %s", s->bands->output->path,
                   s->folder, strerror(errno));
}

static int open_scratch(scratch *s)
{
    const char *beside = s->bands->output->temporary, *shared = getenv("TMPDIR");
    s->folder = beside ? mg_path_folder(&s->names, beside) : shared && *shared ? shared : P_tmpdir;
    char *name = mg_arena_format(&s->names, "%s/.mg-XXXXXX", s->folder);
    return (s->file = mkstemp(name)) < 0 ? scratch_failed(s) : unlink(name);
}

/* Of the block that holds the picture's pixel (x, y). */
static unsigned *slot_of(const scratch *s, int x, int y)
{
    return &s->slots[mg_block_index(s->tiling, (mg_cell){x / SIDE, y / SIDE})];
}

/* Where row `y` of the block in a slot is. */
static off_t offset_of(const scratch *s, unsigned slot, int y)
{
    return (((off_t)slot - 1) * SIDE + y) * SIDE * (off_t)s->pixel;
}

static int write_block(void *context, mg_rect area, const mg_image *image)
{
    scratch *s = context;
    unsigned slot = *slot_of(s, area.x0, area.y0) = atomic_fetch_add(&s->filled, 1) + 1;
    off_t start = offset_of(s, slot, 0);
    for (size_t done = 0, size = image->stride * (size_t)mg_rect_height(area); done < size;) {
        ssize_t put = pwrite(s->file, image->pixels + done, size - done, start + (off_t)done);
        if (put < 0)
            return scratch_failed(s);
        done += (size_t)put;
    }
    return 0;
}

/* Reads `rows`, which start at the picture's row `y` and lie within one row of blocks. `buffer` has
 * the size of a block. */
static int read_rows(const scratch *s, int y, const mg_image *rows, const mg_image *buffer)
{
    size_t size = buffer->stride * (size_t)rows->height;
    for (int x = 0; x < rows->width; x += SIDE) {
        unsigned slot = *slot_of(s, x, y);
        mg_image part =
            mg_image_crop(rows, (mg_rect){x, 0, MG_MIN(x + SIDE, rows->width), rows->height});
        if (!slot)
            mg_layer_fill(mg_layer_of(s->bands->canvas, s->bands->plane), &part);
        else if (pread(s->file, buffer->pixels, size, offset_of(s, slot, y % SIDE)) ==
                 (ssize_t)size)
            mg_image_copy(&part, buffer, 0, 0);
        else
            return mg_fail("cannot read back the scratch file in %s/", s->folder);
    }
    return 0;
}

static int make_band(void *context, size_t index, int worker, mg_bytes *piece)
{
    const scratch *s = context;
    const mg_canvas *canvas = s->bands->canvas;
    int top = (int)index * s->bands->rows, end = MG_MIN(top + s->bands->rows, canvas->height);
    /* The band, with one more row above it. */
    mg_image all = mg_image_new(canvas->width, end - top + 1, canvas->samples, canvas->depth);
    mg_image buffer = {SIDE, SIDE, all.samples, all.depth, .stride = SIDE * s->pixel};
    mg_image_allocate(&buffer);
    int status = 0;
    for (int y = MG_MAX(top - 1, 0), count; status == 0 && y < end; y += count) {
        count = MG_MIN(end - y, SIDE - y % SIDE);
        mg_image rows = mg_image_crop(&all, mg_rect_at(0, y - top + 1, all.width, count));
        status = read_rows(s, y, &rows, &buffer);
    }
    if (all.depth == MG_U16 && !s->bands->native_order && mg_little_endian())
        mg_swap_words(all.pixels, all.pixels, all.stride / 2 * (size_t)all.height);
    mg_image band = mg_image_crop(&all, (mg_rect){0, 1, all.width, all.height});
    if (status == 0)
        status = s->bands->encode(s->bands->context, index, worker, &band, piece);
    mg_image_free(&buffer);
    mg_image_free(&all);
    return status;
}

static int store_band(void *context, size_t index, const mg_bytes *piece)
{
    const mg_bands *bands = ((const scratch *)context)->bands;
    return bands->store ? bands->store(bands->context, index, piece)
                        : mg_put(bands->output, piece->data, piece->size);
}

int mg_bands_write(const mg_bands *bands)
{
    const mg_canvas *canvas = bands->canvas;
    scratch s = {bands, mg_tiling_of(canvas, 0, SIDE),
                 .pixel = (size_t)canvas->samples * mg_depth_size(canvas->depth)};
    s.slots = mg_alloc(mg_block_count(s.tiling), sizeof *s.slots);
    int status = open_scratch(&s);
    if (status == 0)
        status = mg_draw_blocks(canvas, bands->plane, SIDE, "drawing", write_block, &s);
    if (status == 0)
        status = mg_in_order("writing", (size_t)(canvas->height - 1) / (size_t)bands->rows + 1,
                             make_band, store_band, &s);
    if (s.file >= 0)
        close(s.file);
    free(s.slots);
    mg_arena_free(&s.names);
    return status;
}
