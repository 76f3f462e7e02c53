#include "stage/neighbours.h"

#include <math.h>
#include <stdlib.h>

#include "math/statistics.h"

enum {
    SAMPLED_TILES = 24,
    RIM_TURN = 3,
    /* With more tiles than this at one place, the positions are a stack's and not a layout. */
    LARGEST_STACK = 100,
};

/* In spacings: how far along its axis a neighbour may be (a hole gives 2), and how far across (a
 * diagonal gives 1, staggered rows 0.5). */
static const double FARTHEST = 1.5, MOST_ASIDE = 0.75;

/* The distance to the tile's nearest neighbour along each axis. Gives how many share its place. */
static int look_around(const mg_neighbours *all, int tile, mg_point size, double nearest[MG_AXES])
{
    int stacked = 0;
    nearest[0] = nearest[1] = INFINITY;
    for (int n = 0; n < all->tile_count; n++) {
        mg_point step = mg_sub(all->at[n], all->at[tile]);
        int axis = mg_main_axis(step, size);
        double distance = fabs(mg_along(step, axis));
        if (distance == 0)
            stacked++;
        else if (distance < nearest[axis])
            nearest[axis] = distance;
    }
    return stacked;
}

static void find_spacings(mg_neighbours *all, mg_point size)
{
    double distances[MG_AXES][SAMPLED_TILES], nearest[MG_AXES];
    size_t counts[MG_AXES] = {0}, tiles = (size_t)all->tile_count;
    for (size_t n = 0; n < MG_MIN(tiles, SAMPLED_TILES); n++) {
        if (look_around(all, (int)mg_spread(n, tiles), size, nearest) > LARGEST_STACK)
            return;
        for (int axis = 0; axis < MG_AXES; axis++)
            if (isfinite(nearest[axis]))
                distances[axis][counts[axis]++] = nearest[axis];
    }
    for (int axis = 0; axis < MG_AXES; axis++)
        /* The lower quartile: on the arm of an L, half of the tiles see only far ones. */
        if (counts[axis])
            all->axes[axis].spacing = mg_quantile(distances[axis], counts[axis], 0.25);
}

/* The spacing, or for a single row or column the one that would suit the tile's shape. */
static double spacing_or_guess(const mg_neighbours *all, int axis, mg_point size)
{
    double guess = all->axes[!axis].spacing * mg_along(size, axis) / mg_along(size, !axis);
    return all->axes[axis].spacing > 0 ? all->axes[axis].spacing : guess;
}

/* Leaves in each axis's `after` the nearest tile that follows. */
static void find_next_tiles(mg_neighbours *all, mg_point size)
{
    mg_point spacing = {spacing_or_guess(all, 0, size), spacing_or_guess(all, 1, size)};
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
    for (int axis = 0; axis < MG_AXES; axis++)
        all.axes[axis] = (mg_axis_pairs){.after = no_indices(count), .before = no_indices(count)};
    find_spacings(&all, size);
    if (all.axes[0].spacing > 0 || all.axes[1].spacing > 0)
        find_next_tiles(&all, size);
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
