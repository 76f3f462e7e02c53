/* What matching keeps of a tile: a smoothed picture, its keypoints, and where it repeats itself. */
#ifndef MG_MATCH_KEYPOINT_VIEW_H
#define MG_MATCH_KEYPOINT_VIEW_H

#include "signal/keypoints.h"
#include "signal/lucas_kanade.h"

enum {
    MG_VIEW_LEVELS = 3,    /* they bear a zoom of 1.8 */
    MG_TEMPLATE_SIDE = 16, /* holds 20 effective samples */
    MG_TEMPLATE_AREA = MG_TEMPLATE_SIDE * MG_TEMPLATE_SIDE,
};

/* The deviation of the Gaussian that smooths the picture, so that it interpolates well. */
#define MG_VIEW_BLUR 1.0
/* Chance rarely gives this correlation at a set place, and a printed pattern gives over 0.95. */
#define MG_ALIKE 0.85

typedef struct {
    mg_raster picture;
    mg_keypoint_level keypoints;     /* at its own scale */
    struct mg_coarse_levels *coarse; /* see mg_view_level */
    /* Whole pixels, spread over the picture, around which candidates are measured. */
    mg_point *anchors;
    int anchor_count;
    /* By anchor: the correlation of its window with the picture a period away, or 0. On a fine or
     * symmetric lattice RANSAC finds only a few of the many equal candidates, and those must not
     * pass for unique. */
    double *repeats;
} mg_keypoint_view;

/* Of the image in bins of `bin` x `bin` pixels. It will have so many `levels`. */
mg_keypoint_view mg_keypoint_view_new(const mg_image *image, int sample, int bin, int levels);
void mg_keypoint_view_free(mg_keypoint_view *view);

/* The window around an anchor. */
mg_template mg_anchor_template(const mg_keypoint_view *view, int anchor);

/* Most pairs match at level 0, so another is found when it is first asked for. Thread-safe. */
const mg_keypoint_level *mg_view_level(const mg_keypoint_view *view, int level);

#endif
