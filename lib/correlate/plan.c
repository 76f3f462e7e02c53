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

static bool side_by_side(const mg_stream *stream, mg_pair pair)
{
    const mg_tile *a = &stream->tiles[pair.i], *b = &stream->tiles[pair.j];
    mg_rect both = mg_pair_overlap(stream, pair);
    return 4 * mg_rect_width(both) > 3 * MG_MIN(a->width, b->width) ||
           4 * mg_rect_height(both) > 3 * MG_MIN(a->height, b->height);
}

static bool is_wide_enough(const mg_stream *stream, mg_pair pair)
{
    return mg_rect_narrow(mg_pair_overlap(stream, pair)) >=
           (side_by_side(stream, pair) ? NARROWEST_SIDE : NARROWEST_CORNER);
}

mg_pairs mg_plan_pairs(const mg_stream *stream)
{
    return mg_pairs_choose(
        stream, (mg_pair_rule){.accept = is_wide_enough, .most_partners = MOST_PARTNERS});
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

mg_sweep_step *mg_plan_sweep(const mg_stream *stream, mg_pairs pairs, double most_waiting)
{
    direction d = choose_direction(stream, most_waiting);
    mg_keyed_index *order = mg_alloc(pairs.count, sizeof *order);
    for (size_t n = 0; n < pairs.count; n++) {
        const mg_tile *a = &stream->tiles[pairs.items[n].i], *b = &stream->tiles[pairs.items[n].j];
        /* Along the sweep and across it. A pair's turn comes with the later of its tiles. */
        mg_point p = d.along_x ? (mg_point){a->x, a->y} : (mg_point){a->y, a->x};
        mg_point q = d.along_x ? (mg_point){b->x, b->y} : (mg_point){b->y, b->x};
        mg_point later = p.x > q.x || (p.x == q.x && p.y > q.y) ? p : q;
        order[n] =
            (mg_keyed_index){{floor((fmin(p.y, q.y) - d.start) / d.band), later.x, later.y}, n};
    }
    mg_sort_keyed(order, pairs.count);
    mg_sweep_step *steps = mg_alloc(pairs.count, sizeof *steps);
    for (size_t n = 0; n < pairs.count; n++)
        steps[n] = (mg_sweep_step){order[n].index, n && order[n].key[0] != order[n - 1].key[0]};
    free(order);
    return steps;
}
