/* A consensus set, measured against the pixels. */
#ifndef MG_MATCH_CANDIDATE_H
#define MG_MATCH_CANDIDATE_H

#include "match/keypoint_view.h"
#include "math/fit.h"

/* Two views, and the windows at the first one's anchors, which are cut when first needed. */
typedef struct {
    const mg_keypoint_view *i, *j;
    mg_model model; /* the richest allowed */
    mg_template *windows;
} mg_view_pair;

typedef enum {
    MG_SILENT,      /* too faint to tell */
    MG_AGREES,      /* found where the transform puts it */
    MG_CONTRADICTS, /* one view shows something there that the other does not */
} mg_window_result;

typedef struct {
    int anchor;
    mg_window_result result;
    mg_window_fit fit;
    mg_point in_j; /* where the second view shows the fit's centre */
} mg_window_check;

typedef struct {
    mg_transform to_i;
    mg_window_check *checks; /* the anchors within the overlap, in order; release with free */
    int count, agreeing, contradicting;
    double misfit; /* the agreeing windows' errors over what their precisions allow; 1 or more */
    double score;  /* the mean correlation of the windows that are not silent */
    double evidence;
} mg_match_candidate;

mg_view_pair mg_view_pair_new(const mg_keypoint_view *i, const mg_keypoint_view *j, mg_model model);
void mg_view_pair_free(mg_view_pair *pair);

/* Finds the windows and fits the simplest model that suits them. If too few agree, it gives false
 * and nothing to free. The evidence is left for mg_weigh_candidates. */
bool mg_match_candidate_measure(mg_view_pair *pair, const mg_transform *to_j,
                                mg_match_candidate *candidate);

/* True if the two put most of their shared windows in the same places. */
bool mg_match_candidates_coincide(const mg_match_candidate *a, const mg_match_candidate *b);

#endif
