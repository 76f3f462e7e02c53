#include "render/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "image/rows.h"
#include "stream/stacks.h"

static const double whole_tolerance = 1e-3; /* planes; ten times the stream's rounding */

/* A shift is in the tile's own pixels, and a drift in the mosaic's. */
static void move_tiles(mg_sheet *sheet, const mg_stream *stream, mg_point shift)
{
    size_t size = (size_t)stream->tile_count * sizeof *stream->tiles;
    sheet->stream.tiles = memcpy(mg_resize(NULL, size, 1), stream->tiles, size);
    for (int n = 0; n < stream->tile_count; n++) {
        const mg_drift *drift = mg_stream_drift(stream, n, sheet->time);
        mg_transform t = mg_tile_transform(&stream->tiles[n]),
                     first = mg_translation(shift.x, shift.y);
        mg_transform last = mg_translation(drift ? drift->by.x : 0, drift ? drift->by.y : 0);
        t = mg_transform_compose(&t, &first);
        mg_tile_place(&sheet->stream.tiles[n], mg_transform_compose(&last, &t));
    }
}

/* False if the tile does not reach that depth. `weight` falls toward the stack's ends. */
static bool find_source(const mg_canvas *canvas, mg_plane_address address, int depth,
                        mg_sheet_source *source, float *weight)
{
    const mg_stream *stream = canvas->stream;
    *source = (mg_sheet_source){0};
    *weight = 1;
    if (!canvas->volume)
        return mg_has_plane(stream, address);
    const mg_drift *drift = mg_stream_drift(stream, address.tile, address.time);
    double last = stream->tiles[address.tile].depth - 1;
    double z = canvas->first_z + depth - mg_placed_z(stream, address.tile) - (drift ? drift->z : 0);
    if (z < -0.5 || z >= last + 0.5)
        return false;
    z = canvas->options.resample == MG_RESAMPLE_NEAREST ? floor(z + 0.5) : MG_CLAMP(z, 0, last);
    *weight = (float)(1 + fmin(z, last - z));
    source->z = (int)floor(z + whole_tolerance) + 1;
    source->fraction = z - (source->z - 1) < whole_tolerance ? 0 : (float)(z - (source->z - 1));
    address.z = source->z;
    bool lower = mg_has_plane(stream, address);
    address.z++;
    if (source->fraction == 0 || (lower && mg_has_plane(stream, address)))
        return lower;
    /* Beside a missing plane, the nearer one stands alone. */
    *source = (mg_sheet_source){address.z -= source->fraction < 0.5F, 0};
    return mg_has_plane(stream, address);
}

int mg_sheet_open(mg_sheet *sheet, const mg_canvas *canvas, int plane)
{
    const mg_layer *layer = mg_layer_of(canvas, plane);
    const mg_stream *stream = canvas->stream;
    *sheet =
        (mg_sheet){*canvas, *stream, .time = plane / canvas->layer_count / canvas->z_count + 1};
    mg_canvas *own = &sheet->canvas;
    own->stream = &sheet->stream;
    own->placements = NULL;
    own->placement_count = 0;
    mg_point shift;
    if (mg_channel_shift(stream, layer->kind.channel, &shift) != 0)
        return -1;
    if ((sheet->moved = shift.x != 0 || shift.y != 0 || (stream->drift_count && sheet->time > 1)))
        move_tiles(sheet, stream, shift);
    /* A tile that has moved may have come into the picture. */
    bool all = sheet->moved && !canvas->options.tiles;
    int count = all ? stream->tile_count : layer->shown_count;
    own->placements = mg_alloc((size_t)count, sizeof *own->placements);
    sheet->sources = mg_alloc((size_t)count, sizeof *sheet->sources);
    for (int n = 0; n < count; n++) {
        mg_placement *next = &own->placements[own->placement_count];
        *next = all ? (mg_placement){.tile = n} : canvas->placements[layer->shown[n]];
        mg_plane_address address = {next->tile, layer->kind.channel, .time = sheet->time};
        float weight;
        if (!find_source(canvas, address, plane / canvas->layer_count % canvas->z_count,
                         &sheet->sources[own->placement_count], &weight))
            continue;
        if (sheet->moved && mg_placement_init(next, own->stream, next->tile, &own->options,
                                              own->width, own->height) != 0)
            return -1;
        next->weight = weight;
        own->placement_count += !mg_rect_is_empty(next->box);
    }
    return 0;
}

void mg_sheet_close(mg_sheet *sheet)
{
    if (sheet->moved)
        free(sheet->stream.tiles);
    free(sheet->canvas.placements);
    free(sheet->sources);
}

int mg_sheet_read(const mg_sheet *sheet, const mg_layer *layer, int placement, mg_image *image)
{
    mg_sheet_source source = sheet->sources[placement];
    mg_plane_address address = {sheet->canvas.placements[placement].tile, layer->kind.channel,
                                source.z, sheet->time};
    if (mg_kind_read(&layer->kind, address, source.fraction > 0 ? 0 : MG_READ_MOST_ROWS, image) !=
        0)
        return -1;
    if (source.fraction == 0)
        return 0;
    mg_image planes[2] = {*image};
    address.z++;
    int status = mg_kind_read(&layer->kind, address, 0, &planes[1]),
        length = image->width * image->samples;
    *image = (mg_image){0};
    if (status == 0 && (status = mg_image_shape(image, planes->width, planes->height,
                                                planes->samples, MG_F32)) == 0)
        mg_image_allocate(image);
    float *rows = mg_alloc(2 * (size_t)length, sizeof *rows);
    for (int y = 0; y < image->height; y++) {
        for (int n = 0; n < 2; n++)
            mg_rows()->load(rows + (ptrdiff_t)n * length, mg_image_row(&planes[n], y),
                            planes->depth, length);
        mg_rows()->linear(mg_image_row(image, y), (const float *[]){rows, rows + length},
                          source.fraction, length);
    }
    free(rows);
    mg_image_free(&planes[0]);
    mg_image_free(&planes[1]);
    return status;
}
