/* Where one group of tiles belongs against another, by the votes of the ties between them. */
#ifndef MG_SOLVE_VERDICT_H
#define MG_SOLVE_VERDICT_H

#include "solve/ties.h"

enum { MG_MOST_WITNESSES = 24 }; /* ties that are heard; more would not change a verdict */

typedef struct {
    mg_tie *tie;
    bool moves_j; /* the group that moves holds the tie's j, not its i */
} mg_witness;

typedef struct {
    mg_point shift; /* of the moving group from where it is */
    double support; /* the log-odds of that against no match at all, stage included */
    double lead;    /* over the next best shift, or over no match; below 0 if no match is best */
    bool ridge;     /* one direction comes from the stage alone */
} mg_verdict;

mg_verdict mg_judge(const mg_ties *graph, const mg_witness *witnesses, int count);

#endif
