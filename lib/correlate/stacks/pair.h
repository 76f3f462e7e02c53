/* The search for one pair of stacks. Thumbnails give the candidates, and show where the two have
 * detail in common. Windows are then cut out there at a finer scale, and refined. */
#ifndef MG_CORRELATE_STACKS_PAIR_H
#define MG_CORRELATE_STACKS_PAIR_H

#include "correlate/correlate.h"
#include "scan/stack.h"

enum { MG_STACK_CANDIDATES = 4, MG_STACK_WINDOWS = 6 };

/* Its volumes count pixels by mg_window_bin, and whole planes. Their values come later. */
typedef struct {
    mg_volume in[2]; /* of tiles I and J */
    mg_volume_fit fit;
} mg_stack_window;

typedef struct {
    double offset[MG_SPACE]; /* in pixels and planes */
    double evidence, score;
    mg_sym precision;
    double z_precision;
    double z_doubt; /* planes to a rival that differs only in depth, or 0 */
    mg_stack_window windows[MG_STACK_WINDOWS];
    int window_count, match_count;
} mg_stack_candidate;

typedef struct {
    mg_stack_candidate *candidates; /* release with free */
    int count;
    bool repeats; /* it matches at several places in x and y, and perhaps at more than these */
} mg_stack_pair;

int mg_window_bin(mg_stack_bins bins);

/* `expected` and `reach` are in pixels and planes. */
mg_stack_pair mg_stack_pair_search(const mg_volume *a, const mg_volume *b, mg_stack_bins bins,
                                   const double expected[MG_SPACE], const double reach[MG_SPACE]);

/* Refines a candidate whose windows have their values, and frees those. */
void mg_stack_candidate_refine(mg_stack_candidate *candidate, mg_stack_bins bins);

#endif
