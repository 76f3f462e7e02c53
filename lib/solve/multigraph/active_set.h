/* Keeping to the minimum that a start has chosen.
 *
 * The loss ignores scores, and a candidate pulls from any distance. A tile that the stage has
 * placed, and that no true edge holds, would slide all the way to its nearest false candidate. So
 * after a start from the evidence, a pair counts only once one of its candidates is within tau. */
#ifndef MG_SOLVE_MULTIGRAPH_ACTIVE_SET_H
#define MG_SOLVE_MULTIGRAPH_ACTIVE_SET_H

#include "solve/multigraph/loss.h"

/* Each pair's nearest candidate at the start, and its mean residual then. */
typedef struct {
    size_t *terms;
    mg_point *offsets;
    double tau; /* to which a start from the evidence claims to be good; else 0 */
} mg_active_set;

/* Notes the start. If it is `from_evidence`, pairs with no candidate within tau become inactive. */
mg_active_set mg_active_set_new(mg_multigraph *graph, bool from_evidence);
void mg_active_set_free(mg_active_set *active_set);

/* Activates the pairs that now have such a candidate. False if there are none. */
bool mg_active_set_admit(mg_multigraph *graph);

/* Makes loose each firm tile that has since slipped against the bulk of the firm ones, or has
 * lost half of its pairs. */
void mg_active_set_review_trust(const mg_active_set *active_set, const mg_multigraph *graph,
                                mg_stream *stream);

#endif
