#include "report/quality.h"

#include <math.h>
#include <stdlib.h>

#include "graph/union_find.h"
#include "solve/multigraph/prune.h"
#include "solve/residual.h"
#include "stream/cycles.h"

/* A match lies on a ridge if it is ten times less sure along one axis than along the other. Any
 * other counts in full, as in the paper. */
static const double RIDGE_RATIO = 0.01;

mg_point mg_measured_residual(const mg_stream *stream, const mg_edge *edge, const mg_match *match)
{
    mg_point residual = mg_match_residual(stream, match);
    bool stated = match->precision.xx + match->precision.yy > 0;
    mg_eigen eigen = mg_sym_eigen(stated ? match->precision : edge->precision);
    if (eigen.small < RIDGE_RATIO * eigen.large)
        return mg_scale(eigen.axis, mg_dot(eigen.axis, residual));
    return residual;
}

static void measure_seam(const mg_stream *stream, mg_seam *seam)
{
    const mg_edge *edge = seam->edge;
    seam->worst = mg_scale(
        mg_add(mg_tile_centre(stream, edge->link.i), mg_tile_centre(stream, edge->link.j)), 0.5);
    double sum = 0, largest = -1;
    for (size_t n = 0; n < edge->match_count; n++) {
        const mg_match *match = &stream->matches[edge->first_match + n];
        mg_point residual = mg_measured_residual(stream, edge, match);
        double square = mg_dot(residual, residual);
        sum += square;
        if (square > largest) {
            largest = square;
            seam->worst = mg_tile_to_mosaic(stream, match->link.i, match->in_i);
        }
    }
    seam->residual =
        edge->match_count ? sqrt(sum / (double)edge->match_count) : mg_edge_residual(stream, edge);
    if (isnan(seam->residual))
        seam->residual = INFINITY;
}

static mg_seam seam_of_pair(const mg_stream *stream, size_t first, size_t end)
{
    const mg_edge *strongest = &stream->edges[first];
    bool weighted = false;
    for (size_t n = first; n < end; n++) {
        weighted |= !isnan(stream->edges[n].weight);
        if (stream->edges[n].score > strongest->score)
            strongest = &stream->edges[n];
    }
    size_t best = weighted ? mg_best_edge(stream, first, end) : (size_t)(strongest - stream->edges);
    if (best == end)
        return (mg_seam){.edge = strongest};
    mg_seam seam = {.edge = &stream->edges[best], .kept = true};
    /* Once its rivals are pruned, only an edge's number tells its rank. */
    seam.not_strongest =
        end - first == 1 ? seam.edge->link.k > 1 : seam.edge->score < strongest->score;
    measure_seam(stream, &seam);
    return seam;
}

static int worst_first(const void *a, const void *b)
{
    const mg_seam *p = a, *q = b;
    if (p->kept != q->kept)
        return MG_ORDER(q->kept, p->kept);
    return p->residual != q->residual ? MG_ORDER(q->residual, p->residual)
                                      : MG_ORDER(p->edge, q->edge);
}

static void measure_seams(const mg_stream *stream, mg_quality *quality)
{
    double sum = 0, points = 0;
    for (size_t first = 0, end; first < stream->edge_count; first = end) {
        end = mg_stream_pair_end(stream, first);
        mg_seam seam = seam_of_pair(stream, first, end);
        *MG_PUSH(quality->seams, quality->seam_count) = seam;
        if (!seam.kept)
            continue;
        double count = (double)MG_MAX(seam.edge->match_count, 1);
        sum += count * seam.residual * seam.residual;
        points += count;
        quality->edges++;
        quality->matches += seam.edge->match_count;
        quality->not_strongest += seam.not_strongest;
    }
    quality->pairs = quality->seam_count;
    quality->candidates = stream->edge_count;
    quality->dummy = quality->pairs - quality->edges;
    if (quality->seam_count)
        qsort(quality->seams, quality->seam_count, sizeof *quality->seams, worst_first);
    size_t edges = quality->edges;
    if (!edges)
        return;
    quality->rms = sqrt(sum / points);
    quality->worst = quality->seams[0].residual;
    quality->median =
        (quality->seams[edges / 2].residual + quality->seams[(edges - 1) / 2].residual) / 2;
}

static void count_tiles(const mg_stream *stream, mg_quality *quality)
{
    int *sets = quality->component = mg_sets_new(stream->tile_count);
    for (size_t n = 0; n < quality->edges; n++)
        mg_sets_join(sets, quality->seams[n].edge->link.i, quality->seams[n].edge->link.j);
    MG_EACH_PIN (pin, stream)
        mg_sets_join(sets, pin->link.i, pin->link.j);
    int *sizes = mg_alloc((size_t)stream->tile_count, sizeof *sizes);
    for (int n = 0; n < stream->tile_count; n++) {
        const mg_tile *tile = &stream->tiles[n];
        sets[n] = mg_sets_find(sets, n);
        int size = ++sizes[sets[n]];
        quality->components += size == 1;
        quality->largest = MG_MAX(quality->largest, size);
        quality->firm += tile->trust == MG_TRUST_FIRM;
        quality->trust_stated |= tile->trust != MG_TRUST_UNSTATED;
        quality->unplaced += !tile->placed;
    }
    free(sizes);
}

static void measure_cycles(const mg_stream *stream, mg_quality *quality)
{
    struct {
        double sum, points;
    }(*totals)[2] = mg_alloc((size_t)stream->cycle_count, sizeof *totals);
    quality->cycles = mg_alloc((size_t)stream->cycle_count, sizeof *quality->cycles);
    for (const mg_tile *tile = stream->tiles; tile < stream->tiles + stream->tile_count; tile++) {
        quality->cycles[tile->cycle].tiles++;
        quality->cycles[tile->cycle].firm += tile->trust == MG_TRUST_FIRM;
    }
    for (size_t n = 0; n < 2 * quality->edges; n++) {
        const mg_seam *seam = &quality->seams[n / 2];
        mg_link link = seam->edge->link;
        int cycle = stream->tiles[n % 2 ? link.j : link.i].cycle;
        bool across = mg_across_cycles(stream, link.i, link.j);
        double count = (double)MG_MAX(seam->edge->match_count, 1);
        totals[cycle][across].sum += count * seam->residual * seam->residual;
        totals[cycle][across].points += count;
    }
    for (int n = 0; n < stream->cycle_count; n++) {
        quality->cycles[n].within = sqrt(totals[n][0].sum / totals[n][0].points);
        quality->cycles[n].across = sqrt(totals[n][1].sum / totals[n][1].points);
    }
    free(totals);
}

/* A pruned stream counts as it was before, with the pairs that were dropped. */
static int count_pruned(const mg_stream *stream, mg_quality *quality)
{
    const mg_record *record = mg_stream_record(stream, MG_RECORD_PRUNED, NULL);
    if (!record)
        return 0;
    quality->pairs = record->pruned.pairs;
    quality->candidates = record->pruned.candidates;
    quality->dummy += record->pruned.dummy;
    quality->weak = record->pruned.weak;
    return mg_record_check(stream, record);
}

int mg_quality_measure(const mg_stream *stream, mg_quality *quality)
{
    *quality = (mg_quality){.rms = NAN, .median = NAN, .worst = NAN};
    measure_seams(stream, quality);
    count_tiles(stream, quality);
    if (stream->cycle_count)
        measure_cycles(stream, quality);
    return count_pruned(stream, quality);
}

void mg_quality_free(mg_quality *quality)
{
    free(quality->seams);
    free(quality->component);
    free(quality->cycles);
}
