/* A box of floats: a part of a stack. */
#ifndef MG_IMAGE_VOLUME_H
#define MG_IMAGE_VOLUME_H

#include "image/raster.h"

/* Axes x, y and z, in that order. */
enum { MG_SPACE = 3 };

/* The coordinates from `low` up to, but not including, `high`. */
typedef struct {
    int low[MG_SPACE], high[MG_SPACE];
} mg_cuboid;

static inline int mg_cuboid_side(mg_cuboid c, int axis)
{
    return c.high[axis] - c.low[axis];
}

/* 0 for an empty one. */
size_t mg_cuboid_size(mg_cuboid c);
mg_cuboid mg_cuboid_meet(mg_cuboid a, mg_cuboid b);
mg_cuboid mg_cuboid_move(mg_cuboid c, const int by[MG_SPACE], int sign);
mg_cuboid mg_cuboid_grow(mg_cuboid c, int across, int deep);

static inline mg_rect mg_cuboid_rect(mg_cuboid c)
{
    return (mg_rect){c.low[0], c.low[1], c.high[0], c.high[1]};
}

typedef struct {
    mg_cuboid box;
    float *values; /* by plane, row and column; release with free */
} mg_volume;

mg_volume mg_volume_zeros(mg_cuboid box);

static inline float *mg_volume_at(const mg_volume *v, int x, int y, int z)
{
    ptrdiff_t row = (ptrdiff_t)(z - v->box.low[2]) * mg_cuboid_side(v->box, 1) + y - v->box.low[1];
    return v->values + row * mg_cuboid_side(v->box, 0) + x - v->box.low[0];
}

/* One plane, on the same values. It is not to be freed. */
mg_raster mg_volume_plane(const mg_volume *v, int z);

/* Adds a raster, where they meet, to one plane. */
void mg_volume_add_plane(mg_volume *v, int z, const mg_raster *plane);

/* The values at `box` moved by `shift`, by cubic interpolation. The volume must reach 2 beyond. */
mg_volume mg_volume_translate(const mg_volume *v, mg_cuboid box, const double shift[MG_SPACE]);

#endif
