#include "flatfield/local_means.h"

#include <math.h>
#include <stdlib.h>

#include "stream/tile_map.h"

enum {
    /* A box is read on a lattice of up to this many pixels a side, which cuts noise 32 times. */
    LATTICE = 32,
    /* A spot is at most this part of a tile's side, over which shading is nearly a plane. */
    SPOT_PARTS = 16,
    /* With one value in this many clipped, a mean no longer follows the light. */
    CLIPPED_PARTS = 4,
};

int mg_overlapping_pairs(const mg_stream *stream, mg_pairs *pairs)
{
    mg_box *boxes = mg_alloc((size_t)stream->tile_count, sizeof *boxes);
    int status = 0;
    for (int n = 0; status == 0 && n < stream->tile_count; n++)
        status = mg_tile_extent(stream, n, 0.5, &boxes[n]);
    *pairs = status == 0 ? mg_pairs_choose(stream, (mg_pair_rule){.boxes = boxes}) : (mg_pairs){0};
    free(boxes);
    return status;
}

/* The box round a point of the mosaic, in a tile; false if that does not hold all of it. */
static bool box_in(const mg_stream *stream, int tile, mg_point at, mg_point size, mg_box *box)
{
    const mg_tile *t = &stream->tiles[tile];
    mg_tile_map map = mg_tile_map_of(stream, t);
    mg_inverse_map inverse;
    if (!mg_map_invert(&map, &inverse))
        return false;
    at = mg_map_to_tile(&inverse, at);
    double x = round(at.x - (size.x - 1) / 2), y = round(at.y - (size.y - 1) / 2);
    *box = (mg_box){x, y, x + size.x, y + size.y};
    return x >= 0 && y >= 0 && box->x1 <= t->width && box->y1 <= t->height;
}

int mg_overlap_spots(const mg_stream *stream, mg_pair pair, mg_spot *spots)
{
    const mg_tile *tile = &stream->tiles[pair.i];
    mg_box first, second;
    if (mg_tile_extent(stream, pair.i, 0.5, &first) != 0 ||
        mg_tile_extent(stream, pair.j, 0.5, &second) != 0)
        return 0;
    mg_box both = mg_box_meet(first, second);
    mg_point step = {(both.x1 - both.x0) / MG_SPOTS_ALONG, (both.y1 - both.y0) / MG_SPOTS_ALONG};
    mg_point size = {fmax(floor(fmin(step.x, (double)tile->width / SPOT_PARTS)), 1),
                     fmax(floor(fmin(step.y, (double)tile->height / SPOT_PARTS)), 1)};
    int count = 0;
    for (int row = 0; row < MG_SPOTS_ALONG; row++)
        for (int column = 0; column < MG_SPOTS_ALONG; column++) {
            mg_point at = {both.x0 + (column + 0.5) * step.x, both.y0 + (row + 0.5) * step.y};
            count += box_in(stream, pair.i, at, size, &spots[count].in[0]) &&
                     box_in(stream, pair.j, at, size, &spots[count].in[1]);
        }
    return count;
}

/* The top values of cameras with 8 to 16 bits. */
static bool is_clipped(float value, mg_depth depth)
{
    if (depth == MG_U16)
        return value == 1023 || value == 4095 || value == 16383 || value == 65535;
    return depth == MG_U8 && value == 255;
}

/* The mean on the box's lattice, and whether much of that is clipped. */
static double lattice_mean(const mg_image *image, int sample, mg_box box, bool *clipped)
{
    int width = (int)(box.x1 - box.x0), height = (int)(box.y1 - box.y0), tops = 0;
    int across = MG_MIN(width, LATTICE), down = MG_MIN(height, LATTICE);
    float *row = mg_resize(NULL, (size_t)width, sizeof *row);
    double sum = 0;
    for (int y = 0; y < down; y++) {
        mg_image_grey(image, image->samples > 1 ? sample : -1, (int)box.x0,
                      (int)box.y0 + (2 * y + 1) * height / (2 * down), width, 1, row,
                      (size_t)width);
        for (int x = 0; x < across; x++) {
            float value = row[(2 * x + 1) * width / (2 * across)];
            sum += value;
            tops += is_clipped(value, image->depth);
        }
    }
    free(row);
    *clipped |= tops * CLIPPED_PARTS > across * down;
    return sum / (across * down);
}

float mg_local_mean(const mg_image *image, const mg_shading *shading, int sample, mg_box box)
{
    bool clipped = false;
    double mean = lattice_mean(image, sample, box, &clipped);
    if (shading->gain.pixels) {
        mean -= lattice_mean(&shading->dark, sample, box, &clipped);
        mean = mean * lattice_mean(&shading->gain, sample, box, &clipped) + shading->pedestal;
    }
    return clipped ? NAN : (float)mean;
}
