#include <stdlib.h>

#include "base/parallel.h"
#include "correlate/correlate.h"
#include "correlate/tiles.h"
#include "signal/corners.h"

typedef struct {
    int count;
    mg_corner corners[MG_MOST_FEATURES];
} pair_features;

typedef struct {
    mg_tiles tiles;
    mg_pairs pairs;
    pair_features *found; /* by pair */
} picking;

/* The job of a tile's first pair does all of that tile's pairs, so it is decoded once. */
static int pick_in_tile(void *context, size_t first, int worker)
{
    picking *p = context;
    const mg_pair *pairs = p->pairs.items;
    mg_image image;
    mg_view view;
    (void)worker;
    if (first && pairs[first - 1].i == pairs[first].i)
        return 0;
    if (mg_tiles_load(&p->tiles, pairs[first].i, &image, &view) != 0)
        return -1;
    for (size_t n = first; n < p->pairs.count && pairs[n].i == pairs[first].i; n++)
        p->found[n].count = mg_pick_features(&view, mg_pair_overlap(p->tiles.stream, pairs[n]),
                                             p->found[n].corners);
    mg_image_free(&image);
    return 0;
}

int mg_find_features(mg_stream *stream, mg_channel channel)
{
    picking p = {.tiles = {.stream = stream, .channel = channel}, .pairs = mg_plan_pairs(stream)};
    p.found = mg_alloc(p.pairs.count, sizeof *p.found);
    mg_memory_reuse(MG_LARGEST_REUSED);
    int status = mg_parallel("picking features", p.pairs.count, pick_in_tile, &p);
    stream->feature_count = 0;
    for (size_t n = 0; n < p.pairs.count; n++)
        for (const mg_corner *c = p.found[n].corners; c < p.found[n].corners + p.found[n].count;
             c++)
            *MG_PUSH(stream->features, stream->feature_count) = (mg_feature){
                .link = {p.pairs.items[n].i, p.pairs.items[n].j, 0}, .at = {c->x, c->y}};
    free(p.found);
    free(p.pairs.items);
    return status;
}
