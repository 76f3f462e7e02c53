/* From a subject to pixels. */
#ifndef MG_SYNTH_CAMERA_H
#define MG_SYNTH_CAMERA_H

#include "image/image.h"
#include "synth/subject.h"

typedef struct {
    const mg_synth *scan;
    mg_texture gain; /* of each pixel: vignetting, dust and column noise; NULL values for none */
    float *noise;    /* a table of equally likely values; NULL for none */
} mg_camera;

/* The camera of a completed scan. One with only `scan` set has no flaw but its exposure's. */
mg_camera mg_camera_new(const mg_synth *scan);
void mg_camera_free(mg_camera *camera);

/* Takes a tile's picture, and notes in the shot whether it shows specimen. Thread-safe. */
mg_image mg_camera_shoot(const mg_camera *camera, const mg_subject *subject, mg_shot *shot);

/* The scene from the mosaic's origin, as a camera with no flaw and no lens would take it. */
mg_image mg_camera_scene(const mg_synth *scan, const mg_subject *subject, int width, int height);

#endif
