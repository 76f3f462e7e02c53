#include "stream/tile_map.h"

#include <math.h>

#include "base/hash.h"
#include "base/limits.h"

mg_tile_map mg_tile_map_of(const mg_stream *stream, const mg_tile *tile)
{
    return (mg_tile_map){{tile->width, tile->height, tile->width ? stream->lens : 0},
                         mg_tile_transform(tile)};
}

bool mg_map_invert(const mg_tile_map *map, mg_inverse_map *inverse)
{
    inverse->distortion = map->distortion;
    return mg_transform_invert(&map->transform, &inverse->from_mosaic);
}

bool mg_map_is_distorted(const mg_tile_map *map)
{
    return map->distortion.lens != 0;
}

bool mg_map_is_shift(const mg_tile_map *map)
{
    return !mg_map_is_distorted(map) && mg_transform_size(&map->transform) == 2;
}

uint64_t mg_map_hash(uint64_t hash, const mg_tile_map *map)
{
    hash = mg_hash(hash, &map->transform, sizeof map->transform);
    return mg_hash(hash, &map->distortion.lens, sizeof map->distortion.lens);
}

mg_point mg_undistort(const mg_distortion *d, mg_point pixel)
{
    return d->lens != 0 ? mg_lens_undistort(d->lens, d->width, d->height, pixel) : pixel;
}

mg_point mg_distort(const mg_distortion *d, mg_point ideal)
{
    return d->lens != 0 ? mg_lens_distort(d->lens, d->width, d->height, ideal) : ideal;
}

mg_point mg_map_to_mosaic(const mg_tile_map *map, mg_point pixel)
{
    return mg_transform_apply(&map->transform, mg_undistort(&map->distortion, pixel));
}

mg_point mg_map_to_tile(const mg_inverse_map *inverse, mg_point at)
{
    return mg_distort(&inverse->distortion, mg_transform_apply(&inverse->from_mosaic, at));
}

mg_point mg_tile_to_mosaic(const mg_stream *stream, int tile, mg_point pixel)
{
    mg_tile_map map = mg_tile_map_of(stream, &stream->tiles[tile]);
    return mg_map_to_mosaic(&map, pixel);
}

mg_point mg_tile_centre(const mg_stream *stream, int tile)
{
    const mg_tile *t = &stream->tiles[tile];
    return mg_tile_to_mosaic(stream, tile, mg_centre_pixel(t->width, t->height));
}

mg_point mg_border_point(const mg_tile *tile, double margin, int n)
{
    enum { PER_SIDE = MG_BORDER_POINTS / 4 };
    double t = (double)(n % PER_SIDE) / PER_SIDE;
    mg_point unit = (mg_point[]){{t, 0}, {1, t}, {1 - t, 1}, {0, 1 - t}}[n / PER_SIDE % 4];
    return (mg_point){unit.x * (tile->width - 1 + 2 * margin) - margin,
                      unit.y * (tile->height - 1 + 2 * margin) - margin};
}

int mg_tile_extent(const mg_stream *stream, int tile, double margin, mg_box *extent)
{
    const mg_tile *t = &stream->tiles[tile];
    mg_tile_map map = mg_tile_map_of(stream, t);
    const double *m = map.transform.m;
    *extent = MG_EMPTY_BOX;
    /* Only a distortion bends the sides. */
    for (int n = 0; n < MG_BORDER_POINTS;
         n += mg_map_is_distorted(&map) ? 1 : MG_BORDER_POINTS / 4) {
        mg_point ideal = mg_undistort(&map.distortion, mg_border_point(t, margin, n));
        mg_point at = mg_transform_apply(&map.transform, ideal);
        bool in_front = (m[6] * ideal.x + m[7] * ideal.y + m[8]) * m[8] > 0;
        if (!in_front || !(fabs(at.x) <= MG_MAX_COORDINATE && fabs(at.y) <= MG_MAX_COORDINATE))
            return mg_stream_fail(stream, t->placed ? t->transform_source : t->source,
                                  "tile %s reaches over %d pixels from the origin", t->id,
                                  MG_MAX_COORDINATE);
        *extent = mg_box_add(*extent, at);
    }
    return 0;
}
