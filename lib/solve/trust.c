#include "solve/trust.h"

#include <math.h>
#include <stdlib.h>

#include "graph/heap.h"
#include "graph/union_find.h"
#include "solve/gauge.h"

enum { MOST_ROUNDS = 50 }; /* stopping early only leaves tiles loose */

/* Below 0 where the pixels prefer another offset. A ridge holds nothing along its length, so it is
 * a rival even to a vote that lies on it. */
static double hold_of(const mg_pair_graph *graph, const mg_graph_pair *tie)
{
    double own = 0, rival = 0, ridge = 0;
    for (const mg_offset_candidate *vote = tie->votes; vote < tie->votes + tie->vote_count;
         vote++) {
        if (vote == tie->chosen)
            own = vote->evidence;
        if (vote != tie->chosen &&
            mg_candidate_distance_squared(vote, mg_graph_pair_offset(graph, tie)) >= MG_GATE)
            rival = fmax(rival, vote->evidence);
        else if (vote->ridge)
            ridge = fmax(ridge, vote->evidence);
    }
    return own > rival ? own - fmax(rival, fmin(ridge, own)) : own - rival;
}

/* A tile whose ties speak against it nearly as much as for it holds nothing. */
static double *measure_holds(const mg_pair_graph *graph)
{
    double *holds = mg_alloc(graph->tie_count, sizeof *holds);
    double *balance = mg_alloc((size_t)graph->tile_count, sizeof *balance);
    bool *disputed = mg_alloc((size_t)graph->tile_count, sizeof *disputed);
    for (size_t n = 0; n < graph->tie_count; n++) {
        const mg_graph_pair *tie = &graph->ties[n];
        holds[n] = hold_of(graph, tie);
        balance[tie->i] += holds[n];
        balance[tie->j] += holds[n];
        disputed[tie->i] |= holds[n] < -MG_SURE_LEAD / 2;
        disputed[tie->j] |= holds[n] < -MG_SURE_LEAD / 2;
    }
    for (int tile = 0; tile < graph->tile_count; tile++)
        for (size_t n = graph->first_of[tile]; n < graph->first_of[tile + 1]; n++)
            if (disputed[tile] && balance[tile] < MG_SURE_LEAD)
                holds[graph->of_tile[n]] = 0;
    free(disputed);
    free(balance);
    return holds;
}

/* A tie between two groups, from one side. */
typedef struct {
    int to, next; /* `next` counts from 1 */
    double hold;
} arc;

/* Nagamochi and Ibaraki: visit next the group that is held most by those visited. Once a tie brings
 * that sum to some amount, no lesser cut parts its two ends. Gives true if any groups were joined.
 */
static bool join_well_held(const mg_pair_graph *graph, const double *holds, int *sets)
{
    struct {
        int first_arc;
        bool visited;
        double held;
    } *groups = mg_alloc((size_t)graph->tile_count, sizeof *groups);
    arc *arcs = NULL;
    int count = 0;
    for (size_t n = 0; n < 2 * graph->tie_count; n++) {
        const mg_graph_pair *tie = &graph->ties[n / 2];
        int from = mg_sets_find(sets, n % 2 ? tie->j : tie->i),
            to = mg_sets_find(sets, n % 2 ? tie->i : tie->j);
        if (from != to && holds[n / 2] > 0) {
            *MG_PUSH(arcs, count) = (arc){to, groups[from].first_arc, holds[n / 2]};
            groups[from].first_arc = count;
        }
    }
    mg_heap queue = {0};
    bool joined = false;
    for (int start = 0; start < graph->tile_count && arcs; start++)
        for (mg_heap_entry top = {0, (size_t)start};;) {
            int from = (int)top.item, first = groups[from].visited ? 0 : groups[from].first_arc;
            groups[from].visited = true;
            for (int n = first; n; n = arcs[n - 1].next) {
                int to = arcs[n - 1].to;
                if (groups[to].visited)
                    continue;
                mg_heap_push(&queue, groups[to].held += arcs[n - 1].hold, (size_t)to);
                if (groups[to].held >= MG_SURE_LEAD) {
                    mg_sets_join(sets, from, to);
                    joined = true;
                }
            }
            if (!mg_heap_pop(&queue, &top))
                break;
        }
    free(queue.entries);
    free(arcs);
    free(groups);
    return joined;
}

bool *mg_find_firm(const mg_pair_graph *graph)
{
    double *holds = measure_holds(graph);
    int *sets = mg_sets_new(graph->tile_count), largest = 0;
    for (size_t n = 0; n < graph->tie_count; n++)
        if (holds[n] >= MG_SURE_LEAD)
            mg_sets_join(sets, graph->ties[n].i, graph->ties[n].j);
    for (int round = 0; round < MOST_ROUNDS; round++)
        if (!join_well_held(graph, holds, sets))
            break;
    int *sizes = mg_component_sizes(sets, graph->tile_count);
    for (int tile = 0; tile < graph->tile_count; tile++)
        if (sizes[tile] > sizes[largest])
            largest = tile;
    /* A lone tile is a mosaic only if there is no other. */
    bool any = sizes[largest] > 1 || graph->tile_count == 1;
    bool *firm = mg_alloc((size_t)graph->tile_count, sizeof *firm);
    for (int tile = 0; tile < graph->tile_count; tile++)
        firm[tile] = any && mg_sets_find(sets, tile) == largest;
    free(sizes);
    free(sets);
    free(holds);
    return firm;
}
