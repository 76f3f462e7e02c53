/* The parts of a weighted graph that no light cut can split. */
#ifndef MG_GRAPH_CUTS_H
#define MG_GRAPH_CUTS_H

#include "graph/adjacency.h"

/* Groups of nodes such that every cut between two members crosses edges that weigh `least` or more
 * together, as sets of graph/union_find.h; release with free. Edges that weigh 0 or less do not
 * count. It takes near-linear time. Where the graph has light cuts, it may leave some such
 * nodes apart, but it never joins others. */
int *mg_well_connected(int node_count, mg_pairs edges, const double *weights, double least);

#endif
