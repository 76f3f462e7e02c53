#include "graph/agglomerate.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "graph/heap.h"
#include "graph/union_find.h"

#define NONE SIZE_MAX

/* A border as it is stored. A cluster has the number of one of its nodes. */
typedef struct {
    int clusters[2];
    size_t next[2]; /* the next border of each cluster */
    size_t next_in_bucket;
    size_t first; /* a list through next_edge, by falling rank; NONE once the border is gone */
    double priority;
} border;

typedef struct {
    mg_pairs edges;
    const double *ranks;
    mg_linkage linkage;
    int *sets, *cluster_of, *sizes;
    int *next_node; /* each cluster's nodes form a ring */
    border *borders;
    size_t *first_border, *next_edge;
    size_t *buckets; /* a hash table of the borders, by their two clusters */
    mg_heap queue;
} merging;

/* The place in its bucket's list that holds the border of a and b, or that ends the list. */
static size_t *find_border(const merging *m, int a, int b)
{
    uint64_t key =
        (uint64_t)MG_MIN(a, b) * 0x9e3779b97f4a7c15U + (uint64_t)MG_MAX(a, b) * 0xc2b2ae3d27d4eb4fU;
    size_t *at = &m->buckets[(key >> 32) % (m->edges.count + 1)];
    for (; *at != NONE; at = &m->borders[*at].next_in_bucket) {
        const int *ends = m->borders[*at].clusters;
        if ((ends[0] == a && ends[1] == b) || (ends[0] == b && ends[1] == a))
            break;
    }
    return at;
}

static void attach(merging *m, size_t index, int side, int cluster)
{
    m->borders[index].clusters[side] = cluster;
    m->borders[index].next[side] = m->first_border[cluster];
    m->first_border[cluster] = index;
}

/* Merges two lists of edges, and drops those that a border has no room for. */
static size_t join_lists(const merging *m, size_t a, size_t b)
{
    size_t first = NONE, *tail = &first;
    for (int n = 0; n < MG_MOST_BORDER_EDGES && (a != NONE || b != NONE); n++) {
        size_t *from = a == NONE || (b != NONE && m->ranks[b] > m->ranks[a]) ? &b : &a;
        *tail = *from;
        tail = &m->next_edge[*from];
        *from = *tail;
    }
    *tail = NONE;
    return first;
}

static void list_edges(const merging *m, const border *b, int moving, mg_border *list)
{
    list->count = 0;
    for (size_t n = b->first; n != NONE; n = m->next_edge[n])
        list->edges[list->count++] =
            (mg_border_edge){n, m->cluster_of[m->edges.items[n].j] == moving};
}

static void enqueue(merging *m, size_t index)
{
    border *b = &m->borders[index];
    mg_border list;
    list_edges(m, b, b->clusters[0], &list);
    b->priority = m->linkage.judge(m->linkage.context, &list);
    if (b->priority >= m->linkage.least)
        mg_heap_push(&m->queue, b->priority, index);
}

/* Hands the borders of a cluster that is gone to the one that took it. */
static void pass_borders(merging *m, int gone, int heir)
{
    for (size_t index = m->first_border[gone], next; index != NONE; index = next) {
        border *b = &m->borders[index];
        int side = b->clusters[1] == gone, other = b->clusters[!side];
        next = b->next[side];
        if (b->first == NONE)
            continue;
        *find_border(m, gone, other) = b->next_in_bucket;
        b->next_in_bucket = NONE;
        size_t *same = find_border(m, heir, other);
        if (other != heir && *same == NONE) {
            attach(m, index, side, heir);
            *same = index;
            continue;
        }
        if (other != heir) {
            m->borders[*same].first = join_lists(m, m->borders[*same].first, b->first);
            enqueue(m, *same);
        }
        b->first = NONE;
    }
}

static void join_rings(merging *m, int a, int b)
{
    int after_a = m->next_node[a];
    m->next_node[a] = m->next_node[b];
    m->next_node[b] = after_a;
}

static void join_across(merging *m, const border *b)
{
    int smaller = m->sizes[b->clusters[1]] <= m->sizes[b->clusters[0]];
    int gone = b->clusters[smaller], heir = b->clusters[!smaller], count = m->sizes[gone];
    int *nodes = mg_alloc((size_t)count, sizeof *nodes);
    mg_border list;
    list_edges(m, b, gone, &list);
    for (int n = 0, node = gone; n < count; n++, node = m->next_node[node])
        m->cluster_of[nodes[n] = node] = heir;
    m->linkage.join(m->linkage.context, &list, nodes, count);
    free(nodes);
    m->sizes[heir] += count;
    join_rings(m, heir, gone);
    mg_sets_join(m->sets, heir, gone);
    pass_borders(m, gone, heir);
}

static void make_borders(merging *m)
{
    size_t count = 0;
    for (size_t n = 0; n < m->edges.count; n++) {
        int a = m->cluster_of[m->edges.items[n].i], b = m->cluster_of[m->edges.items[n].j];
        if (a == b)
            continue;
        size_t *at = find_border(m, a, b);
        if (*at == NONE) {
            m->borders[ *at = count++] = (border){.next_in_bucket = NONE, .first = NONE};
            attach(m, *at, 0, a);
            attach(m, *at, 1, b);
        }
        m->borders[*at].first = join_lists(m, m->borders[*at].first, n);
    }
    for (size_t n = 0; n < count; n++)
        enqueue(m, n);
}

static size_t *empty_lists(size_t count)
{
    return memset(mg_alloc(count, sizeof(size_t)), 0xff, count * sizeof(size_t));
}

void mg_agglomerate(int node_count, mg_pairs edges, const double *ranks, mg_linkage linkage,
                    int *sets)
{
    merging m = {.edges = edges,
                 .ranks = ranks,
                 .linkage = linkage,
                 .sets = sets,
                 .cluster_of = mg_sets_new(node_count),
                 .sizes = mg_sets_sizes(sets, node_count),
                 .next_node = mg_sets_new(node_count),
                 .borders = mg_alloc(edges.count, sizeof *m.borders),
                 .first_border = empty_lists((size_t)node_count),
                 .next_edge = empty_lists(edges.count),
                 .buckets = empty_lists(edges.count + 1)};
    for (int node = 0; node < node_count; node++)
        join_rings(&m, m.cluster_of[node] = mg_sets_find(sets, node), node);
    make_borders(&m);
    /* The queue still holds what a border was judged before it grew. */
    for (mg_heap_entry top; mg_heap_pop(&m.queue, &top);)
        if (m.borders[top.item].first != NONE && m.borders[top.item].priority == top.priority)
            join_across(&m, &m.borders[top.item]);
    free(m.queue.entries);
    free(m.buckets);
    free(m.next_edge);
    free(m.first_border);
    free(m.borders);
    free(m.next_node);
    free(m.sizes);
    free(m.cluster_of);
}
