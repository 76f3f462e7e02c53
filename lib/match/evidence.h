/* How much the pixels favour each candidate of a pair. */
#ifndef MG_MATCH_EVIDENCE_H
#define MG_MATCH_EVIDENCE_H

#include "match/candidate.h"

/* What a candidate is worth that fits no better than its rivals. */
#define MG_LEAST_EVIDENCE 1.0

/* Sets each candidate's evidence. */
void mg_weigh_candidates(mg_candidate *candidates, int count);

#endif
