#include "solve/start/merge.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "graph/heap.h"
#include "graph/union_find.h"
#include "solve/start/cluster_shift.h"

#define NONE SIZE_MAX

/* The pairs between two clusters. Only the most telling are kept, so that a verdict costs the same
 * however long the border is. */
typedef struct {
    int clusters[2];
    size_t next[2]; /* the next border of each cluster */
    size_t first;   /* a list through next_tie, best first; NONE once the border is gone */
    double priority;
} border;

/* A cluster has the number of one of its tiles. */
typedef struct {
    int size, last_tile;
    size_t borders;
} cluster;

typedef struct {
    mg_pair_graph *graph;
    double least_lead;
    int *cluster_of, *next_tile;
    cluster *clusters;
    border *borders;
    size_t border_count;
    size_t *next_tie;
    size_t *buckets, *next_in_bucket, bucket_count; /* borders by their two clusters */
    mg_heap queue;
} merging;

static size_t *bucket_of(const merging *m, int a, int b)
{
    uint64_t key =
        (uint64_t)MG_MIN(a, b) * 0x9e3779b97f4a7c15U + (uint64_t)MG_MAX(a, b) * 0xc2b2ae3d27d4eb4fU;
    return &m->buckets[(key >> 32) % m->bucket_count];
}

/* The place in its bucket's list that holds the border of a and b, or that ends the list. */
static size_t *find_border(const merging *m, int a, int b)
{
    size_t *at = bucket_of(m, a, b);
    for (; *at != NONE; at = &m->next_in_bucket[*at]) {
        const int *ends = m->borders[*at].clusters;
        if ((ends[0] == a && ends[1] == b) || (ends[0] == b && ends[1] == a))
            break;
    }
    return at;
}

static void unlist_border(merging *m, size_t index)
{
    const int *ends = m->borders[index].clusters;
    *find_border(m, ends[0], ends[1]) = m->next_in_bucket[index];
    m->next_in_bucket[index] = NONE;
}

static void join_border(merging *m, size_t index, int side, int to)
{
    m->borders[index].clusters[side] = to;
    m->borders[index].next[side] = m->clusters[to].borders;
    m->clusters[to].borders = index;
}

static bool tells_more(const mg_graph_pair *a, const mg_graph_pair *b)
{
    return a->lead != b->lead ? a->lead > b->lead : a->candidate_count && !b->candidate_count;
}

static size_t join_lists(const merging *m, size_t a, size_t b)
{
    size_t first = NONE, *tail = &first;
    for (int n = 0; n < MG_MOST_BORDER_PAIRS && (a != NONE || b != NONE); n++) {
        size_t *from =
            a == NONE || (b != NONE && tells_more(&m->graph->pairs[b], &m->graph->pairs[a])) ? &b
                                                                                             : &a;
        *tail = *from;
        tail = &m->next_tie[*from];
        *from = *tail;
    }
    *tail = NONE;
    return first;
}

static mg_cluster_shift judge_border(const merging *m, const border *b, int moving)
{
    mg_border_pair witnesses[MG_MOST_BORDER_PAIRS];
    int count = 0;
    for (size_t n = b->first; n != NONE; n = m->next_tie[n])
        witnesses[count++] =
            (mg_border_pair){&m->graph->pairs[n], m->cluster_of[m->graph->pairs[n].j] == moving};
    return mg_best_shift(m->graph, witnesses, count);
}

static void enqueue(merging *m, size_t index)
{
    border *b = &m->borders[index];
    mg_cluster_shift verdict = judge_border(m, b, b->clusters[0]);
    /* A ridge would fix a guess along its length, which a speck may yet correct; so ridges go last,
     * in their own order. */
    b->priority = verdict.ridge && verdict.lead > 0 ? verdict.lead / (verdict.lead + MG_SURE_LEAD)
                                                    : verdict.lead;
    if (b->priority >= m->least_lead)
        mg_heap_push(&m->queue, b->priority, index);
}

/* Hands the borders of a cluster that is gone to the one that took it. */
static void pass_borders(merging *m, int gone, int heir)
{
    for (size_t index = m->clusters[gone].borders, next; index != NONE; index = next) {
        border *b = &m->borders[index];
        int side = b->clusters[1] == gone;
        next = b->next[side];
        if (b->first == NONE)
            continue;
        unlist_border(m, index);
        size_t *same = find_border(m, heir, b->clusters[!side]);
        if (*same == NONE) {
            join_border(m, index, side, heir);
            *same = index;
        } else {
            m->borders[*same].first = join_lists(m, m->borders[*same].first, b->first);
            b->first = NONE;
            enqueue(m, *same);
        }
    }
}

static void merge_across(merging *m, size_t index)
{
    border *b = &m->borders[index];
    int smaller = m->clusters[b->clusters[1]].size <= m->clusters[b->clusters[0]].size;
    int gone = b->clusters[smaller], heir = b->clusters[!smaller];
    /* The verdict is the one that was queued, whichever side moves. */
    mg_point shift = mg_scale(judge_border(m, b, b->clusters[0]).shift, smaller ? -1 : 1);
    for (int tile = gone; tile >= 0; tile = m->next_tile[tile]) {
        m->graph->positions[tile] = mg_add(m->graph->positions[tile], shift);
        m->cluster_of[tile] = heir;
    }
    m->next_tile[m->clusters[heir].last_tile] = gone;
    m->clusters[heir].last_tile = m->clusters[gone].last_tile;
    m->clusters[heir].size += m->clusters[gone].size;
    for (size_t n = b->first; n != NONE; n = m->next_tie[n])
        mg_graph_pair_choose(m->graph, &m->graph->pairs[n]);
    unlist_border(m, index);
    b->first = NONE;
    pass_borders(m, gone, heir);
}

static void make_clusters(merging *m)
{
    m->cluster_of = mg_pair_graph_components(m->graph);
    for (int tile = 0; tile < m->graph->tile_count; tile++) {
        int root = m->cluster_of[tile] = mg_sets_find(m->cluster_of, tile);
        m->clusters[tile] = (cluster){0, tile, NONE};
        m->next_tile[m->clusters[root].last_tile] = tile;
        m->next_tile[tile] = -1;
        m->clusters[root].last_tile = tile;
        m->clusters[root].size++;
    }
}

static void make_borders(merging *m)
{
    for (size_t n = 0; n < m->graph->pair_count; n++) {
        int a = m->cluster_of[m->graph->pairs[n].i], b = m->cluster_of[m->graph->pairs[n].j];
        if (a == b)
            continue;
        size_t *at = find_border(m, a, b);
        if (*at == NONE) {
            *at = m->border_count++;
            m->borders[*at].first = NONE;
            join_border(m, *at, 0, a);
            join_border(m, *at, 1, b);
        }
        m->borders[*at].first = join_lists(m, m->borders[*at].first, n);
    }
    for (size_t n = 0; n < m->border_count; n++)
        enqueue(m, n);
}

static size_t *empty_lists(size_t count)
{
    return memset(mg_alloc(count, sizeof(size_t)), 0xff, count * sizeof(size_t));
}

void mg_merge_clusters(mg_pair_graph *graph, double least_lead)
{
    size_t tiles = (size_t)graph->tile_count, pairs = graph->pair_count;
    merging m = {.graph = graph,
                 .least_lead = least_lead,
                 .next_tile = mg_alloc(tiles, sizeof *m.next_tile),
                 .clusters = mg_alloc(tiles, sizeof *m.clusters),
                 .borders = mg_alloc(pairs, sizeof *m.borders),
                 .next_tie = empty_lists(pairs),
                 .buckets = empty_lists(pairs + 1),
                 .next_in_bucket = empty_lists(pairs),
                 .bucket_count = pairs + 1};
    make_clusters(&m);
    make_borders(&m);
    for (mg_heap_entry top; mg_heap_pop(&m.queue, &top);)
        if (m.borders[top.item].first != NONE && m.borders[top.item].priority == top.priority)
            merge_across(&m, top.item);
    free(m.queue.entries);
    free(m.next_in_bucket);
    free(m.buckets);
    free(m.next_tie);
    free(m.borders);
    free(m.clusters);
    free(m.next_tile);
    free(m.cluster_of);
}
