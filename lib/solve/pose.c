#include "solve/pose.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "stream/tile_map.h"

enum { ANGLE = 2, SCALE, STRETCH, SHEAR, TILT_X, TILT_Y };

typedef struct {
    double xx, xy, yx, yy;
} matrix;

/* What follows from a tile's values. Translations need none. */
struct mg_frame {
    matrix linear, inverse;
    matrix by_stretch, by_shear; /* the derivatives of `linear` */
    mg_point tilt;
};

static mg_point apply(matrix m, mg_point p)
{
    return (mg_point){m.xx * p.x + m.xy * p.y, m.yx * p.x + m.yy * p.y};
}

/* Multiplies by the rotation and scale that take (1, 0) to `turn`. */
static matrix turned(mg_point turn, matrix m)
{
    return (matrix){turn.x * m.xx - turn.y * m.yx, turn.x * m.xy - turn.y * m.yy,
                    turn.y * m.xx + turn.x * m.yx, turn.y * m.xy + turn.x * m.yy};
}

mg_point mg_mean_tile_size(const mg_stream *stream)
{
    mg_point sum = {0, 0};
    for (int n = 0; n < stream->tile_count; n++)
        sum = mg_add(sum, (mg_point){stream->tiles[n].width, stream->tiles[n].height});
    return mg_scale(sum, 1.0 / MG_MAX(stream->tile_count, 1));
}

static struct mg_frame frame_of(const mg_poses *poses, int tile)
{
    double v[MG_MAX_BLOCK] = {0};
    for (int n = ANGLE; n < poses->size; n++)
        v[n] = mg_pose(poses, tile)[n] / poses->radius;
    double e1 = v[STRETCH], e2 = v[SHEAR], c = sqrt(1 + e1 * e1 + e2 * e2), scale = exp(v[SCALE]);
    mg_point turn = {scale * cos(v[ANGLE]), scale * sin(v[ANGLE])};
    matrix m = turned(turn, (matrix){c + e1, e2, e2, c - e1});
    double det = scale * scale;
    return (struct mg_frame){
        .linear = m,
        .inverse = {m.yy / det, -m.xy / det, -m.yx / det, m.xx / det},
        .by_stretch = turned(turn, (matrix){e1 / c + 1, 0, 0, e1 / c - 1}),
        .by_shear = turned(turn, (matrix){e2 / c, 1, 1, e2 / c}),
        .tilt = {v[TILT_X] / poses->radius, v[TILT_Y] / poses->radius},
    };
}

void mg_poses_update(mg_poses *poses)
{
    for (int tile = 0; tile < poses->tile_count && poses->frames; tile++)
        poses->frames[tile] = frame_of(poses, tile);
}

void mg_poses_move(mg_poses *poses, const double *from, const double *step, double length)
{
    for (size_t n = 0; n < poses->count; n++)
        poses->values[n] = from[n] + length * step[n];
    mg_poses_update(poses);
}

double *mg_poses_save(const mg_poses *poses)
{
    size_t size = poses->count * sizeof(double);
    return memcpy(mg_alloc(1, size), poses->values, size);
}

void mg_pose_of_transform(const mg_poses *poses, int tile, const mg_transform *t, double *values)
{
    const double *m = t->m;
    mg_point centre = mg_centre_pixel(poses->tiles[tile].width, poses->tiles[tile].height);
    mg_point at = mg_transform_apply(t, centre);
    double w = m[6] * centre.x + m[7] * centre.y + m[8], r = poses->radius;
    if (!isfinite(at.x + at.y))
        at = mg_add(centre, (mg_point){poses->tiles[tile].x, poses->tiles[tile].y});
    double v[MG_MAX_BLOCK] = {at.x, at.y};
    matrix a = {(m[0] - at.x * m[6]) / w, (m[1] - at.x * m[7]) / w, (m[3] - at.y * m[6]) / w,
                (m[4] - at.y * m[7]) / w};
    double det = a.xx * a.yy - a.xy * a.yx;
    if (poses->size > ANGLE && det > 0 && isfinite(det)) {
        double angle = atan2(a.yx - a.xy, a.xx + a.yy), scale = sqrt(det);
        matrix s = turned((mg_point){cos(angle) / scale, -sin(angle) / scale}, a);
        v[ANGLE] = r * angle;
        v[SCALE] = r * log(scale);
        v[STRETCH] = r * (s.xx - s.yy) / 2;
        v[SHEAR] = r * s.xy;
        v[TILT_X] = r * r * m[6] / w;
        v[TILT_Y] = r * r * m[7] / w;
    }
    memcpy(values, v, (size_t)poses->size * sizeof *v);
}

mg_transform mg_pose_transform(const mg_poses *poses, int tile)
{
    const double *at = mg_pose(poses, tile);
    mg_point centre = mg_centre_pixel(poses->tiles[tile].width, poses->tiles[tile].height);
    if (!poses->frames)
        return mg_translation(at[0] - centre.x, at[1] - centre.y);
    struct mg_frame f = frame_of(poses, tile);
    mg_transform centred = {{f.linear.xx + at[0] * f.tilt.x, f.linear.xy + at[0] * f.tilt.y, at[0],
                             f.linear.yx + at[1] * f.tilt.x, f.linear.yy + at[1] * f.tilt.y, at[1],
                             f.tilt.x, f.tilt.y, 1}};
    mg_transform shift = mg_translation(-centre.x, -centre.y);
    mg_transform t = mg_transform_compose(&centred, &shift);
    for (int n = 0; n < 9 && t.m[8] > 0; n++)
        t.m[n] /= t.m[8];
    return t;
}

static mg_model model_of_edge(const mg_edge *edge)
{
    const double rounding = 1e-6; /* of a factor that another program wrote with six decimals */
    const double *m = edge->transform.m;
    if (m[6] != 0 || m[7] != 0)
        return MG_HOMOGRAPHY;
    double a = m[0] / m[8], b = m[1] / m[8], c = m[3] / m[8], d = m[4] / m[8];
    if (a == 1 && b == 0 && c == 0 && d == 1)
        return MG_TRANSLATION;
    if (fabs(a - d) > rounding || fabs(b + c) > rounding)
        return MG_AFFINE;
    return fabs(hypot(a, c) - 1) > rounding ? MG_SIMILARITY : MG_RIGID;
}

mg_model mg_model_of_edges(const mg_stream *stream)
{
    mg_model model = MG_TRANSLATION;
    for (size_t n = 0; n < stream->edge_count; n++) {
        mg_model needed = model_of_edge(&stream->edges[n]);
        model = MG_MAX(model, needed);
    }
    return model;
}

mg_poses mg_poses_new(const mg_stream *stream, mg_model model)
{
    mg_poses poses = {stream->tiles, stream->tile_count, .radius = 1};
    poses.size =
        mg_model_parameters(model == MG_MODEL_UNSTATED ? mg_model_of_edges(stream) : model);
    poses.count = (size_t)poses.tile_count * poses.size + 1;
    poses.values = mg_alloc(poses.count, sizeof *poses.values);
    if (poses.size > ANGLE)
        poses.frames = mg_alloc((size_t)poses.tile_count, sizeof *poses.frames);
    for (int tile = 0; tile < poses.tile_count; tile++) {
        mg_point centre = mg_centre_pixel(stream->tiles[tile].width, stream->tiles[tile].height);
        poses.radius = fmax(poses.radius, sqrt(mg_dot(centre, centre)));
    }
    for (int tile = 0; tile < poses.tile_count; tile++) {
        mg_transform t = mg_tile_transform(&stream->tiles[tile]);
        mg_pose_of_transform(&poses, tile, &t, mg_pose(&poses, tile));
    }
    poses.values[poses.count - 1] = stream->lens * poses.radius;
    mg_poses_update(&poses);
    return poses;
}

void mg_poses_free(mg_poses *poses)
{
    free(poses->values);
    free(poses->frames);
    *poses = (mg_poses){0};
}

void mg_poses_write(const mg_poses *poses, mg_stream *stream)
{
    for (int tile = 0; tile < poses->tile_count; tile++)
        mg_tile_place(&stream->tiles[tile], mg_pose_transform(poses, tile));
}

int mg_check_transforms(const mg_stream *stream)
{
    for (const mg_tile *tile = stream->tiles; tile < stream->tiles + stream->tile_count; tile++) {
        mg_transform inverse;
        bool sound = mg_transform_invert(&tile->transform, &inverse);
        for (int n = 0; n < 9; n++)
            sound &= fabs(tile->transform.m[n]) <= MG_MAX_COORDINATE;
        if (!sound)
            return mg_stream_fail(stream, tile->source,
                                  "the edges put tile '%s' beyond the limits in mgstitch(7); "
                                  "drop the wild ones, or use a simpler --model",
                                  tile->id);
    }
    return 0;
}

/* A pixel from the tile's centre and through the lens, with its derivative by the lens's value. */
static inline mg_point centred(const mg_poses *poses, int tile, mg_point pixel, mg_point *by_lens)
{
    mg_point centre = mg_centre_pixel(poses->tiles[tile].width, poses->tiles[tile].height);
    mg_point d = mg_sub(pixel, centre);
    double corner = mg_dot(centre, centre);
    *by_lens = mg_scale(d, mg_dot(d, d) / (MG_MAX(corner, 1) * poses->radius));
    return mg_add(d, mg_scale(*by_lens, poses->values[poses->count - 1]));
}

/* The derivatives of a point of the mosaic by a tile's values, each then multiplied by `outer`.
 * u is the point in the tile, after the division by 1 + g.q. */
static void frame_slopes(const mg_poses *poses, const struct mg_frame *f, mg_point u, matrix outer,
                         mg_point *slopes)
{
    u = mg_scale(u, 1 / poses->radius);
    mg_point arm = apply(f->linear, u);
    mg_point all[MG_MAX_BLOCK] = {{1, 0},
                                  {0, 1},
                                  {-arm.y, arm.x},
                                  arm,
                                  apply(f->by_stretch, u),
                                  apply(f->by_shear, u),
                                  mg_scale(arm, -u.x),
                                  mg_scale(arm, -u.y)};
    for (int n = 0; n < poses->size; n++)
        slopes[n] = apply(outer, all[n]);
}

/* The derivatives that mg_point_residual fills, by I, by J and by the lens. */
typedef struct {
    mg_point *i, *j, lens;
} slope_set;

/* Takes q from J to I. `gap` is J's position less I's. The lens's slope goes along with it. */
static mg_point transfer(const mg_poses *poses, mg_link link, mg_point gap, mg_point q,
                         slope_set *slopes)
{
    const struct mg_frame *fi = &poses->frames[link.i], *fj = &poses->frames[link.j];
    double wj = 1 / (1 + mg_dot(fj->tilt, q));
    mg_point uj = mg_scale(q, wj), ui = apply(fi->inverse, mg_add(gap, apply(fj->linear, uj)));
    double wi = 1 / (1 - mg_dot(fi->tilt, ui));
    mg_point p = mg_scale(ui, wi);
    if (!slopes->i)
        return p;
    /* dp/dX = (I + p g') M^-1 / (1 - g.u) */
    mg_point x = {fi->inverse.xx, fi->inverse.yx}, y = {fi->inverse.xy, fi->inverse.yy};
    x = mg_scale(mg_add(x, mg_scale(p, mg_dot(fi->tilt, x))), wi);
    y = mg_scale(mg_add(y, mg_scale(p, mg_dot(fi->tilt, y))), wi);
    matrix into_i = {x.x, y.x, x.y, y.y};
    frame_slopes(poses, fi, ui, (matrix){-x.x, -y.x, -x.y, -y.y}, slopes->i);
    frame_slopes(poses, fj, uj, into_i, slopes->j);
    mg_point du = mg_sub(slopes->lens, mg_scale(uj, mg_dot(fj->tilt, slopes->lens)));
    slopes->lens = apply(into_i, apply(fj->linear, mg_scale(du, wj)));
    return p;
}

mg_point mg_point_residual(const mg_poses *poses, mg_link link, mg_correspondence point,
                           mg_point *slopes)
{
    const double *hi = mg_pose(poses, link.i), *hj = mg_pose(poses, link.j);
    size_t size = (size_t)poses->size;
    slope_set set = {0};
    mg_point p_by_lens, p = centred(poses, link.i, point.in_i, &p_by_lens);
    mg_point q = centred(poses, link.j, point.in_j, &set.lens);
    mg_point gap = {hj[0] - hi[0], hj[1] - hi[1]};
    if (slopes) {
        set.i = link.i < link.j ? slopes : slopes + size;
        set.j = link.i < link.j ? slopes + size : slopes;
        set.i[0] = (mg_point){-1, 0};
        set.i[1] = (mg_point){0, -1};
        set.j[0] = (mg_point){1, 0};
        set.j[1] = (mg_point){0, 1};
    }
    q = poses->frames ? transfer(poses, link, gap, q, &set) : mg_add(gap, q);
    if (slopes)
        slopes[2 * size] = mg_sub(set.lens, p_by_lens);
    return mg_sub(q, p);
}
