#include "graph/cycles.h"

#include "base/memory.h"

enum { MOST_ARCS = 16 }; /* of a node, that are followed; a grid's tile has 8 */

typedef struct {
    mg_arc items[MOST_ARCS];
    int count;
} arcs;

static arcs usable_arcs(mg_adjacency adjacency, const bool *usable, int node, int except)
{
    arcs found;
    found.count = 0;
    MG_EACH_ARC (arc, adjacency, node) {
        if (found.count == MOST_ARCS)
            break;
        if (usable[arc->edge] && arc->other != except)
            found.items[found.count++] = *arc;
    }
    return found;
}

static const mg_arc *arc_to(const arcs *list, int node)
{
    for (int n = 0; n < list->count; n++)
        if (list->items[n].other == node)
            return &list->items[n];
    return NULL;
}

mg_graph_cycles mg_cycles_through(mg_adjacency adjacency, mg_pairs edges, const bool *usable,
                                  unsigned edge)
{
    mg_graph_cycles found = {0};
    int i = edges.items[edge].i, j = edges.items[edge].j;
    arcs of_i = usable_arcs(adjacency, usable, i, j), of_j = usable_arcs(adjacency, usable, j, i);
    for (const mg_arc *out = of_j.items; out < of_j.items + of_j.count; out++) {
        const mg_arc *back = arc_to(&of_i, out->other);
        if (back && found.count < MG_MOST_CYCLES)
            found.items[found.count++] =
                (mg_graph_cycle){3, {i, j, out->other}, {edge, out->edge, back->edge}};
    }
    for (const mg_arc *out = of_j.items; out < of_j.items + of_j.count; out++) {
        if (found.count == MG_MOST_CYCLES || arc_to(&of_i, out->other))
            continue;
        arcs further = usable_arcs(adjacency, usable, out->other, j);
        for (const mg_arc *on = further.items; on < further.items + further.count; on++) {
            const mg_arc *back = arc_to(&of_i, on->other);
            if (back && !arc_to(&of_j, on->other) && found.count < MG_MOST_CYCLES)
                found.items[found.count++] = (mg_graph_cycle){
                    4, {i, j, out->other, on->other}, {edge, out->edge, on->edge, back->edge}};
        }
    }
    return found;
}
