/* The vote on how one cluster of tiles lies to another. Each candidate between them proposes a
 * motion, and is backed by the candidates of other pairs that close a cycle with it. */
#ifndef MG_SOLVE_START_CONSENSUS_H
#define MG_SOLVE_START_CONSENSUS_H

#include "solve/sigma_points.h"

/* The multigraph, and its tiles as they are clustered. */
typedef struct {
    const mg_stream *stream;
    mg_correspondence (*points)[MG_SIGMA_POINTS]; /* by edge, with the lens undone */
    double *worth;                                /* by edge, in nats */
    double tolerance;                             /* pixels within which an edge fits */
    int *cluster;                                 /* by tile */
    mg_transform *poses;                          /* by tile, into its cluster's frame */
} mg_cluster_graph;

/* The pairs between two clusters, each given by its first edge. */
typedef struct {
    int a, b;
    size_t *pairs, pair_count;
} mg_border;

typedef struct {
    mg_transform motion; /* from the frame of b to that of a */
    double lead;         /* its backers' worth, less that of the best other motion */
} mg_outcome;

/* Finds the best motion. If `backers` is not NULL, the flags of the edges that back it are set. */
mg_outcome mg_border_consensus(const mg_cluster_graph *all, const mg_border *border, bool *backers);

/* The lead of staying as they are, for clusters that share a frame. */
double mg_lead_of_staying(const mg_cluster_graph *all, const mg_border *border);

/* The RMS distance between the edge's points as the poses place them. */
double mg_pose_misfit(const mg_cluster_graph *all, size_t edge);

#endif
