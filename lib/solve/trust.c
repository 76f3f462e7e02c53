#include "solve/trust.h"

#include <math.h>
#include <stdlib.h>

#include "graph/cuts.h"
#include "graph/union_find.h"

/* Nats. Between two good peaks a bare score proves little: it takes two such pairs, and so a cycle,
 * to hold a tile. */
static const double contested_hold = MG_SURE_LEAD / 2;

/* Below 0 where the pixels prefer another offset. A ridge holds nothing along its length, so it is
 * a rival even to a candidate that lies on it. */
static double hold_of(const mg_graph_pair *pair)
{
    double own = pair->chosen ? pair->chosen->evidence : 0, rival = 0, ridge = 0;
    for (const mg_pair_candidate *c = pair->candidates; c < pair->end; c++)
        if (c->rival && c != pair->chosen)
            rival = fmax(rival, c->evidence);
        else if (c->ridge)
            ridge = fmax(ridge, c->evidence);
    if (own <= rival || !pair->chosen)
        return own - rival;
    double hold = own - fmax(rival, fmin(ridge, own));
    return pair->chosen->contested && rival > 0 ? fmin(hold, contested_hold) : hold;
}

/* Where a tile's pairs speak against it nearly as much as for it, none of them holds. */
static double *measure_holds(const mg_pair_graph *graph)
{
    double *holds = mg_alloc(graph->pair_count, sizeof *holds);
    double *balance = mg_alloc((size_t)graph->tile_count, sizeof *balance);
    bool *disputed = mg_alloc((size_t)graph->tile_count, sizeof *disputed);
    for (size_t n = 0; n < graph->pair_count; n++) {
        const mg_graph_pair *pair = &graph->pairs[n];
        holds[n] = hold_of(pair);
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

void mg_set_trust(const mg_pair_graph *graph, mg_stream *stream)
{
    double *holds = measure_holds(graph);
    int *sets = mg_well_connected(graph->tile_count, graph->ends, holds, MG_SURE_LEAD);
    int largest = mg_sets_largest(sets, graph->tile_count), firm = 0;
    for (int tile = 0; tile < graph->tile_count; tile++) {
        bool held = mg_sets_find(sets, tile) == largest;
        stream->tiles[tile].trust = held ? MG_TRUST_FIRM : MG_TRUST_LOOSE;
        firm += held;
    }
    /* A lone tile is a mosaic only if there is no other. */
    if (firm == 1 && graph->tile_count > 1)
        stream->tiles[largest].trust = MG_TRUST_LOOSE;
    free(sets);
    free(holds);
}
