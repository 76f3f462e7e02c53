#include "solve/gauge.h"

#include <math.h>
#include <stdlib.h>

#include "graph/union_find.h"

enum { MOST_ROUNDS = 20 }; /* Gauss-Newton takes 3 to 6 */

static mg_point *mean_positions(const mg_poses *poses, int *sets, const double *values)
{
    mg_point *means = mg_alloc((size_t)poses->tile_count, sizeof *means);
    int *sizes = mg_sets_sizes(sets, poses->tile_count);
    for (int tile = 0; tile < poses->tile_count; tile++) {
        const double *at = values + (size_t)tile * poses->size;
        int root = mg_sets_find(sets, tile);
        means[root] = mg_add(means[root], mg_scale((mg_point){at[0], at[1]}, 1.0 / sizes[root]));
    }
    free(sizes);
    return means;
}

void mg_keep_places(mg_poses *poses, int *sets, const double *before)
{
    mg_point *then = mean_positions(poses, sets, before);
    mg_point *now = mean_positions(poses, sets, poses->values);
    for (int tile = 0; tile < poses->tile_count; tile++) {
        int root = mg_sets_find(sets, tile);
        mg_pose(poses, tile)[0] += then[root].x - now[root].x;
        mg_pose(poses, tile)[1] += then[root].y - now[root].y;
    }
    free(then);
    free(now);
}

/* A tile's values after the mosaic is given a shape about a pivot. */
static void reshape(const mg_poses *poses, int tile, mg_point pivot, const double *shape,
                    double *values)
{
    double outer_values[MG_MAX_BLOCK] = {pivot.x, pivot.y};
    for (int n = 2; n < poses->size; n++)
        outer_values[n] = shape[n - 2];
    mg_poses one = *poses;
    one.tiles = &(mg_tile){.width = 1, .height = 1};
    one.values = outer_values;
    mg_transform outer = mg_pose_transform(&one, 0), t = mg_pose_transform(poses, tile);
    mg_transform to_pivot = mg_translation(-pivot.x, -pivot.y);
    t = mg_transform_compose(&to_pivot, &t);
    t = mg_transform_compose(&outer, &t);
    mg_pose_of_transform(poses, tile, &t, values);
}

/* Adds a tile to the normal equations of its component's shape, by numerical derivatives. */
static void add_tile(const mg_poses *poses, int tile, int root, mg_point pivot, mg_sparse *system,
                     double *change)
{
    const double nudge = 1e-7 * poses->radius, full_turn = 2 * M_PI * poses->radius;
    int count = poses->size - 2;
    double shape[MG_MAX_BLOCK] = {0}, here[MG_MAX_BLOCK], slopes[MG_MAX_BLOCK][MG_MAX_BLOCK];
    double block[MG_MAX_BLOCK * MG_MAX_BLOCK] = {0};
    reshape(poses, tile, pivot, shape, here);
    for (int r = 0; r < count; r++) {
        shape[r] = nudge;
        reshape(poses, tile, pivot, shape, slopes[r]);
        shape[r] = 0;
        for (int n = 2; n < poses->size; n++) {
            slopes[r][n] = remainder(slopes[r][n] - here[n], full_turn) / nudge;
            change[root * count + r] -= slopes[r][n] * here[n];
        }
    }
    for (int r = 0; r < count; r++)
        for (int c = 0; c < count; c++)
            for (int n = 2; n < poses->size; n++)
                block[r * count + c] += slopes[r][n] * slopes[c][n];
    mg_sparse_add(system, root, root, block);
}

/* One Gauss-Newton step. Gives the largest change of a shape's value. */
static double level_once(mg_poses *poses, int *sets, const int *sizes)
{
    size_t count = (size_t)poses->size - 2;
    mg_point *pivots = mean_positions(poses, sets, poses->values);
    mg_sparse *system = mg_sparse_new(poses->tile_count, (int)count, 0);
    double *change = mg_alloc(count * poses->tile_count, sizeof *change), largest = 0;
    for (int tile = 0; tile < poses->tile_count; tile++) {
        int root = mg_sets_find(sets, tile);
        if (sizes[root] > 1)
            add_tile(poses, tile, root, pivots[root], system, change);
    }
    mg_sparse_factor(system, 1e-6);
    mg_sparse_solve(system, change, change);
    for (int tile = 0; tile < poses->tile_count; tile++) {
        int root = mg_sets_find(sets, tile);
        if (sizes[root] > 1)
            reshape(poses, tile, pivots[root], change + root * count, mg_pose(poses, tile));
    }
    for (size_t n = 0; n < count * poses->tile_count; n++)
        largest = fmax(largest, fabs(change[n]));
    mg_sparse_free(system);
    free(change);
    free(pivots);
    return largest;
}

void mg_level_components(mg_poses *poses, int *sets)
{
    const double settled = 1e-4; /* px, as the stream rounds them */
    int *sizes = mg_sets_sizes(sets, poses->tile_count);
    for (int round = 0; round < MOST_ROUNDS && poses->size > 2; round++)
        if (level_once(poses, sets, sizes) < settled)
            break;
    mg_poses_update(poses);
    free(sizes);
}
