#include "stream/extent.h"

#include <math.h>

#include "base/limits.h"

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
    mg_transform transform = mg_tile_transform(t);
    const double *m = transform.m;
    *extent = MG_EMPTY_BOX;
    /* Only a lens bends the sides. */
    for (int n = 0; n < MG_BORDER_POINTS; n += stream->lens != 0 ? 1 : MG_BORDER_POINTS / 4) {
        mg_point ideal =
            mg_lens_undistort(stream->lens, t->width, t->height, mg_border_point(t, margin, n));
        mg_point at = mg_transform_apply(&transform, ideal);
        bool in_front = (m[6] * ideal.x + m[7] * ideal.y + m[8]) * m[8] > 0;
        if (!in_front || !(fabs(at.x) <= MG_MAX_COORDINATE && fabs(at.y) <= MG_MAX_COORDINATE))
            return mg_stream_fail(stream, t->placed ? t->transform_source : t->source,
                                  "tile %s reaches over %d pixels from the origin", t->id,
                                  MG_MAX_COORDINATE);
        *extent = mg_box_add(*extent, at);
    }
    return 0;
}
