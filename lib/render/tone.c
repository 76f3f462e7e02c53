#include "render/tone.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "image/rows.h"
#include "math/statistics.h"

enum {
    /* Enough to tell glass from darkness, and little beside the decoding of a whole scan. */
    BACKGROUND_TILES = 4,
    /* A range must also meet the specimen, which may fill a tenth of the slide. */
    RANGE_TILES = 32,
    GRID = 64, /* points along each side of a tile */
    POINTS = GRID * GRID,
    /* An 8-bit scan whose highlights are below half the range is dark, however even it is. */
    LEAST_WHITE = 128,
};
/* The share of values at either end that a range may clip: hot pixels and specks. */
#define CLIPPED 0.001

static int sample_tile(void *values, size_t index, int worker, void *const *tile)
{
    const mg_image *image = *tile;
    double *value = (double *)values + index * POINTS;
    (void)worker;
    for (int n = 0; n < POINTS; n++) {
        float grey;
        mg_image_grey(image, -1, (2 * (n % GRID) + 1) * image->width / (2 * GRID),
                      (2 * (n / GRID) + 1) * image->height / (2 * GRID), 1, 1, &grey, 1);
        value[n] = grey;
    }
    return 0;
}

/* `outskirts` gets the median of the first and last tiles. */
static int measure(const mg_canvas *canvas, mg_layer *layer, double *outskirts)
{
    int wanted = canvas->options.range.kind == MG_RANGE_AUTO ? RANGE_TILES : BACKGROUND_TILES;
    int tiles[RANGE_TILES], tile_count = MG_MIN(wanted, layer->shown_count), last = tile_count - 1;
    for (int n = 0; n <= last; n++) {
        /* The scan's first and last tiles come first, and then the others, evenly. */
        int rank = n == 1 ? last : n - (n > 1);
        tiles[n] =
            canvas->placements[layer->shown[rank * (layer->shown_count - 1) / MG_MAX(last, 1)]]
                .tile;
    }
    int kept = 0;
    for (int n = 0; n < tile_count; n++)
        if (mg_has_plane(canvas->stream,
                         (mg_plane_address){tiles[n], .channel = layer->kind.channel}))
            tiles[kept++] = tiles[n];
    tile_count = kept;
    size_t count = (size_t)tile_count * POINTS;
    double *values = mg_alloc(count, sizeof *values);
    int status = mg_kind_each(&layer->kind, tiles, tile_count, 0, NULL, sample_tile, values);
    *outskirts = mg_median(values, MG_MIN(count, (size_t)2 * POINTS));
    layer->low = mg_quantile(values, count, CLIPPED);
    layer->high = mg_quantile(values, count, 1 - CLIPPED);
    free(values);
    return status;
}

static int set_given_background(const mg_canvas *canvas, mg_layer *layer)
{
    const double *value = canvas->options.background.value;
    const char *kind = mg_kind_name(canvas->samples, canvas->depth);
    for (int s = 0; s < 3; s++) {
        double top = mg_depth_white(canvas->depth);
        if (canvas->samples == 1 && value[s] != value[0])
            return mg_fail("--background is a colour, but the picture is %s; give one value", kind);
        if (canvas->depth != MG_F32 && (value[s] < 0 || value[s] > top || fmod(value[s], 1) != 0))
            return mg_fail("--background %g: the picture is %s, with whole values from 0 to %g",
                           value[s], kind, top);
        layer->background[s] = (float)value[s];
    }
    return 0;
}

int mg_layer_set_tone(const mg_canvas *canvas, mg_layer *layer)
{
    const mg_render_options *o = &canvas->options;
    double outskirts = 0;
    if (measure(canvas, layer, &outskirts) != 0)
        return -1;
    /* The outskirts of a bright-field scan are near its highlights; of fluorescence, far below.
     * Cycles and volumes are measured, so what they lack must be 0. */
    bool bright = !canvas->stream->cycle_count && !mg_stream_is_volume(canvas->stream) &&
                  outskirts > fmax(layer->high, layer->kind.depth == MG_U8 ? LEAST_WHITE : 0) / 2;
    if (o->range.kind == MG_RANGE_GIVEN) {
        layer->low = o->range.low;
        layer->high = o->range.high;
    } else if (!(layer->high > layer->low)) {
        layer->low = fmin(layer->low, 0);
        layer->high = layer->high > layer->low ? layer->high : layer->low + 1;
    }
    layer->gain = 1;
    if (o->range.kind != MG_RANGE_KEEP) {
        layer->gain = (float)(UINT8_MAX / (layer->high - layer->low));
        layer->offset = (float)(-layer->low * layer->gain);
    }
    /* Most deep cameras fill part of their range, and a viewer's contrast follows the highest
     * value. */
    layer->white = canvas->depth == MG_U8    ? UINT8_MAX
                   : canvas->depth == MG_U16 ? rintf((float)layer->high)
                                             : (float)layer->high;
    if (o->background.kind == MG_BACKGROUND_GIVEN)
        return set_given_background(canvas, layer);
    for (int s = 0; s < 3; s++)
        layer->background[s] =
            bright || o->background.kind == MG_BACKGROUND_WHITE ? layer->white : 0;
    return 0;
}
