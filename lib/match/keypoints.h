/* What matching keeps of a tile: a smoothed picture, and its keypoints with their descriptors. */
#ifndef MG_MATCH_KEYPOINTS_H
#define MG_MATCH_KEYPOINTS_H

#include <stdint.h>

#include "signal/lucas_kanade.h"

enum {
    MG_DESCRIPTOR_WORDS = 4,
    MG_VIEW_LEVELS = 3,
    MG_VIEW_MARGIN = 14, /* no keypoint is nearer to the border; the descriptor's reach, plus 2 */
};

/* Keypoints of different kinds never match. */
typedef enum { MG_BRIGHT_SPOT, MG_DARK_SPOT, MG_SADDLE, MG_KEYPOINT_KINDS } mg_keypoint_kind;

typedef struct {
    uint64_t bits[MG_DESCRIPTOR_WORDS];
    mg_point at;        /* in the view's picture, whatever the level */
    mg_point direction; /* a unit vector toward the brighter side */
    mg_keypoint_kind kind;
} mg_keypoint;

typedef struct {
    mg_keypoint *points; /* from the top row down */
    int count;
    mg_box box;   /* where they can lie */
    double scale; /* the picture's pixels to one of this level's */
} mg_keypoint_level;

typedef struct {
    mg_raster picture;
    mg_keypoint_level levels[MG_VIEW_LEVELS]; /* ever coarser, for views from different distances */
    /* Whole pixels, spread over the picture, around which candidates are measured. */
    mg_point *anchors;
    int anchor_count;
    double *repeats; /* by anchor: see repeats.h */
} mg_keypoint_view;

enum { MG_TEMPLATE_SIDE = 16, MG_TEMPLATE_AREA = MG_TEMPLATE_SIDE * MG_TEMPLATE_SIDE };

/* The deviation of the Gaussian that smooths the picture, so that it interpolates well. */
#define MG_VIEW_BLUR 1.0

/* The square around an anchor, by mg_template_cut. */
mg_template mg_anchor_template(const mg_keypoint_view *view, int anchor);

/* Of the image in bins of `bin` x `bin` pixels. Fills the first `levels` levels. */
mg_keypoint_view mg_keypoint_view_new(const mg_image *image, int sample, int bin, int levels);
void mg_keypoint_view_free(mg_keypoint_view *view);

#endif
