#include "synth/stage.h"

#include <stdlib.h>

#include "base/limits.h"
#include "synth/draws.h"

/* Standard deviations. A screw's play is bounded, and a large scan should not hold wild tiles
 * that nobody asked for. */
static const double JITTER_LIMIT = 3;

static mg_point step_at(const mg_synth *scan, mg_point overlap)
{
    return (mg_point){fmax(1, round(scan->tile[0] * (1 - overlap.x / 100))),
                      fmax(1, round(scan->tile[1] * (1 - overlap.y / 100)))};
}

/* The positions of the columns (axis 0) or of the rows, each gap with an error of its own. */
static double *stops_along(const mg_synth *scan, int axis, double step)
{
    uint64_t key = mg_random_at(mg_random_key(scan->seed, MG_DRAW_STEPS), axis, 0);
    double *stops = mg_alloc((size_t)scan->grid[axis], sizeof *stops);
    for (int n = 1; n < scan->grid[axis]; n++)
        stops[n] = stops[n - 1] + step + mg_random_between(&key, -scan->uneven, scan->uneven);
    return stops;
}

static mg_transform rotation(double degrees)
{
    double c = cos(degrees * M_PI / 180), s = sin(degrees * M_PI / 180);
    return (mg_transform){{c, -s, 0, s, c, 0, 0, 0, 1}};
}

/* Twists and tilts a tile about its centre. */
static mg_transform pose(const mg_synth *scan, uint64_t *key)
{
    if (scan->twist == 0 && scan->tilt == 0)
        return mg_translation(0, 0);
    mg_point centre = mg_centre_pixel(scan->tile[0], scan->tile[1]);
    mg_transform t = rotation(mg_random_between(key, -scan->twist, scan->twist));
    t.m[6] = mg_random_between(key, -scan->tilt, scan->tilt) / 100 / centre.x;
    t.m[7] = mg_random_between(key, -scan->tilt, scan->tilt) / 100 / centre.y;
    mg_transform there = mg_translation(-centre.x, -centre.y);
    mg_transform back = mg_translation(centre.x, centre.y);
    t = mg_transform_compose(&t, &there);
    return mg_transform_compose(&back, &t);
}

static void move(mg_shot *shot, mg_point by)
{
    mg_transform shift = mg_translation(by.x, by.y);
    shot->truth = mg_transform_compose(&shift, &shot->truth);
}

static double jitter(double deviation, uint64_t *key)
{
    return deviation * fmax(-JITTER_LIMIT, fmin(JITTER_LIMIT, mg_random_normal(key)));
}

/* `stop` is where the stage comes to rest but for this tile's own errors, along its own axes. */
static mg_shot take(const mg_synth *scan, int row, int column, mg_point stop)
{
    uint64_t key = mg_random_at(mg_random_key(scan->seed, MG_DRAW_TILE_POSE), column, row);
    if (scan->row_step_count)
        stop.x += column * scan->row_steps[row % scan->row_step_count];
    stop = mg_add(stop, mg_scale(scan->row_backlash, row % 2));
    stop = mg_add(stop, mg_scale(scan->column_backlash, column % 2));
    stop.x += jitter(scan->jitter, &key);
    stop.y += jitter(scan->jitter, &key);

    mg_point step = step_at(scan, scan->claimed_overlap);
    mg_shot shot = {.row = row, .column = column, .claimed = {column * step.x, row * step.y}};
    shot.specimen = true;
    shot.truth = pose(scan, &key);
    shot.z = scan->planes > 1 ? jitter(scan->z_jitter, &key) : 0;
    mg_transform turn = rotation(scan->angle);
    move(&shot, mg_transform_apply(&turn, stop));
    return shot;
}

static void take_all(const mg_synth *scan, mg_route *route)
{
    int columns = scan->grid[0], rows = scan->grid[1];
    mg_point step = mg_scale(step_at(scan, scan->overlap), 1 + scan->scale / 100);
    double *xs = stops_along(scan, 0, step.x), *ys = stops_along(scan, 1, step.y);
    route->count = columns * rows;
    route->shots = mg_alloc((size_t)route->count, sizeof *route->shots);
    for (int n = 0; n < route->count; n++)
        route->shots[n] =
            take(scan, n / columns, n % columns, (mg_point){xs[n % columns], ys[n / columns]});
    for (size_t n = 0; n < scan->mishap_count; n++) {
        const mg_mishap *mishap = &scan->mishaps[n];
        mg_shot *shot = &route->shots[mishap->row * columns + mishap->column];
        move(shot, mishap->shift);
        shot->blank |= mishap->blank;
    }

    mg_transform turn = rotation(scan->angle);
    mg_point middle = {xs[columns - 1] / 2, ys[rows - 1] / 2};
    mg_point half_tile = {scan->tile[0] / 2.0, scan->tile[1] / 2.0};
    route->frame.centre = mg_add(mg_transform_apply(&turn, middle), half_tile);
    route->frame.half_size = mg_add((mg_point){fabs(middle.x), fabs(middle.y)}, half_tile);
    route->frame.axis = (mg_point){turn.m[0], turn.m[3]};
    free(xs);
    free(ys);
}

typedef struct {
    double distance;
    int shot;
} ranked;

static int by_distance(const void *a, const void *b)
{
    const ranked *p = a, *q = b;
    return p->distance != q->distance ? MG_ORDER(p->distance, q->distance)
                                      : MG_ORDER(p->shot, q->shot);
}

/* Keeps the tiles within an ellipse of the grid's proportions. */
static void keep_central(const mg_synth *scan, mg_route *route)
{
    ranked *order = mg_alloc((size_t)route->count, sizeof *order);
    for (int n = 0; n < route->count; n++) {
        double x = (2 * route->shots[n].column + 1 - scan->grid[0]) / (double)scan->grid[0];
        double y = (2 * route->shots[n].row + 1 - scan->grid[1]) / (double)scan->grid[1];
        order[n] = (ranked){x * x + y * y, n};
    }
    qsort(order, (size_t)route->count, sizeof *order, by_distance);
    for (int n = scan->keep; n < route->count; n++)
        route->shots[order[n].shot].row = -1;
    int kept = 0;
    for (int n = 0; n < route->count; n++)
        if (route->shots[n].row >= 0)
            route->shots[kept++] = route->shots[n];
    route->count = kept;
    free(order);
}

static mg_box bounds(const mg_synth *scan, const mg_route *route)
{
    mg_box box = MG_EMPTY_BOX;
    for (int n = 0; n < route->count; n++) {
        mg_tile_map map = {mg_synth_distortion(scan), route->shots[n].truth};
        /* The corners, and the middles of the sides, which a distortion can make the farthest. */
        for (int k = 0; k < 9; k++) {
            int across = k % 3, down = k / 3;
            mg_point p = {across * (scan->tile[0] - 1) / 2.0, down * (scan->tile[1] - 1) / 2.0};
            box = mg_box_add(box, mg_map_to_mosaic(&map, p));
        }
    }
    return box;
}

int mg_route_plan(const mg_synth *scan, mg_route *route)
{
    take_all(scan, route);
    if (scan->keep)
        keep_central(scan, route);
    mg_box box = bounds(scan, route);
    mg_point shift = {-box.x0, -box.y0};
    route->frame.centre = mg_add(route->frame.centre, shift);
    route->last = (mg_point){box.x1 - box.x0, box.y1 - box.y0};
    double reach = fmax(route->last.x, route->last.y);
    for (int n = 0; n < route->count; n++) {
        move(&route->shots[n], shift);
        reach = fmax(reach, fmax(route->shots[n].claimed.x, route->shots[n].claimed.y));
    }
    if (reach > MG_MAX_COORDINATE)
        return mg_fail(
            "the scan would span %.0f pixels, over the limit of %d; use a smaller --grid", reach,
            MG_MAX_COORDINATE);
    return 0;
}

void mg_route_remount(const mg_synth *scan, mg_scanned_area first, mg_route *route)
{
    uint64_t key = mg_random_key(scan->seed, MG_DRAW_CYCLES);
    mg_transform turn = rotation(mg_random_between(&key, -scan->cycle_turn, scan->cycle_turn));
    double heading = mg_random_between(&key, 0, 2 * M_PI);
    mg_point off = mg_scale((mg_point){cos(heading), sin(heading)}, scan->cycle_offset);
    for (mg_shot *shot = route->shots; shot < route->shots + route->count; shot++) {
        move(shot, mg_scale(route->frame.centre, -1));
        shot->truth = mg_transform_compose(&turn, &shot->truth);
        move(shot, mg_add(first.centre, off));
    }
}
