#include "solve/forest.h"

#include <stdlib.h>

#include "graph/forest.h"
#include "solve/sigma_points.h"

/* Moves a tile so that the edge to its parent fits. */
static void attach(mg_poses *poses, const mg_stream *stream, const mg_edge *edge, int tile)
{
    bool is_j = tile == edge->link.j;
    mg_transform t = mg_pose_transform(poses, is_j ? edge->link.i : edge->link.j);
    mg_transform across = edge->transform;
    if (!is_j)
        mg_transform_invert(&across, &across);
    mg_transform exact = mg_transform_compose(&t, &across);
    double *pose = mg_pose(poses, tile);
    mg_pose_of_transform(poses, tile, &exact, pose);
    /* A model that cannot hold the edge should still meet it in the overlap. */
    mg_correspondence mean = mg_overlap_middle(stream, edge);
    mg_point at = is_j ? mean.in_j : mean.in_i;
    t = mg_pose_transform(poses, tile);
    mg_point miss = mg_sub(mg_transform_apply(&exact, at), mg_transform_apply(&t, at));
    if (mg_dot(miss, miss) < 1e100) {
        pose[0] += miss.x;
        pose[1] += miss.y;
    }
}

/* Moves a tile as its parent has moved since `before`. */
static void follow(mg_poses *poses, const mg_poses *before, int tile, int parent)
{
    mg_transform now = mg_pose_transform(poses, parent), then = mg_pose_transform(before, parent);
    mg_transform t = mg_pose_transform(before, tile);
    if (!mg_transform_invert(&then, &then))
        return;
    t = mg_transform_compose(&then, &t);
    t = mg_transform_compose(&now, &t);
    mg_pose_of_transform(poses, tile, &t, mg_pose(poses, tile));
}

void mg_fit_forest(mg_poses *poses, const mg_stream *stream, const size_t *edges, size_t count,
                   const bool *wanted)
{
    mg_pairs pairs = {mg_alloc(count, sizeof *pairs.items), count};
    for (size_t n = 0; n < count; n++)
        pairs.items[n] = (mg_pair){stream->edges[edges[n]].link.i, stream->edges[edges[n]].link.j};
    mg_branch *forest = mg_spanning_forest(stream->tile_count, pairs);
    mg_poses before = *poses;
    before.values = mg_poses_save(poses);
    for (const mg_branch *b = forest; b < forest + stream->tile_count; b++) {
        if (b->parent == MG_ROOT)
            continue;
        if (!wanted || (wanted[b->edge] && b->bridge))
            attach(poses, stream, &stream->edges[edges[b->edge]], b->node);
        else
            follow(poses, &before, b->node, b->parent);
    }
    mg_poses_update(poses);
    free(before.values);
    free(forest);
    free(pairs.items);
}
