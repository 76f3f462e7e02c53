/* Finding a place again in another exposure of it: in a later cycle, at a later time, or in another
 * channel. The two share much of their area, and may be turned against each other.
 *
 * The shared area is correlated as a thumbnail, and each good peak is then followed by windows. */
#ifndef MG_SIGNAL_REVISIT_H
#define MG_SIGNAL_REVISIT_H

#include "image/view.h"
#include "math/fit.h"

enum { MG_MOST_REVISITS = 4, MG_REVISIT_WINDOWS = 9 };

typedef struct {
    const mg_view *a, *b; /* at full size */
    mg_transform to_a;    /* as expected, from b's pixels */
    double reach;         /* px; how far that may be off */
    /* Another place as b's camera saw it, or NULL. What it shares with a is the camera's own. */
    const mg_view *elsewhere;
} mg_revisit;

typedef struct {
    mg_transform to_a; /* a similarity; with few matches, it is turned as expected */
    double score, evidence;
    mg_sym precision;                          /* of the offset, in a */
    mg_point_pair matches[MG_REVISIT_WINDOWS]; /* from b to a */
    int count;
} mg_revisit_fit;

/* Fills in every plausible fit, by falling evidence, and gives their number. */
int mg_revisit_search(const mg_revisit *revisit, mg_revisit_fit fits[MG_MOST_REVISITS]);

/* The best fit, if it is sure and leads the others clearly. */
bool mg_revisit_surely(const mg_revisit *revisit, mg_revisit_fit *fit);

/* The mean of a fit's matches in b, and where the fit puts that in a. */
mg_point_pair mg_revisit_middle(const mg_revisit_fit *fit);

/* A patch of a view in another's coordinates. `to_view` acts on pixels, and `rect` counts the
 * view's bins. It is 0 where the view shows nothing. */
mg_raster mg_patch_through(const mg_view *view, mg_rect rect, const mg_transform *to_view);

#endif
