#include "flatfield/exposure.h"

#include <math.h>
#include <stdlib.h>

#include "flatfield/local_means.h"
#include "math/sparse/sparse.h"
#include "math/statistics.h"

/* Each tile is pulled to a factor of 1 with this share of a whole overlap's weight. It leaves under
 * 1% of a difference, and keeps errors from adding up over more than about 30 tiles. */
#define ANCHOR 0.001
/* An overlap at this share of the scan's bright ones counts half: below, noise and stray light
 * decide the ratio. */
#define DIM 0.05
#define BRIGHT_QUANTILE 0.9
#define TOLERANCE 1e-6 /* of the solver; far below a grey level */

typedef struct {
    const mg_tile_kind *kind;
    const mg_shading *shading;
    mg_pairs pairs;
    mg_adjacency adjacency;
    float (*means)[MG_SPOTS]; /* for each side; 0 past its last spot */
} overlaps;

static int measure_tile(void *context, size_t tile, int worker, void *const *image)
{
    const overlaps *o = context;
    (void)worker;
    MG_EACH_ARC (arc, o->adjacency, tile) {
        size_t side = 2 * (size_t)arc->edge + (o->pairs.items[arc->edge].i == arc->other);
        mg_spot spots[MG_SPOTS];
        int count = mg_overlap_spots(o->kind->stream, o->pairs.items[side / 2], spots);
        for (int spot = 0; spot < count; spot++)
            o->means[side][spot] = mg_local_mean(*image, o->shading, -1, spots[spot].in[side % 2]);
    }
    return 0;
}

/* A pair's mean brightness in each tile, over the spots that neither has clipped. */
static mg_point brightness(const overlaps *o, size_t pair)
{
    const float *first = o->means[2 * pair], *second = o->means[2 * pair + 1];
    mg_point sum = {0};
    for (int n = 0; n < MG_SPOTS; n++)
        if (isfinite(first[n]) && isfinite(second[n]))
            sum = mg_add(sum, (mg_point){first[n], second[n]});
    return mg_scale(sum, 1.0 / MG_SPOTS);
}

static double bright_level(const overlaps *o)
{
    double *levels = mg_alloc(o->pairs.count, sizeof *levels);
    for (size_t n = 0; n < o->pairs.count; n++)
        levels[n] = brightness(o, n).x;
    double level = mg_quantile(levels, o->pairs.count, BRIGHT_QUANTILE);
    free(levels);
    return level;
}

/* Least squares on log factor_i - log factor_j = log (mean_j / mean_i). */
static float *solve(const overlaps *o)
{
    int count = o->kind->stream->tile_count;
    mg_sparse *system = mg_sparse_new(count, 1, 0);
    double *logs = mg_alloc((size_t)count, sizeof *logs), dim = DIM * bright_level(o);
    for (int n = 0; n < count; n++)
        mg_sparse_add(system, n, n, &(double){ANCHOR});
    for (size_t n = 0; n < o->pairs.count; n++) {
        mg_pair pair = o->pairs.items[n];
        mg_point mean = brightness(o, n);
        if (!(mean.x > 0 && mean.y > 0))
            continue;
        double weight = mean.x * mean.y / (mean.x * mean.y + dim * dim);
        mg_sparse_add(system, pair.i, pair.i, &weight);
        mg_sparse_add(system, pair.j, pair.j, &weight);
        mg_sparse_add(system, pair.i, pair.j, &(double){-weight});
        logs[pair.i] += weight * log(mean.y / mean.x);
        logs[pair.j] -= weight * log(mean.y / mean.x);
    }
    mg_sparse_factor(system, TOLERANCE);
    mg_sparse_solve(system, logs, logs);
    float *factors = mg_alloc((size_t)count, sizeof *factors);
    for (int n = 0; n < count; n++)
        factors[n] = (float)exp(logs[n]);
    mg_sparse_free(system);
    free(logs);
    return factors;
}

static float *find_factors(const mg_tile_kind *kind, const mg_shading *shading)
{
    overlaps o = {.kind = kind, .shading = shading};
    if (mg_overlapping_pairs(kind->stream, &o.pairs) != 0)
        return NULL;
    o.adjacency = mg_adjacency_new(kind->stream->tile_count, o.pairs);
    o.means = mg_alloc(2 * o.pairs.count, sizeof *o.means);
    int status = mg_kind_each(kind, NULL, kind->stream->tile_count, MG_READ_MOST_ROWS, "measuring",
                              measure_tile, &o);
    float *factors = status == 0 ? solve(&o) : NULL;
    free(o.means);
    mg_adjacency_free(&o.adjacency);
    free(o.pairs.items);
    return factors;
}

float *mg_exposures(const mg_tile_kind *kind, const mg_shading *shading)
{
    mg_stream_part part = mg_channel_part(kind->stream, kind->channel);
    mg_tile_kind own = *kind;
    own.stream = &part.stream;
    float *found = find_factors(&own, shading);
    float *factors = found ? mg_alloc((size_t)kind->stream->tile_count, sizeof *factors) : NULL;
    for (int n = 0; found && n < part.stream.tile_count; n++)
        factors[part.tiles[n]] = found[n];
    free(found);
    mg_stream_part_free(&part);
    return factors;
}
