/* What the pixels show of a placement. The edges are not asked, so this also sees a tile that has
 * none, and one that is wrong and firm. */
#ifndef MG_REPORT_INSPECTION_H
#define MG_REPORT_INSPECTION_H

#include "graph/adjacency.h"
#include "image/view.h"
#include "scan/channel.h"

/* Two tiles that overlap as they are placed. Its sums count windows, each by how much detail it has
 * against the scan's richest. */
typedef struct {
    double detail;
    double misfit; /* the part of that which the two tiles do not share */
    mg_point at;   /* in the mosaic: where the misfit is worst, or else the detail richest */
} mg_overlap_look;

typedef struct {
    mg_pairs pairs;
    mg_overlap_look *looks; /* by pair */
    double *specimen;       /* by tile: the share that shows more than noise; NULL without images */
    mg_channel channel;
    int bin; /* of the thumbnails */
} mg_inspection;

/* With no `channel`, it reads no tile and only lists the pairs. Free it whatever is returned. */
int mg_inspect(const mg_stream *stream, const mg_channel *channel, mg_inspection *inspection);
void mg_inspection_free(mg_inspection *inspection);

/* A tile's picture in that channel, and a view of it with the pixels' own values. */
int mg_inspection_read(const mg_stream *stream, const mg_inspection *inspection, int tile,
                       mg_image *image, mg_view *view);

#endif
