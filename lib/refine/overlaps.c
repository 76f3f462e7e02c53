#include "refine/overlaps.h"

#include <stdlib.h>

#include "math/statistics.h"
#include "solve/multigraph/prune.h"
#include "stream/stacks.h"

enum {
    MOST_PARTNERS = 8, /* a grid has no more, and larger overlaps cover the tile anyway */
    CLUMPS = 4,
    CLUMP_TILES = 20, /* most of their overlaps then lie between tiles that are held all round */
};

/* Of a tile. Two cycles that share less of it have no room for a window. */
static const double least_share = 0.03;

/* 1/px^2; a quarter of a pixel, as the solver takes it. */
static const mg_sym unstated_precision = {16, 0, 16};

mg_overlap_match mg_middle_match(const mg_stream *stream, const mg_overlap *o)
{
    mg_distortion i = mg_tile_map_unrefined(stream, &stream->tiles[o->pair.i]).distortion;
    mg_distortion j = mg_tile_map_unrefined(stream, &stream->tiles[o->pair.j]).distortion;
    mg_point in_i = {(o->rect.x0 + o->rect.x1 - 1) / 2.0, (o->rect.y0 + o->rect.y1 - 1) / 2.0};
    mg_transform to_j = o->to_i;
    in_i = (mg_point){MG_CLAMP(in_i.x, 0, i.width - 1), MG_CLAMP(in_i.y, 0, i.height - 1)};
    mg_transform_invert(&to_j, &to_j);
    return (mg_overlap_match){
        in_i, mg_distort(&j, mg_transform_apply(&to_j, mg_undistort(&i, in_i))), {0, 0, 0}};
}

static mg_overlap new_overlap(const mg_overlaps *overlaps, mg_pair pair)
{
    const mg_tile *i = &overlaps->stream->tiles[pair.i], *j = &overlaps->stream->tiles[pair.j];
    mg_transform back = mg_tile_transform(i), forth = mg_tile_transform(j);
    mg_transform_invert(&back, &back);
    mg_overlap o = {pair, mg_transform_compose(&back, &forth),
                    .pinned = mg_stream_pin(overlaps->stream, pair.i, pair.j) != NULL,
                    .reliable = overlaps->reliable[pair.i] && overlaps->reliable[pair.j]};
    mg_box box = MG_EMPTY_BOX;
    for (int n = 0; n < MG_BORDER_POINTS; n += MG_BORDER_POINTS / 4)
        box = mg_box_add(box, mg_transform_apply(&o.to_i, mg_border_point(j, 0.5, n)));
    o.rect = (mg_rect){(int)lround(MG_CLAMP(box.x0 + 0.5, 0, i->width)),
                       (int)lround(MG_CLAMP(box.y0 + 0.5, 0, i->height)),
                       (int)lround(MG_CLAMP(box.x1 + 0.5, 0, i->width)),
                       (int)lround(MG_CLAMP(box.y1 + 0.5, 0, i->height))};
    /* The projections of stacks in different layers show different things. */
    o.settled = o.pinned || 4 * fabs(mg_placed_z(overlaps->stream, pair.i) -
                                     mg_placed_z(overlaps->stream, pair.j)) >
                                i->depth;
    return o;
}

static mg_sym first_stated(mg_sym own, mg_sym other)
{
    return own.xx + own.yy > 0 ? own : other;
}

/* An edge with no matches stands for one, in the middle of its overlap. */
static void take_matches(const mg_stream *stream, const mg_edge *edge, mg_overlap *o)
{
    bool reversed = edge->link.i != o->pair.i;
    mg_sym shared =
        first_stated(mg_sym_scale(edge->precision, 1.0 / (double)MG_MAX(edge->match_count, 1)),
                     unstated_precision);
    for (size_t n = 0; n < edge->match_count; n++) {
        const mg_match *m = &stream->matches[edge->first_match + n];
        *MG_PUSH(o->matches, o->count) =
            (mg_overlap_match){reversed ? m->in_j : m->in_i, reversed ? m->in_i : m->in_j,
                               first_stated(m->precision, shared)};
    }
    if (!edge->match_count) {
        mg_overlap_match *m = MG_PUSH(o->matches, o->count);
        mg_transform to_j = edge->transform;
        if (!reversed)
            mg_transform_invert(&to_j, &to_j);
        m->in_i = mg_middle_match(stream, o).in_i;
        m->in_j = mg_transform_apply(&to_j, m->in_i);
        m->precision = shared;
    }
}

static mg_pair pair_of(mg_link link)
{
    return (mg_pair){MG_MIN(link.i, link.j), MG_MAX(link.i, link.j)};
}

/* They are sorted, and some may come twice. */
static int list_pairs(const mg_stream *stream, mg_pairs *pairs)
{
    mg_box *boxes = mg_alloc((size_t)stream->tile_count, sizeof *boxes);
    int status = 0;
    for (int n = 0; n < stream->tile_count && status == 0; n++)
        status = mg_tile_extent(stream, n, 0.5, &boxes[n]);
    mg_pair_rule rule = {.boxes = boxes, .most_partners = MOST_PARTNERS};
    mg_pairs placed = status == 0 ? mg_pairs_choose(stream, rule) : (mg_pairs){0};
    MG_START(pairs->items);
    for (size_t n = 0; n < placed.count; n++)
        *MG_PUSH(pairs->items, pairs->count) = placed.items[n];
    mg_pairs across = mg_pairs_across_cycles(stream, boxes, least_share);
    for (size_t n = 0; n < across.count && status == 0; n++)
        *MG_PUSH(pairs->items, pairs->count) = across.items[n];
    free(across.items);
    for (size_t n = 0; n < stream->pin_count; n++)
        *MG_PUSH(pairs->items, pairs->count) = pair_of(stream->pins[n].link);
    for (size_t first = 0, end; first < stream->edge_count; first = end)
        if (end = mg_stream_pair_end(stream, first), mg_best_edge(stream, first, end) != end)
            *MG_PUSH(pairs->items, pairs->count) = pair_of(stream->edges[first].link);
    qsort(pairs->items, pairs->count, sizeof *pairs->items, mg_compare_pairs);
    free(placed.items);
    free(boxes);
    return status;
}

static void find_reliable(mg_overlaps *overlaps)
{
    const mg_stream *stream = overlaps->stream;
    overlaps->all_loose = true;
    for (int n = 0; n < stream->tile_count; n++)
        overlaps->all_loose &= stream->tiles[n].trust == MG_TRUST_LOOSE;
    overlaps->reliable = mg_alloc((size_t)stream->tile_count, sizeof *overlaps->reliable);
    for (int n = 0; n < stream->tile_count; n++)
        overlaps->reliable[n] = overlaps->all_loose || stream->tiles[n].trust != MG_TRUST_LOOSE;
}

int mg_overlaps_find(mg_overlaps *overlaps, const mg_stream *stream, int cycle)
{
    *overlaps = (mg_overlaps){.stream = stream, .cycle = cycle};
    find_reliable(overlaps);
    MG_START(overlaps->items);
    mg_pairs pairs = {0};
    int status = list_pairs(stream, &pairs);
    bool *moved = mg_alloc((size_t)stream->tile_count, sizeof *moved);
    for (size_t n = 0; n < stream->pin_count; n++)
        moved[stream->pins[n].link.j] = true;
    for (size_t n = 0, first = 0; n < pairs.count && status == 0; n++) {
        mg_pair pair = pairs.items[n];
        if (n && !mg_compare_pairs(&pair, &pairs.items[n - 1]))
            continue;
        if (mg_is_anchor(overlaps, pair.i) && mg_is_anchor(overlaps, pair.j))
            continue;
        mg_overlap *o = MG_PUSH(overlaps->items, overlaps->count);
        *o = new_overlap(overlaps, pair);
        mg_link link = {pair.i, pair.j, 0};
        while (first < stream->edge_count && mg_pair_order(stream->edges[first].link, link) < 0)
            first++;
        if (first < stream->edge_count && !mg_pair_order(stream->edges[first].link, link)) {
            size_t end = mg_stream_pair_end(stream, first), best = mg_best_edge(stream, first, end);
            if (best != end && !o->pinned)
                take_matches(stream, &stream->edges[best], o);
        }
        /* A pin may have taken a tile from where the pixels would put it. */
        o->settled |= !o->count && (moved[pair.i] || moved[pair.j]);
    }
    free(moved);
    free(pairs.items);
    return status;
}

void mg_overlaps_free(mg_overlaps *overlaps)
{
    for (size_t n = 0; n < overlaps->count; n++)
        free(overlaps->items[n].matches);
    free(overlaps->items);
    free(overlaps->reliable);
}

mg_overlap_list mg_overlaps_all(const mg_overlaps *overlaps)
{
    mg_overlap_list list = {mg_alloc(overlaps->count, sizeof *list.items), overlaps->count};
    for (size_t n = 0; n < list.count; n++)
        list.items[n] = n;
    return list;
}

/* Chooses more tiles, breadth first. */
static void grow_clump(mg_adjacency adjacency, int seed, bool *chosen)
{
    int queue[CLUMP_TILES], count = 0;
    if (!chosen[seed])
        chosen[queue[count++] = seed] = true;
    for (int next = 0; next < count; next++)
        MG_EACH_ARC (arc, adjacency, queue[next])
            if (count < CLUMP_TILES && !chosen[arc->other])
                chosen[queue[count++] = arc->other] = true;
}

mg_overlap_list mg_overlaps_sample(const mg_overlaps *overlaps, size_t worst)
{
    int tile_count = overlaps->stream->tile_count;
    bool whole = tile_count <= 3 * CLUMPS * CLUMP_TILES / 2;
    bool *chosen = mg_alloc((size_t)tile_count, sizeof *chosen);
    mg_pairs held = {0};
    for (const mg_overlap *o = overlaps->items; o < overlaps->items + overlaps->count; o++)
        if (o->reliable && o->count)
            *MG_PUSH(held.items, held.count) = o->pair;
    mg_adjacency adjacency = mg_adjacency_new(tile_count, held);
    for (size_t n = 0; n < MG_MIN(CLUMPS, held.count) && !whole; n++)
        grow_clump(adjacency,
                   n ? held.items[mg_spread(n, held.count)].i : overlaps->items[worst].pair.i,
                   chosen);
    mg_overlap_list sample = {0};
    for (size_t n = 0; n < overlaps->count; n++) {
        mg_pair pair = overlaps->items[n].pair;
        if (overlaps->items[n].reliable && (whole || (chosen[pair.i] && chosen[pair.j])))
            *MG_PUSH(sample.items, sample.count) = n;
    }
    mg_adjacency_free(&adjacency);
    free(held.items);
    free(chosen);
    return sample;
}
