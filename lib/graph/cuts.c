#include "graph/cuts.h"

#include <stdbool.h>
#include <stdlib.h>

#include "base/memory.h"
#include "graph/heap.h"
#include "graph/union_find.h"

enum { MOST_ROUNDS = 50 }; /* stopping early only leaves groups apart */

/* The edges between different groups, by the groups' numbers. `kept` gets their weights. */
static mg_pairs contract(mg_pairs edges, const double *weights, int *sets, double **kept)
{
    mg_pairs between = {0};
    for (size_t n = 0; n < edges.count; n++) {
        mg_pair groups = {mg_sets_find(sets, edges.items[n].i),
                          mg_sets_find(sets, edges.items[n].j)};
        if (groups.i == groups.j || !(weights[n] > 0))
            continue;
        *kept = mg_grow(*kept, between.count, sizeof **kept);
        (*kept)[between.count] = weights[n];
        *MG_PUSH(between.items, between.count) = groups;
    }
    return between;
}

/* Nagamochi and Ibaraki: visit next the group that is held most by those visited. Once an edge
 * brings that sum to some amount, no lighter cut parts its two ends. True if any groups joined. */
static bool join_round(int node_count, mg_pairs edges, const double *all_weights, double least,
                       int *sets)
{
    double *weights = NULL, *held = mg_alloc((size_t)node_count, sizeof *held);
    bool *visited = mg_alloc((size_t)node_count, sizeof *visited), joined = false;
    mg_pairs between = contract(edges, all_weights, sets, &weights);
    mg_adjacency adjacency = mg_adjacency_new(node_count, between);
    mg_heap queue = {0};
    for (int start = 0; start < node_count && weights; start++) {
        mg_heap_entry top = {0, (size_t)start};
        do {
            if (visited[top.item])
                continue;
            visited[top.item] = true;
            MG_EACH_ARC (arc, adjacency, top.item) {
                if (visited[arc->other])
                    continue;
                mg_heap_push(&queue, held[arc->other] += weights[arc->edge], (size_t)arc->other);
                if (held[arc->other] >= least) {
                    mg_sets_join(sets, (int)top.item, arc->other);
                    joined = true;
                }
            }
        } while (mg_heap_pop(&queue, &top));
    }
    free(queue.entries);
    mg_adjacency_free(&adjacency);
    free(between.items);
    free(visited);
    free(held);
    free(weights);
    return joined;
}

int *mg_well_connected(int node_count, mg_pairs edges, const double *weights, double least)
{
    int *sets = mg_sets_new(node_count);
    for (size_t n = 0; n < edges.count; n++)
        if (weights[n] >= least)
            mg_sets_join(sets, edges.items[n].i, edges.items[n].j);
    for (int round = 0; round < MOST_ROUNDS; round++)
        if (!join_round(node_count, edges, weights, least, sets))
            break;
    return sets;
}
