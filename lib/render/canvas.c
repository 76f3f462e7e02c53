#include "render/canvas.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "image/rows.h"
#include "render/tone.h"
#include "scan/channel.h"
#include "stream/cycles.h"
#include "stream/stacks.h"

enum { MOST_PLANES = 1 << 22 }; /* of a picture; a TIFF keeps a list for each */

/* Rounding in a product or a transform must not add a row of pixels. */
#define SIZE_TOLERANCE 1e-6

int mg_render_bounds(const mg_stream *stream, mg_rect *bounds)
{
    mg_box all = MG_EMPTY_BOX, one;
    if (!stream->tile_count)
        return mg_fail("the stream has no tiles to draw; mg-tiles lists them");
    for (int n = 0; n < stream->tile_count; n++) {
        if (mg_tile_extent(stream, n, 0.5, &one) != 0)
            return -1;
        if (mg_tile_in_reference(stream, n))
            all = mg_box_join(all, one);
    }
    if (!(all.x0 <= all.x1))
        return mg_fail("the stream has no tile of the reference cycle, whose frame the mosaic has");
    int x = (int)ceil(all.x0 - SIZE_TOLERANCE), y = (int)ceil(all.y0 - SIZE_TOLERANCE);
    int width = (int)ceil(all.x1 - SIZE_TOLERANCE) - x;
    int height = (int)ceil(all.y1 - SIZE_TOLERANCE) - y;
    *bounds = mg_rect_at(x, y, MG_MAX(width, 1), MG_MAX(height, 1));
    return 0;
}

static int set_size(mg_canvas *canvas)
{
    mg_render_options *o = &canvas->options;
    mg_rect bounds;
    if (mg_render_bounds(canvas->stream, &bounds) != 0)
        return -1;
    if (mg_rect_is_empty(o->region))
        o->region = bounds;
    if (o->scale == 0)
        o->scale = 1;
    double width = fmax(ceil(mg_rect_width(o->region) * o->scale - SIZE_TOLERANCE), 1);
    double height = fmax(ceil(mg_rect_height(o->region) * o->scale - SIZE_TOLERANCE), 1);
    if (fmax(width, height) > MG_MAX_CANVAS_SIDE || width * height > MG_MAX_CANVAS_AREA)
        return mg_fail("a picture of %.0f x %.0f pixels is over the limit of %g a side and %g in "
                       "all; check the positions' unit, or give --scale or --region",
                       width, height, MG_MAX_CANVAS_SIDE, MG_MAX_CANVAS_AREA);
    canvas->width = (int)width;
    canvas->height = (int)height;
    return 0;
}

static int place_tiles(mg_canvas *canvas)
{
    const mg_render_options *o = &canvas->options;
    int count = o->tiles ? o->tile_count : canvas->stream->tile_count;
    canvas->placements = mg_alloc((size_t)count, sizeof *canvas->placements);
    for (int n = 0; n < count; n++) {
        mg_placement *next = &canvas->placements[canvas->placement_count];
        if (mg_placement_init(next, canvas->stream, o->tiles ? o->tiles[n] : n, o, canvas->width,
                              canvas->height) != 0)
            return -1;
        canvas->placement_count += !mg_rect_is_empty(next->box);
    }
    return 0;
}

/* A channel has the same colour whether it is drawn alone or with the others. */
static int set_colors(mg_canvas *canvas)
{
    int count = mg_channel_count(canvas->stream);
    mg_color *colors = mg_alloc((size_t)count, sizeof *colors);
    int status = mg_channel_colors(canvas->stream, count, colors);
    for (int n = 0; n < canvas->layer_count; n++)
        canvas->layers[n].color = colors[canvas->layers[n].kind.channel - 1];
    free(colors);
    return status;
}

static int open_layer(const mg_canvas *canvas, mg_layer *layer, int channel)
{
    for (int n = 0; n < canvas->placement_count; n++)
        if (mg_tile_has_channel(canvas->stream, canvas->placements[n].tile, channel))
            *MG_PUSH(layer->shown, layer->shown_count) = n;
    int tile = layer->shown ? canvas->placements[*layer->shown].tile
                            : mg_channel_first_tile(canvas->stream, channel);
    return tile < 0 ? -1 : mg_kind_of_tile(&layer->kind, canvas->stream, tile, channel);
}

static int open_layers(mg_canvas *canvas)
{
    const mg_render_options *o = &canvas->options;
    bool difference = o->blend == MG_BLEND_DIFFERENCE;
    canvas->layer_count = o->channel || difference ? 1 : mg_channel_count(canvas->stream);
    mg_layer *layers = canvas->layers = mg_alloc((size_t)canvas->layer_count, sizeof *layers);
    for (int n = 0; n < canvas->layer_count; n++) {
        if (open_layer(canvas, &layers[n], o->channel ? o->channel : n + 1) != 0)
            return -1;
        if (layers[n].kind.samples != layers[0].kind.samples)
            return mg_fail("%s and %s: one picture cannot hold a grey and an RGB channel; draw "
                           "each with --only-channel",
                           layers[0].kind.model, layers[n].kind.model);
        canvas->depth = MG_MAX(canvas->depth, layers[n].kind.depth);
    }
    canvas->samples = difference ? 3 : layers[0].kind.samples;
    if (difference && o->range.kind == MG_RANGE_KEEP && canvas->depth != MG_U8)
        canvas->options.range.kind = MG_RANGE_AUTO;
    if (o->range.kind != MG_RANGE_KEEP)
        canvas->depth = MG_U8;
    for (int n = 0; n < canvas->layer_count; n++)
        if (mg_layer_set_tone(canvas, &layers[n]) != 0)
            return -1;
    return set_colors(canvas);
}

static int count_planes(mg_canvas *canvas)
{
    const mg_stream *stream = canvas->stream;
    double low = INFINITY, high = -INFINITY;
    for (int n = 0; n < stream->tile_count; n++)
        if (mg_tile_in_reference(stream, n)) {
            low = fmin(low, mg_placed_z(stream, n));
            high = fmax(high, mg_placed_z(stream, n) + stream->tiles[n].depth);
        }
    canvas->volume = mg_stream_is_volume(stream) && !canvas->options.flattened;
    canvas->first_z = canvas->volume ? (int)ceil(low - 0.5) : 0;
    canvas->z_count = canvas->volume ? MG_MAX((int)ceil(high - 0.5) - canvas->first_z, 1) : 1;
    canvas->time_count = canvas->options.flattened ? 1 : MG_MAX(stream->time_count, 1);
    double planes = (double)canvas->layer_count * canvas->z_count * canvas->time_count;
    return planes <= MOST_PLANES
               ? 0
               : mg_fail("a picture of %.0f planes is over the limit of %d; check the "
                         "stacks' depths, or draw a part with --only-channel",
                         planes, MOST_PLANES);
}

int mg_canvas_open(mg_canvas *canvas, const mg_stream *stream, const mg_render_options *options)
{
    *canvas = (mg_canvas){.stream = stream,
                          .options = *options,
                          .corrections = mg_alloc(1, sizeof *canvas->corrections)};
    if (set_size(canvas) != 0 || place_tiles(canvas) != 0 || open_layers(canvas) != 0 ||
        count_planes(canvas) != 0)
        return -1;
    return options->blend == MG_BLEND_SEAM
               ? mg_cuts_find(&canvas->cuts, stream, canvas->placements, canvas->placement_count)
               : 0;
}

void mg_canvas_close(mg_canvas *canvas)
{
    mg_cuts_free(&canvas->cuts);
    if (canvas->corrections) {
        mg_shading_free(&canvas->corrections->shading);
        free(canvas->corrections->exposures);
    }
    free(canvas->corrections);
    for (int n = 0; n < canvas->layer_count; n++)
        free(canvas->layers[n].shown);
    free(canvas->layers);
    free(canvas->placements);
    *canvas = (mg_canvas){0};
}

void mg_layer_fill(const mg_layer *layer, mg_image *image)
{
    size_t pixel = mg_pixel_bytes(image);
    mg_rows()->store(image->pixels, layer->background, image->depth, image->samples);
    for (int x = 1; x < image->width; x++)
        memcpy(image->pixels + (size_t)x * pixel, image->pixels, pixel);
    for (int y = 1; y < image->height; y++)
        memcpy(mg_image_row(image, y), image->pixels, (size_t)image->width * pixel);
}
