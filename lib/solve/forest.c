#include "solve/forest.h"

#include <stdint.h>
#include <stdlib.h>

#include "solve/sigma_points.h"

enum { UNSEEN = -2, ROOT = -1 };

typedef struct {
    int *order;     /* each tile after its parent */
    int *parent;    /* or ROOT */
    size_t *branch; /* the place in the list of the edge to the parent */
    uint64_t *cuts; /* 0 if that edge is a bridge */
} forest;

/* The edges at each tile, as linked lists of their ends: 2 n + 1 is I of edge n, 2 n + 2 its J. */
static void link_ends(const mg_stream *stream, const size_t *edges, size_t count, size_t *head,
                      size_t *next)
{
    for (size_t end = 2 * count; end > 0; end--) {
        mg_link link = stream->edges[edges[(end - 1) / 2]].link;
        int tile = end % 2 ? link.i : link.j;
        next[end] = head[tile];
        head[tile] = end;
    }
}

static uint64_t scramble(uint64_t n)
{
    for (int round = 0; round < 3; round++) {
        n = (n + 1) * UINT64_C(0x9e3779b97f4a7c15);
        n ^= n >> 31;
    }
    return n;
}

/* Each edge outside the forest marks both its tiles with a word of its own. The exclusive or of
 * the marks in a subtree is 0 if no such edge leaves it, and otherwise but once in 2^64. */
static forest grow(const mg_stream *stream, const size_t *edges, size_t count)
{
    size_t tiles = (size_t)stream->tile_count;
    forest f = {mg_alloc(tiles, sizeof(int)), mg_alloc(tiles, sizeof(int)),
                mg_alloc(tiles, sizeof(size_t)), mg_alloc(tiles, sizeof(uint64_t))};
    size_t *head = mg_alloc(tiles, sizeof *head), *next = mg_alloc(2 * count + 1, sizeof *next);
    link_ends(stream, edges, count, head, next);
    for (size_t tile = 0; tile < tiles; tile++)
        f.parent[tile] = UNSEEN;
    for (int done = 0, queued = 0, root = 0; done < stream->tile_count; done++) {
        for (; done == queued; root++)
            if (f.parent[root] == UNSEEN)
                f.parent[f.order[queued++] = root] = ROOT;
        int tile = f.order[done];
        for (size_t end = head[tile]; end; end = next[end]) {
            size_t n = (end - 1) / 2;
            int other = end % 2 ? stream->edges[edges[n]].link.j : stream->edges[edges[n]].link.i;
            if (f.parent[other] == UNSEEN) {
                f.parent[f.order[queued++] = other] = tile;
                f.branch[other] = n;
            } else if (other != f.parent[tile]) {
                f.cuts[tile] ^= scramble(n);
            }
        }
    }
    for (int n = stream->tile_count - 1; n >= 0; n--)
        if (f.parent[f.order[n]] != ROOT)
            f.cuts[f.parent[f.order[n]]] ^= f.cuts[f.order[n]];
    free(head);
    free(next);
    return f;
}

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
    mg_correspondence probes[MG_SIGMA_POINTS];
    mg_overlap_sigma_points(stream, edge, probes);
    mg_correspondence mean = mg_mean_correspondence(probes, MG_SIGMA_POINTS);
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

/* With no `wanted`, every edge of the forest is made to fit. */
static void fit_branches(mg_poses *poses, const mg_stream *stream, const size_t *edges,
                         size_t count, const bool *wanted)
{
    forest f = grow(stream, edges, count);
    mg_poses before = *poses;
    before.values = mg_poses_save(poses);
    for (int n = 0; n < stream->tile_count; n++) {
        int tile = f.order[n];
        if (f.parent[tile] == ROOT)
            continue;
        if (!wanted || (wanted[f.branch[tile]] && !f.cuts[tile]))
            attach(poses, stream, &stream->edges[edges[f.branch[tile]]], tile);
        else
            follow(poses, &before, tile, f.parent[tile]);
    }
    mg_poses_update(poses);
    free(before.values);
    free(f.order);
    free(f.parent);
    free(f.branch);
    free(f.cuts);
}

void mg_chain_edges(mg_poses *poses, const mg_stream *stream, const size_t *edges, size_t count)
{
    fit_branches(poses, stream, edges, count, NULL);
}

void mg_fit_bridges(mg_poses *poses, const mg_stream *stream, const size_t *edges, size_t count,
                    const bool *wanted)
{
    fit_branches(poses, stream, edges, count, wanted);
}
