#include "stream/pairs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* That one box finds ahead of it. An overlap of 90% gives 180; a heap of tiles at one position
 * would give the square of their number. */
enum { MOST_PARTNERS = 256 };

/* Something to sort by two keys. */
typedef struct {
    double major, minor;
    mg_pair pair;
} entry;

static int compare_pairs(const void *a, const void *b)
{
    const mg_pair *p = a, *q = b;
    return p->i != q->i ? MG_ORDER(p->i, q->i) : MG_ORDER(p->j, q->j);
}

static int compare_entries(const void *a, const void *b)
{
    const entry *p = a, *q = b;
    if (p->major != q->major)
        return MG_ORDER(p->major, q->major);
    return p->minor != q->minor ? MG_ORDER(p->minor, q->minor) : compare_pairs(&p->pair, &q->pair);
}

static void sort_pairs(mg_pairs *pairs)
{
    if (pairs->count)
        qsort(pairs->items, pairs->count, sizeof *pairs->items, compare_pairs);
}

mg_box mg_tile_box(const mg_tile *tile)
{
    return (mg_box){tile->x, tile->y, tile->x + tile->width, tile->y + tile->height};
}

/* Each box enters the bands that it touches, which are as high as the highest box. A sweep along a
 * band finds its overlaps, and a pair counts in the band where its overlap starts. */
mg_pairs mg_pairs_of_boxes(const mg_box *boxes, int count)
{
    mg_pairs pairs = {0};
    MG_START(pairs.items);
    double height = 1;
    for (int n = 0; n < count; n++)
        height = fmax(height, boxes[n].y1 - boxes[n].y0);
    entry *entries = mg_alloc(2 * (size_t)count, sizeof *entries);
    size_t used = 0;
    for (int n = 0; n < count; n++) {
        double band = floor(boxes[n].y0 / height);
        entries[used++] = (entry){band, boxes[n].x0, {n, n}};
        if (floor(boxes[n].y1 / height) > band)
            entries[used++] = (entry){band + 1, boxes[n].x0, {n, n}};
    }
    qsort(entries, used, sizeof *entries, compare_entries);
    for (const entry *a = entries, *end = entries + used; a < end; a++) {
        int i = a->pair.i;
        size_t limit = pairs.count + MOST_PARTNERS;
        for (const entry *b = a + 1;
             b < end && b->major == a->major && b->minor < boxes[i].x1 && pairs.count < limit;
             b++) {
            int j = b->pair.i;
            mg_box both = mg_box_meet(boxes[i], boxes[j]);
            if (both.x1 > both.x0 && both.y1 > both.y0 && floor(both.y0 / height) == a->major)
                *MG_PUSH(pairs.items, pairs.count) = (mg_pair){MG_MIN(i, j), MG_MAX(i, j)};
        }
    }
    free(entries);
    sort_pairs(&pairs);
    return pairs;
}

mg_pairs mg_pairs_of_tiles(const mg_stream *stream)
{
    mg_box *boxes = mg_alloc((size_t)stream->tile_count, sizeof *boxes);
    for (int n = 0; n < stream->tile_count; n++)
        boxes[n] = mg_tile_box(&stream->tiles[n]);
    mg_pairs pairs = mg_pairs_of_boxes(boxes, stream->tile_count);
    free(boxes);
    return pairs;
}

/* Sorts the pairs along the longer side of the region that they cover. */
static void sort_along_longer_side(entry *entries, size_t count, const mg_tile *tiles)
{
    mg_box span = MG_EMPTY_BOX;
    for (size_t n = 0; n < count; n++) {
        const mg_tile *a = &tiles[entries[n].pair.i], *b = &tiles[entries[n].pair.j];
        double x = entries[n].major = a->x + b->x, y = entries[n].minor = a->y + b->y;
        span = mg_box_add(span, (mg_point){x, y});
    }
    if (span.y1 - span.y0 > span.x1 - span.x0)
        for (size_t n = 0; n < count; n++)
            entries[n] = (entry){entries[n].minor, entries[n].major, entries[n].pair};
    qsort(entries, count, sizeof *entries, compare_entries);
}

void mg_pairs_keep_shard(mg_pairs *pairs, mg_stream *stream, mg_shard shard)
{
    if (!shard.count)
        return;
    mg_stream_add(stream, (mg_record){.kind = MG_RECORD_SHARD, .shard = shard});
    entry *all = mg_alloc(pairs->count, sizeof *all), *part = all;
    for (size_t n = 0; n < pairs->count; n++)
        all[n].pair = pairs->items[n];
    while (shard.count > 1) {
        int half = shard.count / 2;
        size_t split = pairs->count * (size_t)half / (size_t)shard.count;
        sort_along_longer_side(part, pairs->count, stream->tiles);
        if (shard.index <= half) {
            pairs->count = split;
            shard.count = half;
        } else {
            part += split;
            pairs->count -= split;
            shard = (mg_shard){shard.index - half, shard.count - half};
        }
    }
    for (size_t n = 0; n < pairs->count; n++)
        pairs->items[n] = part[n].pair;
    free(all);
    sort_pairs(pairs);
}
