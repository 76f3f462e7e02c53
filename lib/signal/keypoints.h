/* Keypoints, with binary descriptors that do not depend on rotation. */
#ifndef MG_SIGNAL_KEYPOINTS_H
#define MG_SIGNAL_KEYPOINTS_H

#include "image/raster.h"

enum { MG_DESCRIPTOR_WORDS = 4 };

/* Keypoints of different kinds never match. */
typedef enum { MG_BRIGHT_SPOT, MG_DARK_SPOT, MG_SADDLE, MG_KEYPOINT_KINDS } mg_keypoint_kind;

typedef struct {
    uint64_t bits[MG_DESCRIPTOR_WORDS];
    mg_point at;        /* in the picture, whatever the level */
    mg_point direction; /* a unit vector toward the brighter side */
    mg_keypoint_kind kind;
    bool isolated; /* at level 0: the strongest so far around that windows on such points hardly
                      meet */
} mg_keypoint;

typedef struct {
    mg_keypoint *points; /* from the top row down */
    int count;
    mg_box box;   /* where they can lie */
    double scale; /* the picture's pixels to one of this level's */
} mg_keypoint_level;

/* Those of one level, from 0. Higher levels are coarser, for views from different distances. The
 * picture starts at (0, 0), lies within -1 and 1, and has been smoothed by a Gaussian of `blur`
 * pixels, which is less than 2. Release the points with free. */
mg_keypoint_level mg_find_keypoints(const mg_raster *picture, double blur, int level);

#endif
