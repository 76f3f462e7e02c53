#include "solve/start/general_start.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "solve/forest.h"
#include "solve/start/general_merge.h"
#include "stream/positions.h"
#include "stream/tile_map.h"

enum { MOST_ATTEMPTS = 4 }; /* each undoes the false joins that the last one showed */

/* Nats by which a firm tile's place leads all others. Four windows of mg-match give as much, and
 * so does one edge that states only a score of 0.85. */
static const double FIRM_LEAD = 24;
/* The independent samples that a score is taken to rest on, where no evidence is stated. */
static const double PLAIN_SAMPLES = 40, HIGHEST_SCORE = 0.999;
/* Nats; every edge counts for something, so that cycles can decide among worthless ones. */
static const double LEAST_WORTH = 0.01;
/* A hand puts a view near its expected place, within about this share of the step from the last.
 * Being far from it costs a few nats: enough to break ties, and no more. */
static const double PLACE_SPREAD = 0.25, PLACE_COST = 2;
/* Nats. On a smaller lead than this, a tile is better left at its expected place, if it has one. */
static const double LEAST_LEAD = 0.1;
/* Pixels, and a share of the tile's diagonal: the misfit that an ordinary lens leaves. */
static const double LEAST_TOLERANCE = 3, TOLERANCE_SHARE = 0.004;
/* What an edge's worth is multiplied by for it to be heard before others like it. */
static const double PROMOTION = 8;
/* Between groups that are laid side by side, as a share of a tile's width. */
static const double GAP = 0.1;

bool mg_needs_general_start(const mg_stream *stream)
{
    return stream->edge_count && (!mg_stream_has_positions(stream) || !mg_is_stage_scan(stream));
}

static mg_point centre_of(const mg_tile *tile)
{
    return (mg_point){(tile->width - 1) / 2.0, (tile->height - 1) / 2.0};
}

static mg_point expected_centre(const mg_tile *tile)
{
    return mg_add((mg_point){tile->x, tile->y}, centre_of(tile));
}

static double evidence_of(const mg_edge *edge)
{
    double score = MG_CLAMP(edge->score, 0, HIGHEST_SCORE);
    return fmax(edge->evidence != 0 ? edge->evidence : -PLAIN_SAMPLES / 2 * log(1 - score * score),
                LEAST_WORTH);
}

/* Either tile may be the one that is turned, so the step is taken as the mean of what both see. */
static double cost_of_place(const mg_stream *stream, const mg_edge *edge)
{
    const mg_tile *i = &stream->tiles[edge->link.i], *j = &stream->tiles[edge->link.j];
    mg_transform back;
    if (!mg_transform_invert(&edge->transform, &back))
        return PLACE_COST;
    mg_point from_i = mg_sub(mg_transform_apply(&edge->transform, centre_of(j)), centre_of(i));
    mg_point from_j = mg_sub(centre_of(j), mg_transform_apply(&back, centre_of(i)));
    mg_point step = mg_sub(expected_centre(j), expected_centre(i));
    mg_point error = mg_sub(mg_scale(mg_add(from_i, from_j), 0.5), step);
    double square = mg_dot(error, error) / (PLACE_SPREAD * PLACE_SPREAD * mg_dot(step, step));
    return isfinite(square) ? PLACE_COST * (1 - exp(-square / 2)) : 0;
}

static mg_point through_lens(const mg_stream *stream, int tile, mg_point pixel)
{
    mg_tile_map map = mg_tile_map_of(stream, &stream->tiles[tile]);
    return mg_undistort(&map.distortion, pixel);
}

static mg_cluster_graph new_cluster_graph(const mg_stream *stream, double tau)
{
    mg_cluster_graph all = {.stream = stream,
                            .points = mg_alloc(stream->edge_count, sizeof *all.points),
                            .worth = mg_alloc(stream->edge_count, sizeof *all.worth),
                            .tolerance = fmax(tau, LEAST_TOLERANCE),
                            .cluster = mg_alloc(stream->tile_count, sizeof *all.cluster),
                            .poses = mg_alloc(stream->tile_count, sizeof *all.poses)};
    for (const mg_tile *t = stream->tiles; t < stream->tiles + stream->tile_count; t++)
        all.tolerance = fmax(all.tolerance, TOLERANCE_SHARE * hypot(t->width, t->height));
    for (size_t n = 0; n < stream->edge_count; n++) {
        const mg_edge *edge = &stream->edges[n];
        mg_overlap_sigma_points(stream, edge, all.points[n]);
        for (mg_correspondence *p = all.points[n]; p < all.points[n] + MG_SIGMA_POINTS; p++)
            *p = (mg_correspondence){through_lens(stream, edge->link.i, p->in_i),
                                     through_lens(stream, edge->link.j, p->in_j)};
        all.worth[n] = fmax(evidence_of(edge) - cost_of_place(stream, edge), LEAST_WORTH);
    }
    return all;
}

/* What the poses make of the pairs. */
typedef struct {
    double total;               /* the evidence of the edges that fit */
    size_t *fitting, *shut_out; /* edges, at most one of each pair; the latter are strong */
    size_t fitting_count, shut_out_count;
} review;

static review review_pairs(const mg_cluster_graph *all)
{
    const mg_stream *stream = all->stream;
    review r = {0};
    for (size_t first = 0, end; first < stream->edge_count; first = end) {
        size_t strongest = first, best = first;
        double most = 0;
        end = mg_stream_pair_end(stream, first);
        for (size_t n = first; n < end; n++) {
            double evidence = evidence_of(&stream->edges[n]);
            if (evidence > most && mg_pose_misfit(all, n) <= all->tolerance) {
                most = evidence;
                best = n;
            }
            if (evidence > evidence_of(&stream->edges[strongest]))
                strongest = n;
        }
        r.total += most;
        if (most > 0)
            *MG_PUSH(r.fitting, r.fitting_count) = best;
        if (evidence_of(&stream->edges[strongest]) - most >= FIRM_LEAD)
            *MG_PUSH(r.shut_out, r.shut_out_count) = strongest;
    }
    return r;
}

/* Demotes the fitting edges that close no cycle. */
static void demote_bridges(mg_cluster_graph *all, const review *r)
{
    mg_branch *forest = mg_forest_of_edges(all->stream, r->fitting, r->fitting_count);
    for (int n = 0; n < all->stream->tile_count && r->fitting; n++)
        if (forest[n].bridge)
            all->worth[r->fitting[forest[n].edge]] /= PROMOTION;
    free(forest);
}

/* A strong false edge can win an early join, before any cycle speaks against it. It then closes no
 * cycle, and shuts out true edges. The next attempt hears those first, and it last. */
static void place_tiles(mg_cluster_graph *all)
{
    size_t size = all->stream->tile_count * sizeof *all->poses;
    mg_transform *best = mg_alloc(size, 1);
    int *clusters = mg_alloc(all->stream->tile_count, sizeof *clusters);
    double most = -1;
    bool again = true;
    for (int attempt = 0; attempt < MOST_ATTEMPTS && again; attempt++) {
        mg_merge_and_place(all, mg_stream_has_positions(all->stream) ? LEAST_LEAD : -DBL_MAX);
        review r = review_pairs(all);
        again = r.total > most && r.shut_out_count > 0;
        if (r.total > most) {
            most = r.total;
            memcpy(best, all->poses, size);
            memcpy(clusters, all->cluster, all->stream->tile_count * sizeof *clusters);
        }
        for (size_t n = 0; n < r.shut_out_count; n++)
            all->worth[r.shut_out[n]] *= PROMOTION;
        demote_bridges(all, &r);
        free(r.fitting);
        free(r.shut_out);
    }
    free(all->poses);
    free(all->cluster);
    all->poses = best;
    all->cluster = clusters;
}

/* The cluster with the most tiles. */
static int largest_cluster(const mg_cluster_graph *all, int *size)
{
    int *sizes = mg_alloc(all->stream->tile_count, sizeof *sizes), largest = 0;
    for (int tile = 0; tile < all->stream->tile_count; tile++)
        if (++sizes[all->cluster[tile]] > sizes[largest])
            largest = all->cluster[tile];
    *size = sizes[largest];
    free(sizes);
    return largest;
}

/* Shifts for each cluster that give it its mean expected position. */
static void shift_to_expected(const mg_cluster_graph *all, mg_point *shifts)
{
    int *seen = mg_alloc(all->stream->tile_count, sizeof *seen);
    for (int n = 0; n < all->stream->tile_count; n++) {
        const mg_tile *tile = &all->stream->tiles[n];
        mg_point *mean = &shifts[all->cluster[n]];
        mg_point off =
            mg_sub(expected_centre(tile), mg_transform_apply(&all->poses[n], centre_of(tile)));
        *mean = mg_add(*mean, mg_scale(mg_sub(off, *mean), 1.0 / ++seen[all->cluster[n]]));
    }
    free(seen);
}

/* Shifts that put the clusters in a row, the largest first, so that none hides another. */
static void shift_into_row(const mg_cluster_graph *all, mg_point *shifts)
{
    const mg_stream *stream = all->stream;
    mg_box *boxes = mg_alloc(stream->tile_count, sizeof *boxes);
    for (int n = 0; n < stream->tile_count; n++)
        boxes[n] = MG_EMPTY_BOX;
    for (int n = 0; n < stream->tile_count; n++)
        for (int k = 0; k < 4; k++) {
            const mg_tile *tile = &stream->tiles[n];
            mg_point p = {k % 2 ? tile->width : 0, k / 2 ? tile->height : 0};
            mg_box *b = &boxes[all->cluster[n]];
            p = mg_transform_apply(&all->poses[n], p);
            *b = mg_box_add(*b, p);
        }
    int size, largest = largest_cluster(all, &size);
    double x = 0;
    for (int n = -1; n < stream->tile_count; n++) {
        int c = n < 0 ? largest : n;
        if (n == largest || !(boxes[c].x0 <= boxes[c].x1))
            continue;
        shifts[c] = (mg_point){x - boxes[c].x0, -boxes[c].y0};
        x += boxes[c].x1 - boxes[c].x0 + GAP * stream->tiles[c].width;
    }
    free(boxes);
}

static void lay_out(const mg_cluster_graph *all, mg_stream *stream)
{
    mg_point *shifts = mg_alloc(stream->tile_count, sizeof *shifts);
    (mg_stream_has_positions(stream) ? shift_to_expected : shift_into_row)(all, shifts);
    for (int n = 0; n < stream->tile_count; n++) {
        mg_transform shift = mg_translation(shifts[all->cluster[n]].x, shifts[all->cluster[n]].y);
        mg_tile_place(&stream->tiles[n], mg_transform_compose(&shift, &all->poses[n]));
    }
    free(shifts);
}

/* The expected positions and the promotions have no say here. */
static void set_trust(mg_cluster_graph *all, mg_stream *stream)
{
    for (size_t n = 0; n < stream->edge_count; n++)
        all->worth[n] = evidence_of(&stream->edges[n]);
    mg_merge_in_place(all, FIRM_LEAD);
    int size, largest = largest_cluster(all, &size);
    for (int n = 0; n < stream->tile_count; n++)
        stream->tiles[n].trust =
            size > 1 && all->cluster[n] == largest ? MG_TRUST_FIRM : MG_TRUST_LOOSE;
}

void mg_general_start(mg_stream *stream, double tau)
{
    mg_stream_drop_stale(stream, MG_FROM_TRANSFORMS);
    mg_cluster_graph all = new_cluster_graph(stream, tau);
    place_tiles(&all);
    lay_out(&all, stream);
    set_trust(&all, stream);
    free(all.points);
    free(all.worth);
    free(all.cluster);
    free(all.poses);
}
