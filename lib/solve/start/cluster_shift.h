/* Where one group of tiles belongs against another, by the candidates of the pairs between them. */
#ifndef MG_SOLVE_START_CLUSTER_SHIFT_H
#define MG_SOLVE_START_CLUSTER_SHIFT_H

#include "solve/start/pair_graph.h"

enum { MG_MOST_BORDER_PAIRS = 24 }; /* pairs that are heard; more would not change a verdict */

typedef struct {
    mg_graph_pair *pair;
    bool moves_j; /* the group that moves holds the pair's j, not its i */
} mg_border_pair;

typedef struct {
    mg_point shift; /* of the moving group from where it is */
    double support; /* the log-odds of that against no match at all, stage included */
    double lead;    /* over the next best shift, or over no match; below 0 if no match is best */
    bool ridge;     /* one direction comes from the stage alone */
} mg_cluster_shift;

mg_cluster_shift mg_best_shift(const mg_pair_graph *graph, const mg_border_pair *witnesses,
                               int count);

#endif
