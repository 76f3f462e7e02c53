#include "correlate/plan.h"

#include <math.h>
#include <stdlib.h>

enum {
    NARROWEST_SIDE = 8,    /* px; the true overlap may well be wider than claimed */
    NARROWEST_CORNER = 24, /* px; a window */
    MOST_PARTNERS = 12,    /* a tile's largest overlaps; at 70% it has 48, which add nothing */
    CLUMP = 4,             /* tiles; on a grid, a square */
    LARGEST_SAMPLE = 28,   /* tiles; the pattern's own noise is then a fifth of a tile's */
    SMALLEST_SAMPLE = 8,
    SAMPLE_PIXELS = 48 << 20, /* bounds the memory that the sample holds */
};

mg_point mg_pair_step(const mg_stream *stream, mg_pair pair)
{
    const mg_tile *a = &stream->tiles[pair.i], *b = &stream->tiles[pair.j];
    return (mg_point){b->x - a->x, b->y - a->y};
}

mg_rect mg_pair_overlap(const mg_stream *stream, mg_pair pair)
{
    const mg_tile *a = &stream->tiles[pair.i], *b = &stream->tiles[pair.j];
    mg_point step = mg_pair_step(stream, pair);
    return mg_rect_meet((mg_rect){0, 0, a->width, a->height},
                        mg_rect_move((mg_rect){0, 0, b->width, b->height}, (int)lround(step.x),
                                     (int)lround(step.y)));
}

static bool side_by_side(const mg_stream *stream, mg_pair pair)
{
    const mg_tile *a = &stream->tiles[pair.i], *b = &stream->tiles[pair.j];
    mg_rect both = mg_pair_overlap(stream, pair);
    return 4 * mg_rect_width(both) > 3 * MG_MIN(a->width, b->width) ||
           4 * mg_rect_height(both) > 3 * MG_MIN(a->height, b->height);
}

/* A pair as seen from one of its tiles, or from one band of the scan. */
typedef struct {
    double key[3];
    int tile;
    size_t pair;
} end;

static int compare_ends(const void *a, const void *b)
{
    const end *p = a, *q = b;
    for (size_t n = 0; n < MG_COUNT(p->key); n++)
        if (p->key[n] != q->key[n])
            return MG_ORDER(p->key[n], q->key[n]);
    return p->tile != q->tile ? MG_ORDER(p->tile, q->tile) : MG_ORDER(p->pair, q->pair);
}

static void keep_largest(const mg_stream *stream, mg_pairs *pairs)
{
    end *ends = mg_alloc(2 * pairs->count, sizeof *ends);
    bool *keep = mg_alloc(pairs->count, sizeof *keep);
    for (size_t n = 0; n < 2 * pairs->count; n++) {
        mg_pair pair = pairs->items[n / 2];
        int tile = n % 2 ? pair.j : pair.i;
        ends[n] = (end){{tile, -mg_rect_area(mg_pair_overlap(stream, pair))}, tile, n / 2};
    }
    qsort(ends, 2 * pairs->count, sizeof *ends, compare_ends);
    for (size_t n = 0; n < 2 * pairs->count; n++)
        keep[ends[n].pair] |= n < MOST_PARTNERS || ends[n - MOST_PARTNERS].tile != ends[n].tile;
    size_t kept = 0;
    for (size_t n = 0; n < pairs->count; n++)
        if (keep[n])
            pairs->items[kept++] = pairs->items[n];
    pairs->count = kept;
    free(keep);
    free(ends);
}

mg_pairs mg_plan_pairs(const mg_stream *stream)
{
    mg_pairs pairs = mg_pairs_of_tiles(stream);
    size_t kept = 0;
    for (size_t n = 0; n < pairs.count; n++) {
        mg_pair pair = pairs.items[n];
        if (mg_rect_narrow(mg_pair_overlap(stream, pair)) >=
            (side_by_side(stream, pair) ? NARROWEST_SIDE : NARROWEST_CORNER))
            pairs.items[kept++] = pair;
    }
    pairs.count = kept;
    keep_largest(stream, &pairs);
    return pairs;
}

/* Adds the first tile of a pair, and those of its partners that lie nearest to the clump so far. */
static void add_clump(const mg_stream *stream, mg_pairs pairs, size_t first, bool *chosen,
                      mg_sample *sample)
{
    int seed = pairs.items[first].i, tile = seed;
    mg_point sum = {0};
    while (first && pairs.items[first - 1].i == seed)
        first--;
    for (int size = 1; tile >= 0 && size <= CLUMP; size++) {
        if (!chosen[tile])
            *MG_PUSH(sample->tiles, sample->count) = tile;
        chosen[tile] = true;
        sum = mg_add(sum, mg_pair_step(stream, (mg_pair){seed, tile}));
        double nearest = INFINITY;
        tile = -1;
        for (const mg_pair *p = pairs.items + first; p < pairs.items + pairs.count && p->i == seed;
             p++) {
            mg_point gap = mg_sub(mg_pair_step(stream, *p), mg_scale(sum, 1.0 / size));
            if (!chosen[p->j] && mg_dot(gap, gap) < nearest) {
                nearest = mg_dot(gap, gap);
                tile = p->j;
            }
        }
    }
}

mg_sample mg_plan_sample(const mg_stream *stream, mg_pairs pairs)
{
    const double golden = 0.6180339887498949; /* spreads seeds evenly, and in step with no grid */
    mg_sample sample = {0};
    bool *chosen = mg_alloc((size_t)stream->tile_count, sizeof *chosen);
    double pixels = 1;
    for (int n = 0; n < stream->tile_count; n++)
        pixels = fmax(pixels, (double)stream->tiles[n].width * stream->tiles[n].height);
    int wanted = (int)MG_CLAMP(SAMPLE_PIXELS / pixels, SMALLEST_SAMPLE, LARGEST_SAMPLE);
    for (int n = 0; n < 2 * wanted && pairs.count && sample.count + CLUMP <= wanted; n++)
        add_clump(stream, pairs, (size_t)(fmod(0.5 + n * golden, 1) * (double)pairs.count), chosen,
                  &sample);
    for (const mg_pair *p = pairs.items; p < pairs.items + pairs.count; p++)
        if (chosen[p->i] && chosen[p->j] && side_by_side(stream, *p) &&
            sample.pairs.count < (size_t)2 * LARGEST_SAMPLE)
            *MG_PUSH(sample.pairs.items, sample.pairs.count) = *p;
    free(chosen);
    return sample;
}

/* The sweep runs along the scan's longer side, `along`, in bands of the other. */
typedef struct {
    bool along_x;
    double start, band;
} direction;

static direction choose_direction(const mg_stream *stream, double most_waiting)
{
    mg_box all = mg_tile_box(stream->tiles), first = all;
    for (int n = 1; n < stream->tile_count; n++) {
        mg_box box = mg_tile_box(&stream->tiles[n]);
        all = mg_box_join(all, box);
    }
    double columns = (all.x1 - all.x0) / (first.x1 - first.x0);
    double rows = (all.y1 - all.y0) / (first.y1 - first.y0);
    /* A tile waits until the sweep has passed its far side, and half a step more on a skewed grid.
     */
    double bands = ceil(1.5 * stream->tile_count / fmax(columns, rows) / most_waiting);
    return columns >= rows ? (direction){true, all.y0, (all.y1 - all.y0) / bands}
                           : (direction){false, all.x0, (all.x1 - all.x0) / bands};
}

mg_sweep mg_plan_sweep(const mg_stream *stream, mg_pairs pairs, double most_waiting)
{
    direction d = choose_direction(stream, most_waiting);
    size_t count = 2 * pairs.count;
    end *ends = mg_alloc(count, sizeof *ends);
    for (size_t n = 0; n < count; n++) {
        mg_pair pair = pairs.items[n / 2];
        int tile = n % 2 ? pair.j : pair.i;
        const mg_tile *t = &stream->tiles[tile], *a = &stream->tiles[pair.i],
                      *b = &stream->tiles[pair.j];
        double band = floor(((d.along_x ? fmin(a->y, b->y) : fmin(a->x, b->x)) - d.start) / d.band);
        ends[n] = (end){{band, d.along_x ? t->x : t->y, d.along_x ? t->y : t->x}, tile, n / 2};
    }
    qsort(ends, count, sizeof *ends, compare_ends);
    mg_sweep sweep = {.uses = mg_alloc(count, sizeof *sweep.uses),
                      .ends = mg_alloc(pairs.count, sizeof *sweep.ends)};
    for (size_t n = 0; n < count; n++) {
        if (!n || ends[n].tile != ends[n - 1].tile || ends[n].key[0] != ends[n - 1].key[0])
            *MG_PUSH(sweep.visits, sweep.visit_count) = (mg_tile_visit){ends[n].tile, n, 0};
        sweep.visits[sweep.visit_count - 1].count++;
        sweep.uses[n] = ends[n].pair;
        sweep.ends[ends[n].pair][ends[n].tile == pairs.items[ends[n].pair].j] =
            sweep.visit_count - 1;
    }
    free(ends);
    return sweep;
}

void mg_sweep_free(mg_sweep *sweep)
{
    free(sweep->visits);
    free(sweep->uses);
    free(sweep->ends);
}
