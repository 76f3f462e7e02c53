#include "solve/start/start.h"

#include <math.h>
#include <stdlib.h>

#include "graph/union_find.h"
#include "solve/sigma_points.h"
#include "solve/start/cycle_support.h"
#include "solve/start/general_start.h"
#include "solve/start/stage_start.h"
#include "solve/trust.h"
#include "stream/pairs.h"
#include "stream/tile_map.h"

/* As shares of a tile's side: the margin by which tiles that only touch count as neighbours, and
 * the gap between groups that are laid side by side. */
static const double neighbour_margin = 0.02, gap = 0.1;

/* Shifts that give each group its mean expected position. */
static void shift_to_expected(const mg_stream *stream, int *groups, mg_point *shifts)
{
    int *sizes = mg_sets_sizes(groups, stream->tile_count);
    for (int n = 0; n < stream->tile_count; n++) {
        const mg_tile *tile = &stream->tiles[n];
        int group = mg_sets_find(groups, n);
        mg_point expected =
            mg_add((mg_point){tile->x, tile->y}, mg_centre_pixel(tile->width, tile->height));
        mg_point off = mg_sub(expected, mg_tile_centre(stream, n));
        shifts[group] = mg_add(shifts[group], mg_scale(off, 1.0 / sizes[group]));
    }
    free(sizes);
}

/* Shifts that put the groups in a row, the largest first, so that none hides another. */
static void shift_into_row(const mg_stream *stream, int *groups, mg_point *shifts)
{
    mg_box *boxes = mg_alloc((size_t)stream->tile_count, sizeof *boxes);
    for (int n = 0; n < stream->tile_count; n++) {
        const mg_tile *tile = &stream->tiles[n];
        mg_box *box = &boxes[mg_sets_find(groups, n)];
        boxes[n] = MG_EMPTY_BOX;
        for (int k = 0; k < 4; k++) {
            mg_point corner = {k % 2 ? tile->width : 0, k / 2 ? tile->height : 0};
            *box = mg_box_add(*box, mg_transform_apply(&tile->transform, corner));
        }
    }
    int largest = mg_sets_largest(groups, stream->tile_count);
    double x = 0;
    for (int n = -1; n < stream->tile_count; n++) {
        int group = n < 0 ? largest : n;
        if (n == largest || !(boxes[group].x0 <= boxes[group].x1))
            continue;
        shifts[group] = (mg_point){x - boxes[group].x0, -boxes[group].y0};
        x += boxes[group].x1 - boxes[group].x0 + gap * stream->tiles[group].width;
    }
    free(boxes);
}

/* "J lies at this offset from I" asks for J to move, so J's other pairs are joined last. */
static void weigh_pins(mg_pair_graph *g)
{
    for (mg_graph_pair *pin = g->pairs; pin < g->pairs + g->pair_count; pin++) {
        if (!pin->pinned)
            continue;
        pin->lead = pin->candidates->evidence = MG_PINNED_EVIDENCE;
        MG_EACH_ARC (arc, g->adjacency, mg_edge_of_candidate(g, pin->candidates)->link.j) {
            mg_graph_pair *pair = &g->pairs[arc->edge];
            pair->yields = !pair->pinned;
            for (mg_pair_candidate *c = pair->candidates; c < pair->end && pair->yields; c++)
                c->support = -c->evidence;
        }
    }
}

void mg_start_from_evidence(mg_stream *stream, double *tau)
{
    bool positioned = !stream->edge_count || stream->cycle_count || mg_stream_is_volume(stream) ||
                      mg_stream_has_positions(stream);
    bool on_stage = positioned && mg_is_stage_scan(stream);
    mg_point size = mg_mean_tile_size(stream);
    mg_pair_rule touching = {.margin = neighbour_margin * (size.x + size.y) / 2};
    mg_pairs near = on_stage ? mg_pairs_choose(stream, touching) : (mg_pairs){0};
    mg_pair_graph graph = mg_pair_graph_new(stream, near);
    free(near.items);
    graph.on_stage = on_stage;
    graph.slack = *tau / sqrt(MG_GATE);
    mg_weigh_cycles(&graph);
    weigh_pins(&graph);
    mg_stream_drop_stale(stream, MG_FROM_TRANSFORMS);
    int *groups =
        on_stage ? mg_stage_start(&graph, stream, tau) : mg_general_start(&graph, stream, tau);
    mg_point *shifts = mg_alloc((size_t)stream->tile_count, sizeof *shifts);
    (positioned ? shift_to_expected : shift_into_row)(stream, groups, shifts);
    for (int n = 0; n < stream->tile_count; n++) {
        mg_point by = shifts[mg_sets_find(groups, n)];
        mg_transform shift = mg_translation(by.x, by.y);
        mg_tile_place(&stream->tiles[n], mg_transform_compose(&shift, &stream->tiles[n].transform));
    }
    mg_set_trust(&graph, stream);
    free(shifts);
    free(groups);
    mg_pair_graph_free(&graph);
}
