#include "image/volume.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "image/rows.h"

size_t mg_cuboid_size(mg_cuboid c)
{
    size_t size = 1;
    for (int axis = 0; axis < MG_SPACE; axis++)
        size *= (size_t)MG_MAX(mg_cuboid_side(c, axis), 0);
    return size;
}

mg_cuboid mg_cuboid_meet(mg_cuboid a, mg_cuboid b)
{
    for (int axis = 0; axis < MG_SPACE; axis++) {
        a.low[axis] = MG_MAX(a.low[axis], b.low[axis]);
        a.high[axis] = MG_MIN(a.high[axis], b.high[axis]);
    }
    return a;
}

mg_cuboid mg_cuboid_move(mg_cuboid c, const int by[MG_SPACE], int sign)
{
    for (int axis = 0; axis < MG_SPACE; axis++) {
        c.low[axis] += sign * by[axis];
        c.high[axis] += sign * by[axis];
    }
    return c;
}

mg_cuboid mg_cuboid_grow(mg_cuboid c, int across, int deep)
{
    return (mg_cuboid){{c.low[0] - across, c.low[1] - across, c.low[2] - deep},
                       {c.high[0] + across, c.high[1] + across, c.high[2] + deep}};
}

mg_volume mg_volume_zeros(mg_cuboid box)
{
    return (mg_volume){box, mg_alloc(mg_cuboid_size(box), sizeof(float))};
}

mg_raster mg_volume_plane(const mg_volume *v, int z)
{
    float *first = mg_volume_at(v, v->box.low[0], v->box.low[1], z);
    return (mg_raster){mg_cuboid_rect(v->box), {first, mg_cuboid_side(v->box, 0)}, first};
}

void mg_volume_add_plane(mg_volume *v, int z, const mg_raster *plane)
{
    mg_raster own = mg_volume_plane(v, z);
    mg_rect both = mg_rect_meet(own.rect, plane->rect);
    if (!mg_rect_is_empty(both))
        mg_raster_add_scaled(plane, 1, &own, both);
}

/* Along one axis. The others keep the reach of `in`. */
static mg_volume translate_along(const mg_volume *in, mg_cuboid box, int axis, double shift)
{
    mg_cuboid own = in->box;
    own.low[axis] = box.low[axis];
    own.high[axis] = box.high[axis];
    mg_volume out = mg_volume_zeros(own);
    int whole = (int)floor(shift), step[MG_SPACE] = {0};
    step[axis] = 1;
    for (int z = own.low[2]; z < own.high[2]; z++)
        for (int y = own.low[1]; y < own.high[1]; y++) {
            const float *rows[4];
            for (int n = 0, by = whole - 1; n < 4; n++, by++)
                rows[n] =
                    mg_volume_at(in, own.low[0] + by * step[0], y + by * step[1], z + by * step[2]);
            mg_rows()->cubic(mg_volume_at(&out, own.low[0], y, z), rows, (float)(shift - whole),
                             mg_cuboid_side(own, 0));
        }
    return out;
}

mg_volume mg_volume_translate(const mg_volume *v, mg_cuboid box, const double shift[MG_SPACE])
{
    mg_volume out = translate_along(v, box, 2, shift[2]);
    for (int axis = 1; axis >= 0; axis--) {
        mg_volume next = translate_along(&out, box, axis, shift[axis]);
        free(out.values);
        out = next;
    }
    return out;
}
