/* Joining clusters of tiles, always the two whose vote has the clearest lead. */
#ifndef MG_SOLVE_START_GENERAL_MERGE_H
#define MG_SOLVE_START_GENERAL_MERGE_H

#include "solve/start/consensus.h"

/* Both start from single tiles, and leave in all->cluster a member of each tile's cluster. */

/* Joins while some motion leads by `least` or more, and sets the poses by least squares on the
 * edges that won. */
void mg_merge_and_place(mg_cluster_graph *all, double least);

/* Leaves the poses, and joins only clusters whose present placement leads by `least` or more. */
void mg_merge_in_place(mg_cluster_graph *all, double least);

#endif
