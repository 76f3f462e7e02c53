/* The shortest cycles through an edge: triangles, and squares that have no diagonal. */
#ifndef MG_GRAPH_CYCLES_H
#define MG_GRAPH_CYCLES_H

#include <stdbool.h>

#include "graph/adjacency.h"

enum {
    MG_LONGEST_CYCLE = 4,
    MG_MOST_CYCLES = 4, /* through one edge; a grid with diagonals has no more triangles */
};

/* Edge n leads from node n to the next, and the last one back to node 0. */
typedef struct {
    int length;
    int nodes[MG_LONGEST_CYCLE];
    unsigned edges[MG_LONGEST_CYCLE];
} mg_graph_cycle;

typedef struct {
    mg_graph_cycle items[MG_MOST_CYCLES];
    int count;
} mg_graph_cycles;

/* The cycles that begin with `edge`, from its i to its j, and go on along `usable` edges. Triangles
 * come first. The time does not grow with the number of edges at a node. */
mg_graph_cycles mg_cycles_through(mg_adjacency adjacency, mg_pairs edges, const bool *usable,
                                  unsigned edge);

#endif
