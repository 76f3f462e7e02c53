/* Agglomerative clustering: joining clusters of nodes, always across the border that leads most. */
#ifndef MG_GRAPH_AGGLOMERATE_H
#define MG_GRAPH_AGGLOMERATE_H

#include <stdbool.h>

#include "graph/adjacency.h"

/* A border keeps so many edges, so that judging it costs the same however long it is. More would
 * not change which motion leads. */
enum { MG_MOST_BORDER_EDGES = 24 };

typedef struct {
    size_t edge;  /* its place in the list */
    bool moves_j; /* the moving cluster holds the edge's j, not its i */
} mg_border_edge;

/* The edges between a moving cluster and one that stays, the highest ranks first. */
typedef struct {
    mg_border_edge edges[MG_MOST_BORDER_EDGES];
    int count;
} mg_border;

typedef struct {
    /* How clearly the border calls for a join. It is asked again only when the border grows. */
    double (*judge)(void *context, const mg_border *border);
    /* Moves the smaller cluster, which has these nodes, to the larger. */
    void (*join)(void *context, const mg_border *border, const int *nodes, int count);
    void *context;
    double least; /* a border that is judged lower stays */
} mg_linkage;

/* Joins the clusters in `sets` (graph/union_find.h), in near-linear time. Each edge has a rank. */
void mg_agglomerate(int node_count, mg_pairs edges, const double *ranks, mg_linkage linkage,
                    int *sets);

#endif
