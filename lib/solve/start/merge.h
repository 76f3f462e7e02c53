/* Growing clusters of tiles, always by the join that is least in doubt. */
#ifndef MG_SOLVE_START_MERGE_H
#define MG_SOLVE_START_MERGE_H

#include "solve/start/pair_graph.h"

/* Starts from the components of the chosen candidates, and joins them while some verdict leads by
 * more than `least_lead`. Each join moves the smaller cluster, and chooses the candidates that
 * agree. */
void mg_merge_clusters(mg_pair_graph *graph, double least_lead);

#endif
