#include "solve/start/general_merge.h"

#include <math.h>
#include <stdlib.h>

#include "solve/align/align.h"

/* Chained transforms drift, so the clusters are aligned afresh after so many joins, and then each
 * time that the number has doubled. */
enum { FIRST_ALIGNMENT = 8 };

typedef struct {
    mg_border border; /* with no pairs once it is gone */
    double lead;
} contest;

typedef struct {
    int *tiles, *contests;
    int tile_count, contest_count;
} cluster;

typedef struct {
    mg_cluster_graph *all;
    bool in_place;
    cluster *clusters;
    contest *contests;
    int contest_count;
    /* A tournament: node n holds the contest that leads among nodes 2n and 2n + 1, and the leaves
     * start at contest_count. */
    int *leaders;
    bool *won; /* by edge */
} merger;

static int leader_of(const merger *m, size_t node)
{
    int p = m->leaders[2 * node], q = m->leaders[2 * node + 1];
    double ahead = m->contests[p].lead, behind = m->contests[q].lead;
    return ahead > behind || (ahead == behind && p < q) ? p : q;
}

static void recount(merger *m, int index)
{
    contest *c = &m->contests[index];
    c->lead = !c->border.pair_count ? -INFINITY
              : m->in_place         ? mg_lead_of_staying(m->all, &c->border)
                                    : mg_border_consensus(m->all, &c->border, NULL).lead;
    for (size_t node = ((size_t)m->contest_count + index) / 2; node > 0; node /= 2)
        m->leaders[node] = leader_of(m, node);
}

static void enlist(cluster *c, int index)
{
    *MG_PUSH(c->contests, c->contest_count) = index;
}

static merger start_merger(mg_cluster_graph *all, bool in_place)
{
    const mg_stream *stream = all->stream;
    merger m = {.all = all,
                .in_place = in_place,
                .clusters = mg_alloc(stream->tile_count, sizeof *m.clusters),
                .won = mg_alloc(stream->edge_count, sizeof *m.won)};
    for (int tile = 0; tile < stream->tile_count; tile++) {
        all->cluster[tile] = tile;
        *MG_PUSH(m.clusters[tile].tiles, m.clusters[tile].tile_count) = tile;
        if (!in_place)
            all->poses[tile] = mg_translation(0, 0);
    }
    for (size_t first = 0; first < stream->edge_count; first = mg_stream_pair_end(stream, first)) {
        mg_link link = stream->edges[first].link;
        mg_border border = {.a = MG_MIN(link.i, link.j), .b = MG_MAX(link.i, link.j)};
        *MG_PUSH(border.pairs, border.pair_count) = first;
        enlist(&m.clusters[link.i], m.contest_count);
        enlist(&m.clusters[link.j], m.contest_count);
        *MG_PUSH(m.contests, m.contest_count) = (contest){border, -INFINITY};
    }
    m.leaders = mg_alloc(2 * (size_t)m.contest_count, sizeof *m.leaders);
    for (int n = 0; n < m.contest_count; n++)
        m.leaders[m.contest_count + n] = n;
    for (int n = 0; n < m.contest_count; n++)
        recount(&m, n);
    return m;
}

static void free_merger(merger *m)
{
    for (int n = 0; n < m->all->stream->tile_count; n++) {
        free(m->clusters[n].tiles);
        free(m->clusters[n].contests);
    }
    for (int n = 0; n < m->contest_count; n++)
        free(m->contests[n].border.pairs);
    free(m->clusters);
    free(m->contests);
    free(m->leaders);
    free(m->won);
}

static void end_contest(merger *m, int index)
{
    free(m->contests[index].border.pairs);
    m->contests[index].border = (mg_border){.a = -1, .b = -1};
    recount(m, index);
}

/* The contest between two clusters, or -1. */
static int find_contest(const merger *m, int a, int b)
{
    const cluster *c =
        &m->clusters[m->clusters[a].contest_count < m->clusters[b].contest_count ? a : b];
    for (int n = 0; n < c->contest_count; n++) {
        const mg_border *border = &m->contests[c->contests[n]].border;
        if ((border->a == a && border->b == b) || (border->a == b && border->b == a))
            return c->contests[n];
    }
    return -1;
}

/* Gives a contest of cluster `gone` to `kept`, joining it to one with the same neighbour. */
static void hand_over(merger *m, int index, int gone, int kept)
{
    mg_border *border = &m->contests[index].border;
    if (!border->pair_count)
        return;
    int same = find_contest(m, kept, border->a == gone ? border->b : border->a);
    if (same < 0) {
        *(border->a == gone ? &border->a : &border->b) = kept;
        enlist(&m->clusters[kept], index);
        return;
    }
    mg_border *joint = &m->contests[same].border;
    for (size_t n = 0; n < border->pair_count; n++)
        *MG_PUSH(joint->pairs, joint->pair_count) = border->pairs[n];
    end_contest(m, index);
    recount(m, same);
}

/* Moves the smaller cluster into the larger. */
static void join(merger *m, int index)
{
    mg_border border = m->contests[index].border;
    if (m->clusters[border.a].tile_count < m->clusters[border.b].tile_count)
        border = (mg_border){border.b, border.a, border.pairs, border.pair_count};
    cluster *kept = &m->clusters[border.a], *gone = &m->clusters[border.b];
    mg_transform motion =
        m->in_place ? mg_translation(0, 0) : mg_border_consensus(m->all, &border, m->won).motion;
    end_contest(m, index);
    for (int n = 0; n < gone->tile_count; n++) {
        int tile = gone->tiles[n];
        m->all->poses[tile] = mg_transform_compose(&motion, &m->all->poses[tile]);
        m->all->cluster[tile] = border.a;
        *MG_PUSH(kept->tiles, kept->tile_count) = tile;
    }
    for (int n = 0; n < gone->contest_count; n++)
        hand_over(m, gone->contests[n], border.b, border.a);
    free(gone->tiles);
    free(gone->contests);
    *gone = (cluster){0};
}

/* Aligns a stream of the same tiles and matches, with only the edges that have won. */
static void align_clusters(merger *m)
{
    const mg_stream *whole = m->all->stream;
    mg_stream part = {.tiles = mg_alloc(whole->tile_count, sizeof *part.tiles),
                      .tile_count = whole->tile_count,
                      .matches = whole->matches,
                      .match_count = whole->match_count,
                      .lens = whole->lens};
    for (int n = 0; n < whole->tile_count; n++) {
        part.tiles[n] = whole->tiles[n];
        mg_tile_place(&part.tiles[n], m->all->poses[n]);
    }
    for (size_t n = 0; n < whole->edge_count; n++)
        if (m->won[n]) {
            mg_edge *edge = MG_PUSH(part.edges, part.edge_count);
            *edge = whole->edges[n];
            edge->weight = edge->dummy_weight = NAN;
        }
    mg_align(&part, &(mg_align_options){.model = MG_MODEL_UNSTATED});
    for (int n = 0; n < whole->tile_count; n++)
        m->all->poses[n] = part.tiles[n].transform;
    free(part.tiles);
    free(part.edges);
    mg_arena_free(&part.arena);
}

/* Makes the next join, if it leads by `least`. */
static bool join_next(merger *m, double least)
{
    if (m->contest_count == 0 || !(m->contests[m->leaders[1]].lead >= least))
        return false;
    join(m, m->leaders[1]);
    return true;
}

void mg_merge_and_place(mg_cluster_graph *all, double least)
{
    merger m = start_merger(all, false);
    for (int joins = 1, next = FIRST_ALIGNMENT; join_next(&m, least); joins++)
        if (joins == next) {
            align_clusters(&m);
            next *= 2;
        }
    align_clusters(&m);
    free_merger(&m);
}

void mg_merge_in_place(mg_cluster_graph *all, double least)
{
    merger m = start_merger(all, true);
    while (join_next(&m, least))
        continue;
    free_merger(&m);
}
