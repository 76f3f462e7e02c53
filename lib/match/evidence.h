/* How much the pixels favour each candidate of a pair. */
#ifndef MG_MATCH_EVIDENCE_H
#define MG_MATCH_EVIDENCE_H

#include "match/candidate.h"

/* Sets each candidate's evidence. */
void mg_weigh_candidates(const mg_view_pair *pair, mg_match_candidate *candidates, int count);

#endif
