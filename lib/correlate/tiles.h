/* Running a job on pairs of decoded tiles, with few of them in memory. */
#ifndef MG_CORRELATE_TILES_H
#define MG_CORRELATE_TILES_H

#include "correlate/plan.h"
#include "scan/channel.h"

typedef struct {
    const mg_stream *stream;
    mg_channel channel;
    /* The tiles that stay decoded throughout: */
    const int *kept;
    int kept_count;
    mg_image *images;
    mg_view *views;
} mg_tiles;

/* Decodes a tile as registration sees it. Release the image with mg_image_free. */
int mg_tiles_load(const mg_tiles *tiles, int tile, mg_image *image, mg_view *view);

/* Decodes those tiles and keeps them. Call mg_tiles_free whatever it returns. */
int mg_tiles_keep(mg_tiles *tiles, const int *kept, int count);
void mg_tiles_free(mg_tiles *tiles);

/* The view of a kept tile, or NULL. */
const mg_view *mg_tiles_kept(const mg_tiles *tiles, int tile);

typedef int mg_pair_job(void *context, size_t pair, const mg_view *i, const mg_view *j);

/* Runs the job on every pair, on all threads. No thread waits for another's decoding: a pair falls
 * to whichever finishes the second of its tiles. */
int mg_tiles_sweep(const mg_tiles *tiles, mg_pairs pairs, mg_pair_job *job, void *context);

#endif
