/* The cut is a watershed of the difference (Soille, 2006). Neighbouring squares are joined, those
 * that differ most first, unless that would join the two tiles' own parts. What stays apart is the
 * path whose worst place is least bad. That takes any shape of overlap. */
#include "render/cuts.h"

#include <stdlib.h>

#include "graph/union_find.h"
#include "math/statistics.h"
#include "scan/tiles.h"
#include "stream/cycles.h"

enum {
    SMALLEST_SIDE = 3, /* px of a square, and so of the feather */
    MOST_SQUARES = 8192,
    /* Squares over which a difference is spread. The cut then keeps clear of a cell that moved, and
     * seldom slips between its two places. */
    SPREAD = 7,
};

/* In median differences: what a cut costs more at a tile's border than in the overlap's middle. */
static const double border_cost = 2;

typedef struct {
    const mg_stream *stream;
    mg_cuts *cuts;
} cutting;

/* A tile as the squares see it. */
typedef struct {
    float *values;
    float *depths; /* px inside the tile's border; below 0 outside it */
} tile_squares;

static size_t square_count(const mg_cut *cut)
{
    return (size_t)cut->columns * (size_t)cut->rows;
}

static mg_point square_centre(const mg_cut *cut, size_t n)
{
    size_t row = n / (size_t)cut->columns, column = n % (size_t)cut->columns;
    return mg_add(cut->corner, mg_scale((mg_point){(double)column, (double)row}, cut->side));
}

static float bilinear_at(const mg_raster *raster, mg_point at)
{
    mg_rect r = raster->rect;
    double x = MG_CLAMP(at.x, r.x0, r.x1 - 1.001), y = MG_CLAMP(at.y, r.y0, r.y1 - 1.001);
    float across = (float)(x - floor(x)), down = (float)(y - floor(y));
    const float *upper = mg_raster_at(raster, (int)floor(x), (int)floor(y));
    const float *lower = upper + raster->block.stride;
    return (upper[0] + (upper[1] - upper[0]) * across) * (1 - down) +
           (lower[0] + (lower[1] - lower[0]) * across) * down;
}

static tile_squares sample_tile(const mg_cut *cut, const mg_inverse_map *map, const mg_view *view)
{
    size_t count = square_count(cut);
    tile_squares t = {mg_alloc(count, sizeof(float)), mg_alloc(count, sizeof(float))};
    mg_point *places = mg_alloc(count, sizeof *places);
    mg_rect whole = view->rect, seen = {whole.x1, whole.y1, 0, 0};
    for (size_t n = 0; n < count; n++) {
        mg_point at = places[n] = mg_map_to_tile(map, square_centre(cut, n));
        double depth = fmin(fmin(at.x, whole.x1 - 1 - at.x), fmin(at.y, whole.y1 - 1 - at.y));
        t.depths[n] = (float)fmax(depth, -1e9);
        if (depth >= 0)
            seen = mg_rect_join(seen, mg_rect_at((int)at.x, (int)at.y, 1, 1));
    }
    int bin = MG_CLAMP((int)cut->side, 1, mg_rect_narrow(whole));
    mg_rect bins = mg_rect_grow(mg_rect_binned(seen, bin), 2);
    mg_rect inside = mg_rect_meet(bins, mg_rect_binned(whole, bin));
    if (!mg_rect_is_empty(seen) && !mg_rect_is_empty(inside)) {
        mg_raster means = mg_raster_read(view->image, view->sample, bin, inside, bins);
        mg_point first = mg_pixel_of_bin((mg_point){0, 0}, bin);
        for (size_t n = 0; n < count; n++)
            if (t.depths[n] >= 0)
                t.values[n] = bilinear_at(&means, mg_scale(mg_sub(places[n], first), 1.0 / bin));
        mg_raster_free(&means);
    }
    free(places);
    return t;
}

/* What it costs to cut at each square; release with mg_raster_free. */
static mg_raster costs_of(const mg_cut *cut, tile_squares a, tile_squares b)
{
    mg_rect rect = mg_rect_at(0, 0, cut->columns, cut->rows);
    mg_raster differences = mg_raster_zeros(rect);
    double *sizes = NULL;
    size_t count = 0;
    for (size_t n = 0; n < square_count(cut); n++)
        if (a.depths[n] >= 0 && b.depths[n] >= 0 && isfinite(a.values[n] - b.values[n]))
            *MG_PUSH(sizes, count) = differences.storage[n] = fabsf(a.values[n] - b.values[n]);
    mg_raster wide = mg_raster_extend(&differences, mg_rect_grow(rect, SPREAD / 2));
    mg_raster spread = mg_box_mean(&wide, SPREAD, SPREAD);
    double usual = fmax(mg_median(sizes, count), 1e-12);
    for (size_t n = 0; n < square_count(cut); n++) {
        double p = fmax(a.depths[n], 0), q = fmax(b.depths[n], 0), lean = (p - q) / (p + q + 1);
        float near = *mg_raster_at(&spread, (int)(n % (size_t)cut->columns),
                                   (int)(n / (size_t)cut->columns));
        differences.storage[n] =
            (float)((differences.storage[n] / SPREAD + near) / usual + border_cost * lean * lean);
    }
    mg_raster_free(&spread);
    mg_raster_free(&wide);
    free(sizes);
    return differences;
}

/* The sets have a node for each square, and then one for each tile. A square that is too near the
 * border of one tile for a feather, and well within the other, belongs to that. */
static int *seed_squares(const mg_cut *cut, tile_squares a, tile_squares b)
{
    int count = (int)square_count(cut), *sets = mg_sets_new(count + 2);
    for (int n = 0; n < count; n++)
        if (fminf(a.depths[n], b.depths[n]) < cut->side &&
            fmaxf(a.depths[n], b.depths[n]) >= fmax(fminf(a.depths[n], b.depths[n]), 0) + cut->side)
            mg_sets_join(sets, n, count + (b.depths[n] > a.depths[n]));
    return sets;
}

static void flood(mg_cut *cut, const float *costs, int *sets)
{
    size_t count = square_count(cut), columns = (size_t)cut->columns, links = 0;
    mg_keyed_index *order = mg_alloc(2 * count, sizeof *order);
    for (size_t n = 0; n < count; n++) {
        if ((n + 1) % columns)
            order[links++] = (mg_keyed_index){{-costs[n] - costs[n + 1]}, 2 * n};
        if (n + columns < count)
            order[links++] = (mg_keyed_index){{-costs[n] - costs[n + columns]}, 2 * n + 1};
    }
    mg_sort_keyed(order, links);
    for (size_t n = 0; n < links; n++) {
        size_t square = order[n].index / 2, next = square + (order[n].index % 2 ? columns : 1);
        int p = mg_sets_find(sets, (int)square), q = mg_sets_find(sets, (int)next);
        int first = mg_sets_find(sets, (int)count), second = mg_sets_find(sets, (int)count + 1);
        if (!(p == first && q == second) && !(p == second && q == first))
            mg_sets_join(sets, p, q);
    }
    cut->second = mg_alloc(count / 8 + 1, 1);
    for (size_t n = 0; n < count; n++)
        if (mg_sets_find(sets, (int)n) == mg_sets_find(sets, (int)count + 1))
            cut->second[n / 8] |= (unsigned char)(1U << n % 8);
    free(order);
}

/* The squares reach a little beyond the overlap, to where only one of the tiles lies. */
static mg_cut lay_squares(mg_box a, mg_box b)
{
    mg_box both = mg_box_meet(a, b);
    double width = both.x1 - both.x0, height = both.y1 - both.y0;
    double side =
        ceil(fmax(sqrt(width * height / MOST_SQUARES), fmax(width, height) / MOST_SQUARES));
    side = fmax(side, SMALLEST_SIDE);
    return (mg_cut){{both.x0 - side, both.y0 - side},
                    side,
                    (int)(width / side) + 4,
                    (int)(height / side) + 4,
                    NULL};
}

static int cut_pair(void *context, size_t n, const mg_view *i, const mg_view *j)
{
    const cutting *c = context;
    mg_pair pair = c->cuts->pairs.items[n];
    mg_box boxes[2];
    mg_inverse_map maps[2];
    for (int side = 0; side < 2; side++)
        if (mg_tile_extent(c->stream, side ? pair.j : pair.i, 0.5, &boxes[side]) != 0 ||
            mg_tile_map_invert(c->stream, side ? pair.j : pair.i, &maps[side]) != 0)
            return -1;
    mg_cut *cut = &c->cuts->cuts[n];
    *cut = lay_squares(boxes[0], boxes[1]);
    tile_squares a = sample_tile(cut, &maps[0], i), b = sample_tile(cut, &maps[1], j);
    mg_raster costs = costs_of(cut, a, b);
    int *sets = seed_squares(cut, a, b);
    flood(cut, costs.storage, sets);
    mg_raster_free(&costs);
    free(sets);
    free(a.values), free(a.depths), free(b.values), free(b.depths);
    return 0;
}

static int list_pairs(mg_cuts *cuts, const mg_stream *stream, const mg_placement *placements,
                      int count)
{
    mg_box *boxes = mg_alloc((size_t)count, sizeof *boxes);
    int status = 0;
    for (int n = 0; n < count && status == 0; n++)
        status = mg_tile_extent(stream, placements[n].tile, 0.5, &boxes[n]);
    cuts->pairs = mg_pairs_of_boxes(boxes, status == 0 ? count : 0);
    size_t kept = 0;
    for (size_t n = 0; n < cuts->pairs.count; n++) {
        const mg_pair *p = &cuts->pairs.items[n];
        int i = placements[p->i].tile, j = placements[p->j].tile;
        if (!mg_across_cycles(stream, i, j))
            cuts->pairs.items[kept++] = (mg_pair){MG_MIN(i, j), MG_MAX(i, j)};
    }
    cuts->pairs.count = kept;
    free(boxes);
    return status;
}

int mg_cuts_find(mg_cuts *cuts, const mg_stream *stream, const mg_placement *placements, int count)
{
    *cuts = (mg_cuts){0};
    if (list_pairs(cuts, stream, placements, count) != 0)
        return -1;
    cuts->cuts = mg_alloc(cuts->pairs.count, sizeof *cuts->cuts);
    cuts->adjacency = mg_adjacency_new(stream->tile_count, cuts->pairs);
    return mg_tiles_visit(stream, (mg_channel){0, -1}, cuts->pairs, "finding the seams", cut_pair,
                          &(cutting){stream, cuts});
}

void mg_cuts_free(mg_cuts *cuts)
{
    for (size_t n = 0; cuts->cuts && n < cuts->pairs.count; n++)
        free(cuts->cuts[n].second);
    free(cuts->cuts);
    free(cuts->pairs.items);
    mg_adjacency_free(&cuts->adjacency);
}

const mg_cut *mg_cut_between(const mg_cuts *cuts, int tile, int other)
{
    MG_EACH_ARC (arc, cuts->adjacency, tile)
        if (arc->other == other)
            return &cuts->cuts[arc->edge];
    return NULL;
}

static float bit_at(const mg_cut *cut, size_t n)
{
    return (float)(cut->second[n / 8] >> n % 8 & 1);
}

float mg_cut_share(const mg_cut *cut, mg_point at)
{
    at = mg_scale(mg_sub(at, cut->corner), 1 / cut->side);
    double x = MG_CLAMP(at.x, 0, cut->columns - 1.001), y = MG_CLAMP(at.y, 0, cut->rows - 1.001);
    size_t columns = (size_t)cut->columns, upper = (size_t)y * columns + (size_t)x;
    float across = (float)(x - (int)x), down = (float)(y - (int)y);
    float top = bit_at(cut, upper) + (bit_at(cut, upper + 1) - bit_at(cut, upper)) * across;
    float bottom = bit_at(cut, upper + columns) +
                   (bit_at(cut, upper + columns + 1) - bit_at(cut, upper + columns)) * across;
    return top + (bottom - top) * down;
}
