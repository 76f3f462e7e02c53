/* From a whole-pixel peak to a candidate: each window is refined by itself to sub-pixel. */
#ifndef MG_SIGNAL_LUCAS_KANADE_H
#define MG_SIGNAL_LUCAS_KANADE_H

#include "signal/corners.h"
#include "signal/ncc.h"

/* A part of tile I, and the patches that it is compared through. */
typedef struct {
    const mg_raster *a, *b;
    mg_rect rect;
} mg_window;

/* A window at one offset. */
typedef struct {
    mg_point at; /* the centre of its part that both tiles show, in tile I */
    mg_point offset;
    mg_sym precision;
    double correlation;
    mg_moments sums; /* about the means */
    bool seen;       /* enough of it lies in both tiles */
    bool matched;    /* it settled on a peak, and a fair one among its fellows */
} mg_window_fit;

typedef struct {
    mg_point offset;
    mg_sym precision;
    bool ridge; /* only the direction `normal` is known */
    mg_point normal;
    double score, evidence;
    int fit_count, match_count;
    mg_window_fit fits[MG_MOST_FEATURES]; /* one a window */
} mg_candidate;                           /* a candidate, with the fits that it rests on */

/* The correlation of a window at an offset, which is not refined. */
mg_window_fit mg_window_measure(const mg_window *window, mg_point offset);

/* Refines up to MG_MOST_FEATURES windows from `start`. Each may follow its neighbour away from
 * there, as under a slight turn or a lens. Gives false if none matched. The score is the windows'
 * mean correlation, and the evidence is left to the caller. */
bool mg_lucas_kanade(const mg_window *windows, int count, mg_point start, mg_candidate *candidate);

/* Sets the offset and precision anew from the matched fits. */
void mg_candidate_combine(mg_candidate *candidate);

/* The distance from an offset to a candidate, or to its ridge. */
double mg_candidate_distance(const mg_candidate *candidate, mg_point offset);

#endif
