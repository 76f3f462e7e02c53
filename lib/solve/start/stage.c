#include "solve/start/stage.h"

#include <math.h>
#include <stdlib.h>

#include "math/dense.h"
#include "math/robust.h"
#include "math/statistics.h"

enum { ROUNDS = 8, MOST_SIGHTINGS = 20000, TERMS = MG_STAGE_TERMS };

static const double freedom = 8;        /* of the t distribution */
static const double stray_share = 1e-3; /* of pairs, which may lie anywhere over a tile's area */
/* What is believed before any pair is seen, as standard deviations: the error of the pixel size or
 * of the camera's angle, and then backlash and random error as shares of a tile's side. */
static const double prior_slope = 0.03, prior_backlash = 0.01, prior_spread = 0.01;

typedef struct {
    mg_pair_graph *graph;
    const mg_stream *stream;
    /* Each tile's place in the grid. If there is none, the terms that use it come out near 0. */
    mg_cell *cells;
    bool *sighted; /* by pair: its candidate tells of the stage */
    mg_stage stage;
} fitting;

double mg_stage_weight(double squared)
{
    return (freedom + 2) / freedom * mg_robust_weight(squared, freedom);
}

double mg_stage_log_density(const mg_pair_graph *graph, mg_point error, mg_point variance)
{
    double usual = pow(1 + mg_stage_distance(error, variance) / freedom, -(freedom + 2) / 2) /
                   (2 * M_PI * sqrt(variance.x * variance.y));
    return log(usual + stray_share / (graph->side * graph->side));
}

static mg_point claimed(const fitting *f, const mg_graph_pair *pair)
{
    const mg_tile *a = &f->stream->tiles[pair->i], *b = &f->stream->tiles[pair->j];
    return (mg_point){b->x - a->x, b->y - a->y};
}

/* The typical step to the nearest tile on the right (axis 0) or below (axis 1). */
static mg_point typical_step(const fitting *f, int axis)
{
    const mg_pair_graph *g = f->graph;
    double *xs = mg_alloc((size_t)g->tile_count, sizeof *xs),
           *ys = mg_alloc((size_t)g->tile_count, sizeof *ys);
    size_t count = 0;
    for (int tile = 0; tile < g->tile_count; tile++) {
        double nearest = INFINITY;
        MG_EACH_ARC (arc, g->adjacency, tile) {
            const mg_graph_pair *pair = &g->pairs[arc->edge];
            mg_point step = mg_scale(claimed(f, pair), pair->i == tile ? 1 : -1);
            double along = axis ? step.y : step.x, across = axis ? step.x : step.y;
            if (along > 3 * fabs(across) && along >= 1 && along < nearest) {
                nearest = along;
                xs[count] = step.x;
                ys[count] = step.y;
            }
        }
        count += nearest < INFINITY;
    }
    mg_point step = {mg_median(xs, count), mg_median(ys, count)};
    free(xs);
    free(ys);
    return count ? step : axis ? (mg_point){0, g->side} : (mg_point){g->side, 0};
}

/* Counts steps from neighbour to neighbour, so that uneven steps do not add up to a miscount. */
static mg_cell *find_cells(const fitting *f)
{
    const mg_pair_graph *g = f->graph;
    mg_point u = typical_step(f, 0), v = typical_step(f, 1);
    double det = u.x * v.y - u.y * v.x;
    size_t count = (size_t)g->tile_count, head = 0, tail = 0;
    mg_cell *cells = mg_alloc(count, sizeof *cells);
    int *queue = mg_alloc(count, sizeof *queue);
    bool *seen = mg_alloc(count, sizeof *seen);
    for (int root = 0; root < g->tile_count && det > 0; root++) {
        if (!seen[root])
            seen[queue[tail++] = root] = true;
        for (; head < tail; head++)
            MG_EACH_ARC (arc, g->adjacency, queue[head]) {
                const mg_graph_pair *pair = &g->pairs[arc->edge];
                int tile = queue[head], other = arc->other;
                mg_point d = mg_scale(claimed(f, pair), pair->i == tile ? 1 : -1);
                double columns = (d.x * v.y - d.y * v.x) / det,
                       rows = (u.x * d.y - u.y * d.x) / det;
                if (seen[other] || fabs(columns) + fabs(rows) > 3)
                    continue;
                cells[other] = (mg_cell){cells[tile].column + (int)lround(columns),
                                         cells[tile].row + (int)lround(rows)};
                seen[queue[tail++] = other] = true;
            }
    }
    free(seen);
    free(queue);
    return cells;
}

static void regressors(const fitting *f, const mg_graph_pair *pair, double *x)
{
    mg_cell a = f->cells[pair->i], b = f->cells[pair->j];
    x[MG_BY_X] = claimed(f, pair).x;
    x[MG_BY_Y] = claimed(f, pair).y;
    x[MG_BY_ROW] = abs(b.row % 2) - abs(a.row % 2);
    x[MG_BY_COLUMN] = abs(b.column % 2) - abs(a.column % 2);
}

static mg_point predict(const mg_stage *stage, const double *x)
{
    mg_point offset = {x[MG_BY_X], x[MG_BY_Y]};
    for (int n = 0; n < TERMS; n++)
        offset = mg_add(offset, mg_scale(stage->terms[n], x[n]));
    return offset;
}

static int chosen_pairs(const mg_pair_graph *g, int tile)
{
    int count = 0;
    MG_EACH_ARC (arc, g->adjacency, tile)
        count += g->pairs[arc->edge].chosen != NULL;
    return count;
}

/* A faint candidate that hangs free may be chance, chosen only because it lay near the stage's
 * guess. */
static bool is_sighting(const mg_pair_graph *graph, const mg_graph_pair *pair)
{
    return pair->chosen && !pair->chosen->ridge &&
           (pair->chosen->evidence >= MG_SURE_LEAD ||
            (chosen_pairs(graph, pair->i) > 1 && chosen_pairs(graph, pair->j) > 1));
}

typedef struct {
    double x[TERMS];
    mg_point offset;
    double weight;
} sighting;

/* One round of weighted least squares. `cover` gets the terms' covariance, in units of the pairs'.
 */
static void fit_terms(fitting *f, const sighting *seen, size_t count, double cover[TERMS][TERMS])
{
    double side = f->graph->side, variance = (f->stage.variance.x + f->stage.variance.y) / 2;
    mg_point right[TERMS] = {{0}};
    for (int m = 0; m < TERMS; m++)
        for (int n = 0; n < TERMS; n++)
            cover[m][n] =
                m != n ? 0 : variance / pow(m < MG_BY_ROW ? prior_slope : prior_backlash * side, 2);
    for (const sighting *s = seen; s < seen + count; s++) {
        mg_point error = mg_sub(s->offset, (mg_point){s->x[MG_BY_X], s->x[MG_BY_Y]});
        for (int m = 0; m < TERMS; m++) {
            right[m] = mg_add(right[m], mg_scale(error, s->weight * s->x[m]));
            for (int n = 0; n < TERMS; n++)
                cover[m][n] += s->weight * s->x[m] * s->x[n] * (m == n ? 1 + 1e-9 : 1);
        }
    }
    /* On a failure, every term comes out as 0, so the stage is taken at its word. */
    mg_dense_invert(cover[0], TERMS, TERMS);
    for (int m = 0; m < TERMS; m++) {
        f->stage.terms[m] = (mg_point){0};
        for (int n = 0; n < TERMS; n++)
            f->stage.terms[m] = mg_add(f->stage.terms[m], mg_scale(right[n], cover[m][n]));
    }
}

static double leverage(double cover[TERMS][TERMS], const double *x)
{
    double sum = 0;
    for (int m = 0; m < TERMS; m++)
        for (int n = 0; n < TERMS; n++)
            sum += x[m] * cover[m][n] * x[n];
    return sum;
}

/* The prior belief counts as one sighting. */
static void fit_spread(fitting *f, sighting *seen, size_t count, double cover[TERMS][TERMS],
                       bool first)
{
    double prior = pow(prior_spread * f->graph->side, 2), used = 1;
    mg_point sum = {prior, prior};
    for (sighting *s = seen; s < seen + count; s++) {
        mg_point error = mg_sub(s->offset, predict(&f->stage, s->x));
        used += 1 - s->weight * leverage(cover, s->x);
        s->weight = first ? 1 : mg_stage_weight(mg_stage_distance(error, f->stage.variance));
        sum = mg_add(sum, mg_scale((mg_point){error.x * error.x, error.y * error.y}, s->weight));
    }
    f->stage.variance = mg_scale(sum, 1 / fmax(used, 1));
}

static void fit_model(fitting *f)
{
    mg_pair_graph *g = f->graph;
    sighting *seen;
    MG_START(seen);
    size_t count = 0;
    double cover[TERMS][TERMS], x[TERMS];
    for (size_t n = 0; n < g->pair_count; n++)
        f->stage.sightings += f->sighted[n] = is_sighting(g, &g->pairs[n]);
    /* Of a huge scan, an even share will do; the multiplier keeps it out of step with the grid. */
    for (size_t n = 0; n < g->pair_count; n++)
        if (f->sighted[n] && n * 2654435761U % f->stage.sightings < MOST_SIGHTINGS) {
            sighting *s = MG_PUSH(seen, count);
            *s = (sighting){.offset = g->pairs[n].chosen->offset, .weight = 1};
            regressors(f, &g->pairs[n], s->x);
        }
    f->stage.variance.x = f->stage.variance.y = pow(prior_spread * g->side, 2);
    for (int round = 0; round < ROUNDS; round++) {
        fit_terms(f, seen, count, cover);
        fit_spread(f, seen, count, cover, round == 0);
    }
    for (mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++) {
        regressors(f, pair, x);
        pair->expected = predict(&f->stage, x);
        pair->variance = mg_scale(f->stage.variance, 1 + leverage(cover, x));
    }
    free(seen);
}

/* Ways in which pairs may share an error: those across one gap between columns, those across one
 * gap between rows, and those along one row. */
enum { COLUMN_GAP, ROW_GAP, ROW_STEP, GROUPINGS };

/* The pair's group, below 2 tile_count, and the sign with which it takes the group's error; or 0.
 */
static int group_of(const fitting *f, const mg_graph_pair *pair, int grouping, size_t *group)
{
    mg_cell a = f->cells[pair->i], b = f->cells[pair->j];
    int step = grouping == ROW_GAP ? b.row - a.row : b.column - a.column;
    int number = grouping == COLUMN_GAP ? MG_MIN(a.column, b.column) : MG_MIN(a.row, b.row);
    if (abs(step) != 1 || abs(number) >= f->graph->tile_count ||
        (grouping == ROW_STEP && a.row != b.row))
        return 0;
    *group = (size_t)number + (size_t)f->graph->tile_count;
    return step;
}

static double *along(mg_point *p, int axis)
{
    return axis ? &p->y : &p->x;
}

/* An analysis of variance: where groups differ by more than their members do, as when a worn screw
 * misplaces whole columns, each group's mean error is taken into the model, shrunk by its doubt. */
static void fit_groups(fitting *f, int grouping, int axis)
{
    mg_pair_graph *g = f->graph;
    size_t count = 2 * (size_t)g->tile_count, group;
    struct {
        double weight, sum, squares;
    } *groups = mg_alloc(count, sizeof *groups);
    for (mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count; pair++) {
        int sign = f->sighted[pair - g->pairs] ? group_of(f, pair, grouping, &group) : 0;
        if (!sign)
            continue;
        mg_point error = mg_sub(pair->chosen->offset, pair->expected);
        double value = sign * *along(&error, axis);
        groups[group].weight++;
        groups[group].sum += value;
        groups[group].squares += value * value;
    }
    double prior = pow(prior_spread * g->side, 2), within = prior, free_within = 1, total = 0,
           members = 0;
    for (size_t n = 0; n < count; n++)
        if (groups[n].weight > 0) {
            within += groups[n].squares - groups[n].sum * groups[n].sum / groups[n].weight;
            free_within += groups[n].weight - 1;
            total += groups[n].squares;
            members += groups[n].weight;
        }
    within /= free_within;
    double between = members > 2 * TERMS ? total / members - within : 0;
    for (mg_graph_pair *pair = g->pairs; pair < g->pairs + g->pair_count && between > within;
         pair++) {
        int sign = group_of(f, pair, grouping, &group);
        if (!sign)
            continue;
        double doubt = 1 / (1 / between + groups[group].weight / within);
        *along(&pair->expected, axis) += sign * groups[group].sum * doubt / within;
        *along(&pair->variance, axis) = within + doubt;
    }
    free(groups);
}

mg_stage mg_stage_fit(mg_pair_graph *graph, const mg_stream *stream)
{
    fitting f = {.graph = graph, .stream = stream};
    f.cells = find_cells(&f);
    f.sighted = mg_alloc(graph->pair_count, sizeof *f.sighted);
    fit_model(&f);
    for (int n = 0; n < 2 * GROUPINGS; n++)
        fit_groups(&f, n / 2, n % 2);
    free(f.sighted);
    free(f.cells);
    return f.stage;
}
