/* The tiles' transforms as one vector of unknowns, and the misfit of a pair of points under them.
 *
 * A tile maps a point q, taken through the lens and measured from the tile's centre, to
 *     t + e^s R(a) S(e1, e2) q / (1 + g.q),
 * where R is a rotation and S is symmetric with determinant 1. Its unknowns are t, and then its
 * shape: a, s, e1, e2, g1, g2. Each model takes the first few. All are in pixels, scaled to about
 * the distance that they move the tile's corner. */
#ifndef MG_SOLVE_POSE_H
#define MG_SOLVE_POSE_H

#include "math/model.h"
#include "math/sparse/sparse.h"
#include "stream/stream.h"

/* The mean width and height. */
mg_point mg_mean_tile_size(const mg_stream *stream);

/* The least model that holds every edge. mg_poses_new takes it for MG_MODEL_UNSTATED. */
mg_model mg_model_of_edges(const mg_stream *stream);

enum { MG_PAIR_UNKNOWNS = 2 * MG_MAX_BLOCK + 1 };

typedef struct {
    const mg_tile *tiles;
    int tile_count;
    int size;       /* unknowns of a tile */
    size_t count;   /* of the values */
    double *values; /* tile by tile, and last the lens's k times the radius */
    double radius;  /* of the largest tile, from centre to corner */
    struct mg_frame *frames;
} mg_poses;

/* The nearest poses in a model to the stream's transforms, or to the expected positions. */
mg_poses mg_poses_new(const mg_stream *stream, mg_model model);
void mg_poses_free(mg_poses *poses);

/* Call after changing the values. */
void mg_poses_update(mg_poses *poses);

/* Sets the values to from + length * step, and updates. */
void mg_poses_move(mg_poses *poses, const double *from, const double *step, double length);

/* A copy of the values; release with free. */
double *mg_poses_save(const mg_poses *poses);

/* Gives every tile its transform. */
void mg_poses_write(const mg_poses *poses, mg_stream *stream);

/* Fails if a tile's transform is one that no reader would accept. */
int mg_check_transforms(const mg_stream *stream);

static inline double *mg_pose(const mg_poses *poses, int tile)
{
    return poses->values + (size_t)tile * poses->size;
}

mg_transform mg_pose_transform(const mg_poses *poses, int tile);

/* The values nearest to a transform of that tile. One that mirrors gives only its position. */
void mg_pose_of_transform(const mg_poses *poses, int tile, const mg_transform *t, double *values);

/* One point as two tiles show it, in the pixels of their files. */
typedef struct {
    mg_point in_i, in_j;
} mg_correspondence;

/* Where the poses put in_j within tile I, less in_i. It is measured in I's pixels and not in the
 * mosaic's, so shrinking the mosaic gains nothing. Unless `slopes` is NULL, it gets the
 * derivatives by the values of the link's lower tile, of its higher tile, and of the lens. */
mg_point mg_point_residual(const mg_poses *poses, mg_link link, mg_correspondence point,
                           mg_point *slopes);

#endif
