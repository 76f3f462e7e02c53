/* The candidates of one pair of views. */
#ifndef MG_MATCH_PAIR_H
#define MG_MATCH_PAIR_H

#include "match/candidate.h"

typedef struct {
    mg_model model;
    int most;          /* candidates, from the largest consensus sets */
    mg_point expected; /* where the second view's centre should lie in the first */
    double radius;     /* how far from there it may; INFINITY if positions are unknown */
} mg_pair_search;

typedef struct {
    mg_match_candidate *items; /* by falling evidence */
    int count;
} mg_found;

mg_found mg_match_views(const mg_keypoint_view *i, const mg_keypoint_view *j,
                        const mg_pair_search *search);
void mg_found_free(mg_found *candidates);

#endif
