/* A breadth-first spanning forest, and the graph's bridges: the edges that lie on no cycle. */
#ifndef MG_GRAPH_FOREST_H
#define MG_GRAPH_FOREST_H

#include <stdbool.h>

#include "graph/adjacency.h"

enum { MG_ROOT = -1 };

typedef struct {
    int node;
    int parent;    /* or MG_ROOT, for the lowest node of each component */
    unsigned edge; /* to the parent, by its place in the list */
    bool bridge;   /* that edge is one; every bridge is in the forest */
} mg_branch;

/* A branch for each node, each after its parent's. Release with free. */
mg_branch *mg_spanning_forest(int node_count, mg_pairs edges);

#endif
