#include "solve/trust.h"

#include <math.h>
#include <stdlib.h>

#include "graph/cuts.h"
#include "graph/union_find.h"

/* Below 0 where the pixels prefer another offset. A ridge holds nothing along its length, so it is
 * a rival even to a candidate that lies on it. */
static double hold_of(const mg_pair_graph *graph, const mg_graph_pair *pair)
{
    double own = 0, rival = 0, ridge = 0;
    for (const mg_offset_candidate *candidate = pair->candidates;
         candidate < pair->candidates + pair->candidate_count; candidate++) {
        if (candidate == pair->chosen)
            own = candidate->evidence;
        if (candidate != pair->chosen &&
            mg_candidate_distance_squared(candidate, mg_graph_pair_offset(graph, pair)) >= MG_GATE)
            rival = fmax(rival, candidate->evidence);
        else if (candidate->ridge)
            ridge = fmax(ridge, candidate->evidence);
    }
    return own > rival ? own - fmax(rival, fmin(ridge, own)) : own - rival;
}

/* A tile whose pairs speak against it nearly as much as for it holds nothing. */
static double *measure_holds(const mg_pair_graph *graph)
{
    double *holds = mg_alloc(graph->pair_count, sizeof *holds);
    double *balance = mg_alloc((size_t)graph->tile_count, sizeof *balance);
    bool *disputed = mg_alloc((size_t)graph->tile_count, sizeof *disputed);
    for (size_t n = 0; n < graph->pair_count; n++) {
        const mg_graph_pair *pair = &graph->pairs[n];
        holds[n] = hold_of(graph, pair);
        balance[pair->i] += holds[n];
        balance[pair->j] += holds[n];
        disputed[pair->i] |= holds[n] < -MG_SURE_LEAD / 2;
        disputed[pair->j] |= holds[n] < -MG_SURE_LEAD / 2;
    }
    for (int tile = 0; tile < graph->tile_count; tile++)
        MG_EACH_ARC (arc, graph->adjacency, tile)
            if (disputed[tile] && balance[tile] < MG_SURE_LEAD)
                holds[arc->edge] = 0;
    free(disputed);
    free(balance);
    return holds;
}

bool *mg_find_firm(const mg_pair_graph *graph)
{
    double *holds = measure_holds(graph);
    int *sets = mg_well_connected(graph->tile_count, graph->ends, holds, MG_SURE_LEAD), largest = 0;
    int *sizes = mg_sets_sizes(sets, graph->tile_count);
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
