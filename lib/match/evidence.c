/* On a repeating subject a false candidate also correlates well, and the one with the largest
 * overlap would gather the most. So a window counts only for what it explains better than any
 * rival does: the grain and dust that do not repeat. A rival is another candidate's use of the
 * same point of either view, or a view itself a period away. */
#include "match/evidence.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "signal/evidence.h"

/* Nats for or against, from one window. Dust on the sensor, or a repeat that no rival happens to
 * cover, misleads about one window in a few hundred. */
static const double MOST_A_WINDOW = 6;
/* Nats; what a candidate is worth that fits no better than its rivals. */
static const double LEAST_EVIDENCE = 1;
/* Up to this share of a sharp window's energy goes unexplained by how the pixels happen to fall. */
static const double RESAMPLING = 1e-3;
/* The effective samples of a window: smoothing makes one of 4 pi sigma^2 pixels. */
static const double SAMPLES = MG_TEMPLATE_AREA / (4 * M_PI * MG_VIEW_BLUR * MG_VIEW_BLUR);
/* Pixels. Repeats of an anchor fall this near to one point of the other view. */
static const double SAME_POINT = 3;

typedef struct {
    const mg_window_check *check;
    mg_match_candidate *candidate;
    mg_point at; /* in the view by which the claims are sorted */
    double rival;
} claim;

static int compare_rows(const void *a, const void *b)
{
    const claim *p = a, *q = b;
    if (p->at.y != q->at.y)
        return MG_ORDER(p->at.y, q->at.y);
    if (p->candidate != q->candidate)
        return MG_ORDER(p->candidate, q->candidate);
    return MG_ORDER(p->check->anchor, q->check->anchor);
}

static bool near(mg_point a, mg_point b)
{
    return fabs(a.x - b.x) <= SAME_POINT && fabs(a.y - b.y) <= SAME_POINT;
}

static void find_rivals(claim *claims, size_t count, bool in_j)
{
    for (size_t n = 0; n < count; n++)
        claims[n].at = in_j ? claims[n].check->in_j : claims[n].check->fit.at;
    qsort(claims, count, sizeof *claims, compare_rows);
    for (claim *a = claims, *end = claims + count; a < end; a++)
        for (claim *b = a + 1; b < end && b->at.y - a->at.y <= SAME_POINT; b++) {
            if (a->candidate == b->candidate || !near(a->at, b->at))
                continue;
            a->rival = fmax(a->rival, b->check->fit.peak);
            b->rival = fmax(b->rival, a->check->fit.peak);
        }
}

/* How well the subject matches itself a period from a window. The first view may hold too little
 * of a pattern to show that; then the second view's anchors within the window stand in. */
static double repeat_at(const mg_view_pair *pair, const mg_window_check *w)
{
    double repeat = pair->i->repeats[w->anchor];
    if (repeat >= MG_ALIKE)
        return repeat;
    for (int n = 0; n < pair->j->anchor_count; n++) {
        mg_point away = mg_sub(pair->j->anchors[n], w->in_j);
        if (pair->j->repeats[n] >= MG_ALIKE && 2 * mg_dot(away, away) <= MG_TEMPLATE_AREA)
            repeat = fmax(repeat, pair->j->repeats[n]);
    }
    return repeat;
}

void mg_weigh_candidates(const mg_view_pair *pair, mg_match_candidate *candidates, int count)
{
    claim *claims = NULL;
    size_t claim_count = 0;
    for (int n = 0; n < count; n++) {
        mg_match_candidate *c = &candidates[n];
        c->evidence = -MOST_A_WINDOW * c->contradicting;
        for (const mg_window_check *w = c->checks; w < c->checks + c->count; w++)
            if (w->result == MG_AGREES)
                *MG_PUSH(claims, claim_count) =
                    (claim){.check = w, .candidate = c, .rival = repeat_at(pair, w)};
    }
    if (count > 1 && claims) {
        find_rivals(claims, claim_count, false);
        find_rivals(claims, claim_count, true);
    }
    for (size_t n = 0; n < claim_count; n++) {
        double own = claims[n].check->fit.peak, rival = claims[n].rival;
        double ratio =
            mg_evidence(1 - own * own + RESAMPLING, 1 - rival * rival + RESAMPLING, SAMPLES);
        claims[n].candidate->evidence += MG_CLAMP(ratio, -MOST_A_WINDOW, MOST_A_WINDOW);
    }
    for (int n = 0; n < count; n++)
        candidates[n].evidence = fmax(candidates[n].evidence, LEAST_EVIDENCE);
    free(claims);
}
