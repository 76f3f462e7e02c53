#include "flatfield/samples.h"

#include <math.h>
#include <stdlib.h>

#include "flatfield/local_means.h"

enum {
    /* With this many, the error of 45 coefficients is well below a grey level. */
    MOST_PAIRS = 192,
    MOST_TILES = 192,
    CELLS = 20, /* along a side of the frame: five to the shortest wave of the surface */
};
/* Neighbouring cells mostly hold the same tissue; those further apart show weak shading better. */
static const int lags[] = {1, 5};
enum { LAGS = MG_COUNT(lags) };

typedef struct {
    mg_shading_samples *measured;
    const mg_tile_kind *kind;
    const mg_shading *dark;
    mg_pairs pairs; /* pair n is run n */
    mg_adjacency adjacency;
    /* The tiles that are read. After the pairs' runs, each has one of its own for each lag. */
    int *tiles, tile_count;
} gathering;

/* True for about `most` of `count` indices, spread by the golden ratio so as to follow no grid. */
static bool is_chosen(size_t index, size_t count, size_t most)
{
    return fmod((double)index * 0.6180339887498949, 1) * (double)count < (double)most;
}

static mg_box cell_box(const mg_shading_samples *e, int cell)
{
    int column = cell % CELLS, row = cell / CELLS;
    int x = column * e->width / CELLS, right = (column + 1) * e->width / CELLS;
    int y = row * e->height / CELLS, bottom = (row + 1) * e->height / CELLS;
    return (mg_box){x, y, MG_MAX(right, x + 1), MG_MAX(bottom, y + 1)};
}

/* Baseline `n` of the 2 * CELLS * (CELLS - lag) that run right or down by `lag` cells. */
static void cells_of(int lag, int n, int cells[2])
{
    int along = n / 2 / CELLS, across = n / 2 % CELLS;
    cells[0] = n % 2 ? along * CELLS + across : across * CELLS + along;
    cells[1] = cells[0] + (n % 2 ? lag * CELLS : lag);
}

static void add_baseline(mg_shading_samples *e, mg_box from, mg_box to)
{
    *MG_PUSH(e->baselines, e->baseline_count) =
        (mg_baseline){{{(from.x0 + from.x1) / e->width - 1, (from.y0 + from.y1) / e->height - 1},
                       {(to.x0 + to.x1) / e->width - 1, (to.y0 + to.y1) / e->height - 1}}};
}

static void add_run(mg_shading_samples *e, mg_mean_run run)
{
    run.means = mg_alloc((size_t)run.count, sizeof *run.means);
    *MG_PUSH(e->runs, e->run_count) = run;
}

static void plan_overlaps(gathering *g)
{
    mg_shading_samples *e = g->measured;
    size_t kept = 0;
    for (size_t n = 0; n < g->pairs.count; n++) {
        mg_spot spots[MG_SPOTS];
        if (!is_chosen(n, g->pairs.count, MOST_PAIRS))
            continue;
        int count = mg_overlap_spots(g->kind->stream, g->pairs.items[n], spots);
        add_run(e, (mg_mean_run){true, e->baseline_count, count, NULL});
        for (int spot = 0; spot < count; spot++)
            add_baseline(e, spots[spot].in[0], spots[spot].in[1]);
        g->pairs.items[kept++] = g->pairs.items[n];
    }
    g->pairs.count = kept;
    g->adjacency = mg_adjacency_new(g->kind->stream->tile_count, g->pairs);
}

static bool is_paired(const gathering *g, size_t tile)
{
    return g->adjacency.starts[tile + 1] > g->adjacency.starts[tile];
}

/* In a large scan, the tiles that are read for their overlaps are enough. */
static void plan_tiles(gathering *g)
{
    mg_shading_samples *e = g->measured;
    size_t count = (size_t)g->kind->stream->tile_count;
    mg_mean_run shared[LAGS];
    for (int l = 0; l < LAGS; l++) {
        shared[l] = (mg_mean_run){false, e->baseline_count, 2 * CELLS * (CELLS - lags[l]), NULL};
        for (int n = 0, cells[2]; n < shared[l].count; n++) {
            cells_of(lags[l], n, cells);
            add_baseline(e, cell_box(e, cells[0]), cell_box(e, cells[1]));
        }
    }
    for (size_t tile = 0; tile < count; tile++) {
        if (!is_paired(g, tile) &&
            (g->pairs.count > MOST_PAIRS / 2 || !is_chosen(tile, count, MOST_TILES)))
            continue;
        *MG_PUSH(g->tiles, g->tile_count) = (int)tile;
        for (int l = 0; l < LAGS; l++)
            add_run(e, shared[l]);
    }
}

static void measure_cells(const gathering *g, const mg_image *image, int sample, mg_mean_run *own)
{
    float means[CELLS * CELLS];
    for (int cell = 0; cell < CELLS * CELLS; cell++) {
        mg_box box = cell_box(g->measured, cell);
        bool inside = box.x1 <= image->width && box.y1 <= image->height;
        means[cell] = inside ? mg_local_mean(image, g->dark, sample, box) : NAN;
    }
    for (int l = 0; l < LAGS; l++)
        for (int n = 0, cells[2]; n < own[l].count; n++) {
            cells_of(lags[l], n, cells);
            own[l].means[n][sample][0] = means[cells[0]];
            own[l].means[n][sample][1] = means[cells[1]];
        }
}

static int measure_tile(void *context, size_t index, int worker, void *const *held)
{
    const gathering *g = context;
    mg_mean_run *runs = g->measured->runs;
    const mg_image *image = *held;
    (void)worker;
    for (int s = 0; s < image->samples; s++)
        measure_cells(g, image, s, &runs[g->pairs.count + index * LAGS]);
    MG_EACH_ARC (arc, g->adjacency, g->tiles[index]) {
        size_t pair = arc->edge, end = g->pairs.items[pair].i == arc->other;
        mg_spot spots[MG_SPOTS];
        int count = mg_overlap_spots(g->kind->stream, g->pairs.items[pair], spots);
        for (int spot = 0; spot < count; spot++)
            for (int s = 0; s < image->samples; s++)
                runs[pair].means[spot][s][end] =
                    mg_local_mean(image, g->dark, s, spots[spot].in[end]);
    }
    return 0;
}

int mg_shading_samples_gather(mg_shading_samples *measured, const mg_tile_kind *kind,
                              const mg_shading *dark)
{
    gathering g = {.measured = measured, .kind = kind, .dark = dark};
    *measured = (mg_shading_samples){.samples = kind->samples, .whole = kind->depth != MG_F32};
    mg_largest_tile(kind->stream, &measured->width, &measured->height);
    if (mg_overlapping_pairs(kind->stream, &g.pairs) != 0)
        return -1;
    plan_overlaps(&g);
    plan_tiles(&g);
    int status =
        mg_kind_each(kind, g.tiles, g.tile_count, MG_READ_MOST_ROWS, "measuring", measure_tile, &g);
    free(g.tiles);
    mg_adjacency_free(&g.adjacency);
    free(g.pairs.items);
    return status;
}

void mg_shading_samples_free(mg_shading_samples *measured)
{
    for (int n = 0; n < measured->run_count; n++)
        free(measured->runs[n].means);
    free(measured->runs);
    free(measured->baselines);
}
