#include "stream/pairs.h"

#include <math.h>
#include <stdlib.h>

#include "stream/cycles.h"
#include "stream/tile_map.h"

static void sort_pairs(mg_pairs *pairs)
{
    if (pairs->count)
        qsort(pairs->items, pairs->count, sizeof *pairs->items, mg_compare_pairs);
}

static int compare_keyed(const void *a, const void *b)
{
    const mg_keyed_index *p = a, *q = b;
    for (size_t n = 0; n < MG_COUNT(p->key); n++)
        if (p->key[n] != q->key[n])
            return MG_ORDER(p->key[n], q->key[n]);
    return MG_ORDER(p->index, q->index);
}

void mg_sort_keyed(mg_keyed_index *items, size_t count)
{
    qsort(items, count, sizeof *items, compare_keyed);
}

mg_box mg_tile_box(const mg_tile *tile)
{
    return (mg_box){tile->x, tile->y, tile->x + tile->width, tile->y + tile->height};
}

mg_point mg_pair_step(const mg_stream *stream, mg_pair pair)
{
    const mg_tile *a = &stream->tiles[pair.i], *b = &stream->tiles[pair.j];
    return (mg_point){b->x - a->x, b->y - a->y};
}

mg_point mg_placed_step(const mg_stream *stream, mg_pair pair)
{
    const mg_tile *i = &stream->tiles[pair.i], *j = &stream->tiles[pair.j];
    return mg_sub(mg_sub(mg_tile_centre(stream, pair.j), mg_centre_pixel(j->width, j->height)),
                  mg_sub(mg_tile_centre(stream, pair.i), mg_centre_pixel(i->width, i->height)));
}

mg_rect mg_pair_overlap(const mg_stream *stream, mg_pair pair)
{
    const mg_tile *a = &stream->tiles[pair.i], *b = &stream->tiles[pair.j];
    mg_point step = mg_pair_step(stream, pair);
    return mg_rect_meet(mg_rect_at(0, 0, a->width, a->height),
                        mg_rect_at((int)lround(step.x), (int)lround(step.y), b->width, b->height));
}

/* Each box enters the bands that it touches, which are as high as the highest box. A sweep along a
 * band finds its overlaps, and a pair counts in the band where its overlap starts. `crowded` is
 * set to a box whose partners were not all taken. */
static mg_pairs sweep_boxes(const mg_box *boxes, int count, int *crowded)
{
    mg_pairs pairs = {0};
    MG_START(pairs.items);
    double height = 1;
    for (int n = 0; n < count; n++)
        height = fmax(height, boxes[n].y1 - boxes[n].y0);
    mg_keyed_index *entries = mg_alloc(2 * (size_t)count, sizeof *entries);
    size_t used = 0;
    for (size_t n = 0; n < (size_t)count; n++) {
        double band = floor(boxes[n].y0 / height);
        entries[used++] = (mg_keyed_index){{band, boxes[n].x0}, n};
        if (floor(boxes[n].y1 / height) > band)
            entries[used++] = (mg_keyed_index){{band + 1, boxes[n].x0}, n};
    }
    mg_sort_keyed(entries, used);
    for (const mg_keyed_index *a = entries, *end = entries + used; a < end; a++) {
        int i = (int)a->index, found = 0;
        double band = a->key[0];
        for (const mg_keyed_index *b = a + 1;
             b < end && b->key[0] == band && b->key[1] < boxes[i].x1; b++) {
            int j = (int)b->index;
            mg_box both = mg_box_meet(boxes[i], boxes[j]);
            if (!(both.x1 > both.x0 && both.y1 > both.y0 && floor(both.y0 / height) == band))
                continue;
            if (found++ == MG_MOST_OVERLAPS) {
                *crowded = i;
                break;
            }
            *MG_PUSH(pairs.items, pairs.count) = (mg_pair){MG_MIN(i, j), MG_MAX(i, j)};
        }
    }
    free(entries);
    sort_pairs(&pairs);
    return pairs;
}

mg_pairs mg_pairs_of_boxes(const mg_box *boxes, int count)
{
    return sweep_boxes(boxes, count, &(int){0});
}

mg_box mg_expected_box(const mg_stream *stream, int tile)
{
    const mg_tile *t = &stream->tiles[tile];
    if (!stream->cycle_count)
        return mg_tile_box(t);
    mg_point size = mg_turned_size(t, mg_cycle_factor(&stream->cycles[t->cycle]));
    double x = t->x + (t->width - size.x) / 2, y = t->y + (t->height - size.y) / 2;
    return (mg_box){x, y, x + size.x, y + size.y};
}

/* Appends the overlaps among the tiles of two cycles, which may be the same. */
static void sweep_cycles(const mg_stream *stream, const mg_box *boxes, int a, int b,
                         mg_pairs *pairs, int *crowded)
{
    mg_box *own = mg_alloc((size_t)stream->tile_count, sizeof *own);
    int *tiles = mg_alloc((size_t)stream->tile_count, sizeof *tiles), count = 0, full = -1;
    for (int n = 0; n < stream->tile_count; n++)
        if (stream->tiles[n].cycle == a || stream->tiles[n].cycle == b) {
            own[count] = boxes[n];
            tiles[count++] = n;
        }
    /* A cycle that is one picture overlaps all tiles of another, and would crowd a sweep. */
    int lone = -1, in_a = 0;
    for (int n = 0; n < count; n++)
        in_a += stream->tiles[tiles[n]].cycle == a;
    for (int n = 0; n < count && a != b; n++)
        lone = (stream->tiles[tiles[n]].cycle == a ? in_a : count - in_a) == 1 ? n : lone;
    mg_pairs found = lone < 0 ? sweep_boxes(own, count, &full) : (mg_pairs){0};
    for (int n = 0; n < count && lone >= 0; n++)
        if (n != lone)
            *MG_PUSH(found.items, found.count) = (mg_pair){MG_MIN(n, lone), MG_MAX(n, lone)};
    for (size_t n = 0; n < found.count; n++) {
        mg_pair pair = {tiles[found.items[n].i], tiles[found.items[n].j]};
        if (a == b || mg_across_cycles(stream, pair.i, pair.j))
            *MG_PUSH(pairs->items, pairs->count) = pair;
    }
    *crowded = full < 0 ? *crowded : tiles[full];
    free(found.items);
    free(tiles);
    free(own);
}

static double area_of(mg_box box)
{
    return fmax(box.x1 - box.x0, 0) * fmax(box.y1 - box.y0, 0);
}

mg_pairs mg_pairs_across_cycles(const mg_stream *stream, const mg_box *boxes, double least_share)
{
    mg_box *expected = mg_alloc((size_t)stream->tile_count, sizeof *expected);
    mg_pairs pairs = {0};
    MG_START(pairs.items);
    for (int n = 0; !boxes && n < stream->tile_count; n++)
        expected[n] = mg_expected_box(stream, n);
    boxes = boxes ? boxes : expected;
    for (int a = 0; a < stream->cycle_count; a++)
        for (int b = a + 1; b < stream->cycle_count; b++)
            if (mg_cycles_linked(stream, a, b))
                sweep_cycles(stream, boxes, a, b, &pairs, &(int){0});
    size_t kept = 0;
    for (size_t n = 0; n < pairs.count; n++) {
        mg_box i = boxes[pairs.items[n].i], j = boxes[pairs.items[n].j];
        if (area_of(mg_box_meet(i, j)) > least_share * fmin(area_of(i), area_of(j)))
            pairs.items[kept++] = pairs.items[n];
    }
    pairs.count = kept;
    sort_pairs(&pairs);
    free(expected);
    return pairs;
}

static mg_pairs find_overlaps(const mg_stream *stream, mg_pair_rule rule)
{
    mg_box *boxes = mg_alloc((size_t)stream->tile_count, sizeof *boxes);
    for (int n = 0; n < stream->tile_count; n++) {
        boxes[n] = rule.boxes ? rule.boxes[n] : mg_expected_box(stream, n);
        boxes[n].x1 += rule.margin;
        boxes[n].y1 += rule.margin;
    }
    int crowded = -1;
    mg_pairs pairs = sweep_boxes(boxes, stream->cycle_count ? 0 : stream->tile_count, &crowded);
    for (int n = 0; n < stream->cycle_count; n++)
        sweep_cycles(stream, boxes, n, n, &pairs, &crowded);
    if (stream->cycle_count)
        sort_pairs(&pairs);
    free(boxes);
    if (crowded >= 0 && rule.advice)
        mg_warn("tile %s overlaps more than %d others, so some pairs are left out; %s",
                stream->tiles[crowded].id, MG_MOST_OVERLAPS, rule.advice);
    return pairs;
}

/* Keeps a pair if it is among the `most` largest overlaps of either of its tiles. */
static void keep_largest(const mg_stream *stream, mg_pairs *pairs, size_t most)
{
    mg_keyed_index *ends = mg_alloc(2 * pairs->count, sizeof *ends);
    bool *keep = mg_alloc(pairs->count, sizeof *keep);
    for (size_t n = 0; n < 2 * pairs->count; n++) {
        mg_pair pair = pairs->items[n / 2];
        ends[n] = (mg_keyed_index){
            {n % 2 ? pair.j : pair.i, -mg_rect_area(mg_pair_overlap(stream, pair))}, n / 2};
    }
    mg_sort_keyed(ends, 2 * pairs->count);
    for (size_t n = 0; n < 2 * pairs->count; n++)
        keep[ends[n].index] |= n < most || ends[n - most].key[0] != ends[n].key[0];
    size_t kept = 0;
    for (size_t n = 0; n < pairs->count; n++)
        if (keep[n])
            pairs->items[kept++] = pairs->items[n];
    pairs->count = kept;
    free(keep);
    free(ends);
}

mg_pairs mg_pairs_choose(const mg_stream *stream, mg_pair_rule rule)
{
    mg_pairs pairs = rule.all ? (mg_pairs){0} : find_overlaps(stream, rule);
    for (int i = 0; rule.all && i < stream->tile_count; i++)
        for (int j = i + 1; j < stream->tile_count; j++)
            *MG_PUSH(pairs.items, pairs.count) = (mg_pair){i, j};
    size_t kept = 0;
    for (size_t n = 0; n < pairs.count; n++)
        if (!rule.accept || rule.accept(stream, pairs.items[n]))
            pairs.items[kept++] = pairs.items[n];
    pairs.count = kept;
    if (rule.most_partners)
        keep_largest(stream, &pairs, (size_t)rule.most_partners);
    return pairs;
}

/* Sorts some of the pairs along the longer side of the region that they cover. */
static void sort_along_longer_side(mg_keyed_index *part, size_t count, const mg_pair *pairs,
                                   const mg_tile *tiles)
{
    mg_box span = MG_EMPTY_BOX;
    for (size_t n = 0; n < count; n++) {
        const mg_tile *a = &tiles[pairs[part[n].index].i], *b = &tiles[pairs[part[n].index].j];
        double x = part[n].key[0] = a->x + b->x, y = part[n].key[1] = a->y + b->y;
        span = mg_box_add(span, (mg_point){x, y});
    }
    if (span.y1 - span.y0 > span.x1 - span.x0)
        for (size_t n = 0; n < count; n++)
            part[n] = (mg_keyed_index){{part[n].key[1], part[n].key[0]}, part[n].index};
    mg_sort_keyed(part, count);
}

void mg_pairs_keep_share(mg_pairs *pairs, const mg_stream *stream, mg_shard shard)
{
    if (!shard.count)
        return;
    mg_keyed_index *all = mg_alloc(pairs->count, sizeof *all), *part = all;
    for (size_t n = 0; n < pairs->count; n++)
        all[n].index = n;
    while (shard.count > 1) {
        int half = shard.count / 2;
        size_t split = pairs->count * (size_t)half / (size_t)shard.count;
        sort_along_longer_side(part, pairs->count, pairs->items, stream->tiles);
        if (shard.index <= half) {
            pairs->count = split;
            shard.count = half;
        } else {
            part += split;
            pairs->count -= split;
            shard = (mg_shard){shard.index - half, shard.count - half};
        }
    }
    mg_pair *kept = mg_alloc(pairs->count, sizeof *kept);
    for (size_t n = 0; n < pairs->count; n++)
        kept[n] = pairs->items[part[n].index];
    free(pairs->items);
    pairs->items = kept;
    free(all);
    sort_pairs(pairs);
}

void mg_stream_mark_shard(mg_stream *stream, mg_shard shard)
{
    if (shard.count)
        mg_stream_add(stream, (mg_record){.kind = MG_RECORD_SHARD, .shard = shard});
}
