/* One plane of a picture: a channel at a depth and a time. Private to render/. */
#ifndef MG_RENDER_SHEET_H
#define MG_RENDER_SHEET_H

#include "render/canvas.h"

/* What a tile gives to it. */
typedef struct {
    int z;          /* its plane, from 1; 0 for its projection or its only one */
    float fraction; /* of the way to the next */
} mg_sheet_source;

typedef struct {
    /* The canvas with only the tiles that this plane shows, each where its channel's shift and its
     * drift put it. */
    mg_canvas canvas;
    mg_stream stream;
    mg_sheet_source *sources; /* by placement */
    int time;                 /* from 1 */
    bool moved;               /* the stream has tiles of its own */
} mg_sheet;

/* A sheet must not move in memory. Call mg_sheet_close whatever the first returns. */
int mg_sheet_open(mg_sheet *sheet, const mg_canvas *canvas, int plane);
void mg_sheet_close(mg_sheet *sheet);

/* The image of a placement, which lies between two planes if it must. */
int mg_sheet_read(const mg_sheet *sheet, const mg_layer *layer, int placement, mg_image *image);

#endif
