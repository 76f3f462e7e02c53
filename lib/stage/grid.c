#include "stage/grid.h"

#include <math.h>
#include <stdlib.h>

#include "graph/forest.h"
#include "math/statistics.h"

enum {
    SAMPLED_TILES = 24, /* enough for a median, and each costs a pass over all tiles */
    RIM_TURN = 3,       /* every third pair of a sample is on the rim */
    /* With more tiles than this at one place, the positions are a stack's and not a layout. */
    LARGEST_STACK = 100,
};

/* In spacings: how far along its axis a neighbour may be (a hole gives 2), and how far across (a
 * diagonal gives 1, staggered rows 0.5). */
static const double FARTHEST = 1.5, MOST_ASIDE = 0.75;

typedef struct {
    mg_point along; /* the usual distance to the next tile on each axis; 0 if there is none */
    double share;   /* as mg_typical_step gives it */
    bool stacked;
} grid_spacing;

/* The distance to the tile's nearest neighbour along each axis. Gives how many share its place. */
static int look_around(const mg_point *at, int count, int tile, mg_point size, double *nearest)
{
    int stacked = 0;
    nearest[0] = nearest[1] = INFINITY;
    for (int n = 0; n < count; n++) {
        mg_point step = mg_sub(at[n], at[tile]);
        int axis = mg_main_axis(step, size);
        double distance = fabs(mg_along(step, axis));
        if (distance == 0)
            stacked++;
        else if (distance < nearest[axis])
            nearest[axis] = distance;
    }
    return stacked;
}

static grid_spacing find_spacing(const mg_point *at, int count, mg_point size)
{
    double distances[MG_AXES][SAMPLED_TILES], shares[SAMPLED_TILES], nearest[MG_AXES];
    size_t counts[MG_AXES] = {0}, samples = (size_t)MG_MIN(count, SAMPLED_TILES);
    bool stacked = false;
    for (size_t n = 0; n < samples; n++) {
        int tile = (int)mg_spread(n, (size_t)count);
        stacked |= look_around(at, count, tile, size, nearest) > LARGEST_STACK;
        double share = fmin(nearest[0] / size.x, nearest[1] / size.y);
        shares[n] = isfinite(share) ? share : 0;
        for (int axis = 0; axis < MG_AXES; axis++)
            if (isfinite(nearest[axis]))
                distances[axis][counts[axis]++] = nearest[axis];
    }
    /* The lower quartile: on the arm of an L, half of the tiles see only far ones. */
    mg_point along = {mg_quantile(distances[0], counts[0], 0.25),
                      mg_quantile(distances[1], counts[1], 0.25)};
    return (grid_spacing){along, mg_quantile(shares, samples, 0.5), stacked};
}

double mg_typical_step(const mg_point *at, int count, mg_point size)
{
    return find_spacing(at, count, size).share;
}

/* A single row or column gets the other spacing that would suit the tile's shape. */
static mg_point complete_spacing(mg_point along, mg_point size)
{
    return (mg_point){along.x > 0 ? along.x : along.y * size.x / size.y,
                      along.y > 0 ? along.y : along.x * size.y / size.x};
}

mg_cell *mg_grid_cells(const mg_point *at, int count, mg_point size, mg_pairs near)
{
    const double most = 1e8; /* cells from the first, so that their differences fit an int */
    mg_point step = complete_spacing(find_spacing(at, count, size).along, size);
    mg_cell *cells = mg_alloc((size_t)count, sizeof *cells);
    mg_branch *forest = mg_spanning_forest(count, near);
    for (const mg_branch *b = forest; b < forest + count && step.x > 0 && step.y > 0; b++) {
        int from = b->parent == MG_ROOT ? 0 : b->parent;
        double column = cells[from].column + round((at[b->node].x - at[from].x) / step.x);
        double row = cells[from].row + round((at[b->node].y - at[from].y) / step.y);
        cells[b->node] =
            (mg_cell){(int)MG_CLAMP(column, -most, most), (int)MG_CLAMP(row, -most, most)};
    }
    free(forest);
    return cells;
}

/* Leaves in each axis's `after` the nearest tile that follows. */
static void find_next_tiles(mg_neighbours *all, mg_point spacing)
{
    mg_box *boxes = mg_alloc((size_t)all->tile_count, sizeof *boxes);
    for (int n = 0; n < all->tile_count; n++) {
        mg_point end = mg_add(all->at[n], mg_scale(spacing, FARTHEST));
        boxes[n] = (mg_box){all->at[n].x, all->at[n].y, end.x, end.y};
    }
    mg_pairs close = mg_pairs_of_boxes(boxes, all->tile_count);
    for (size_t n = 0; n < close.count; n++) {
        mg_pair pair = close.items[n];
        mg_point step = mg_neighbours_step(all, pair);
        int axis = mg_main_axis(step, spacing);
        if (mg_along(step, axis) == 0 ||
            fabs(mg_along(step, !axis)) > MOST_ASIDE * mg_along(spacing, !axis))
            continue;
        if (mg_along(step, axis) < 0)
            pair = (mg_pair){pair.j, pair.i};
        int *next = &all->axes[axis].after[pair.i];
        if (*next < 0 ||
            hypot(step.x, step.y) < mg_distance_between(all->at[*next], all->at[pair.i]))
            *next = pair.j;
    }
    free(close.items);
    free(boxes);
}

static int *no_indices(int count)
{
    int *indices = mg_alloc((size_t)count, sizeof *indices);
    for (int n = 0; n < count; n++)
        indices[n] = -1;
    return indices;
}

static void order_sample(mg_axis_pairs *axis, const mg_axis_pairs *across)
{
    /* The inner pairs queue from the front of `queues`, and the rim's from its back. */
    size_t *queues = mg_alloc(axis->count, sizeof *queues), inner = 0, rim = axis->count;
    for (size_t n = 0; n < axis->count; n++) {
        size_t number = mg_spread(n, axis->count);
        int tile = axis->pairs[number].i;
        queues[across->before[tile] < 0 || across->after[tile] < 0 ? --rim : inner++] = number;
    }
    axis->sample = mg_alloc(axis->count, sizeof *axis->sample);
    for (size_t n = 0, front = 0, back = axis->count; n < axis->count; n++) {
        bool from_rim = front == inner || (n % RIM_TURN == RIM_TURN - 1 && back > rim);
        axis->sample[n] = queues[from_rim ? --back : front++];
    }
    free(queues);
}

mg_neighbours mg_neighbours_find(const mg_point *at, int count, mg_point size)
{
    mg_neighbours all = {.at = at, .tile_count = count};
    grid_spacing found = find_spacing(at, count, size);
    mg_point along = found.stacked ? (mg_point){0, 0} : found.along;
    for (int axis = 0; axis < MG_AXES; axis++)
        all.axes[axis] = (mg_axis_pairs){.after = no_indices(count),
                                         .before = no_indices(count),
                                         .spacing = mg_along(along, axis)};
    if (along.x > 0 || along.y > 0)
        find_next_tiles(&all, complete_spacing(along, size));
    for (mg_axis_pairs *axis = all.axes; axis < all.axes + MG_AXES; axis++)
        for (int tile = 0; tile < count; tile++) {
            int next = axis->after[tile];
            if (next < 0)
                continue;
            axis->after[tile] = axis->before[next] = (int)axis->count;
            *MG_PUSH(axis->pairs, axis->count) = (mg_pair){tile, next};
        }
    for (int axis = 0; axis < MG_AXES; axis++)
        order_sample(&all.axes[axis], &all.axes[!axis]);
    return all;
}

void mg_neighbours_free(mg_neighbours *neighbours)
{
    for (mg_axis_pairs *axis = neighbours->axes; axis < neighbours->axes + MG_AXES; axis++) {
        free(axis->pairs);
        free(axis->sample);
        free(axis->after);
        free(axis->before);
    }
    *neighbours = (mg_neighbours){0};
}
