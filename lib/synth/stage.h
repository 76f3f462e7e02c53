/* Where the stage says that it took each tile, and where it did. */
#ifndef MG_SYNTH_STAGE_H
#define MG_SYNTH_STAGE_H

#include "stream/tile_map.h"
#include "synth/synth.h"

typedef struct {
    int row, column;
    mg_point claimed;
    mg_transform truth;
    double z;      /* of its first plane, in planes */
    int exposure;  /* counts the tile's pictures from 0; each has noise of its own */
    bool blank;    /* the camera sees bare glass, whatever is there */
    bool specimen; /* true until a picture shows otherwise */
} mg_shot;

/* The scanned rectangle in the mosaic. It has the stage's axes, which the camera's may not be. */
typedef struct {
    mg_point centre, half_size;
    mg_point axis; /* the unit vector along the stage's x */
} mg_scanned_area;

/* The mosaic's origin is such that the least x and y of any pixel's centre are both 0. */
typedef struct {
    mg_shot *shots; /* by rows; release with free */
    int count;
    mg_scanned_area frame;
    mg_point last; /* the greatest x and y of any pixel's centre */
} mg_route;

/* What all of the scan's tiles have. */
static inline mg_distortion mg_synth_distortion(const mg_synth *scan)
{
    return (mg_distortion){scan->tile[0], scan->tile[1], .lens = scan->lens};
}

/* Fails if the route leaves the coordinates that a stream allows; free the shots even so. */
int mg_route_plan(const mg_synth *scan, mg_route *route);

/* Turns and moves a later cycle's route, as when the slide is put back on the stage. */
void mg_route_remount(const mg_synth *scan, mg_scanned_area first, mg_route *route);

#endif
