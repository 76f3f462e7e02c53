#include "refine/own.h"

#include <stdlib.h>

#include "math/random.h"
#include "refine/own_system.h"
#include "refine/shared.h"

enum { ROUNDS = 4 }; /* of weighing the matches anew; the first cannot yet tell the false ones */

/* 1/px^2. A spring in the middle of each overlap keeps it as the transforms have it, where no match
 * says otherwise. It is a million times weaker than they are, and a pin is that much stronger. */
static const double spring_precision = 1e-3, pin_precision = 1e6;

/* What an equation is made from. */
typedef struct {
    mg_overlap_match match;
    mg_point residual; /* before any tile has moved */
    mg_point arm_j;    /* as measured */
    bool robust;       /* it is a match, and no spring or pin */
} origin;

typedef struct {
    const mg_own_fit *fit;
    mg_own_system system;
    origin *origins;
    float *waves;
    int *nodes; /* by tile: its node, plus 1 */
} problem;

typedef enum { RELIABLE_MATCHES, OTHER_TILES } problem_kind;

mg_own_fit mg_own_fit_new(const mg_overlaps *overlaps, const mg_shared_distortion *shared,
                          mg_own_model model)
{
    mg_own_fit fit = {overlaps, shared, model, .basis = mg_field_basis_of(model.level)};
    fit.stride = 2 + (size_t)fit.basis.modes;
    fit.values = mg_alloc((size_t)overlaps->stream->tile_count * fit.stride, sizeof *fit.values);
    return fit;
}

void mg_own_fit_free(mg_own_fit *fit)
{
    free(fit->values);
}

static mg_point arm_of(const mg_distortion *d, mg_point pixel)
{
    return mg_scale(mg_sub(mg_undistort(d, pixel), mg_centre_pixel(d->width, d->height)),
                    1 / mg_corner_radius(d->width, d->height));
}

static void add_equation(problem *p, const mg_overlap_optics *optics, mg_overlap_match match,
                         bool robust)
{
    size_t count = p->system.count;
    mg_pair pair = optics->overlap->pair;
    mg_own_equation *e = MG_PUSH(p->system.items, p->system.count);
    *e = (mg_own_equation){{{pair.i, p->nodes[pair.i] - 1, arm_of(&optics->i, match.in_i), NULL},
                            {pair.j, p->nodes[pair.j] - 1, arm_of(&optics->j, match.in_j), NULL}},
                           mg_misfit_of(optics, &match),
                           match.precision};
    *MG_PUSH(p->origins, count) = (origin){match, e->misfit.residual, e->ends[1].arm, robust};
}

/* A pin keeps the centres of its tiles as far apart as they are. */
static void add_spring(problem *p, const mg_overlap_optics *optics)
{
    const mg_overlap *o = optics->overlap;
    mg_overlap_match match = mg_middle_match(p->fit->overlaps->stream, o);
    double precision = o->pinned ? pin_precision : spring_precision;
    match.precision = (mg_sym){precision, 0, precision};
    if (o->pinned) {
        match.in_i = mg_centre_pixel(optics->i.width, optics->i.height);
        match.in_j = mg_centre_pixel(optics->j.width, optics->j.height);
    }
    add_equation(p, optics, match, false);
    if (o->pinned)
        p->origins[p->system.count - 1].residual = (mg_point){0};
}

static int fold_of(size_t overlap, size_t match)
{
    uint64_t key = (uint64_t)overlap << 20 ^ match;
    return (int)(mg_random_bits(&key) % MG_MATCH_FOLDS);
}

static void add_node(problem *p, int tile, problem_kind kind)
{
    if (p->nodes[tile] || mg_is_anchor(p->fit->overlaps, tile) ||
        (kind == OTHER_TILES && p->fit->overlaps->reliable[tile]))
        return;
    *MG_PUSH(p->system.tiles, p->system.node_count) = tile;
    p->nodes[tile] = p->system.node_count;
}

/* Has the springs and the matches outside the fold or, with `inside`, only those in it. */
static problem new_problem(const mg_own_fit *fit, mg_overlap_list list, problem_kind kind, int fold,
                           bool inside)
{
    const mg_stream *stream = fit->overlaps->stream;
    problem p = {fit, .nodes = mg_alloc((size_t)stream->tile_count, sizeof *p.nodes)};
    MG_START(p.system.items);
    for (size_t n = 0; n < list.count; n++) {
        const mg_overlap *o = &fit->overlaps->items[list.items[n]];
        if (kind == OTHER_TILES && o->reliable)
            continue;
        mg_overlap_optics optics = mg_overlap_optics_of(stream, o, fit->shared);
        add_node(&p, o->pair.i, kind);
        add_node(&p, o->pair.j, kind);
        if (!inside)
            add_spring(&p, &optics);
        for (size_t m = 0; m < o->count && (o->reliable || kind == OTHER_TILES); m++)
            if ((fold_of(list.items[n], m) == fold) == inside)
                add_equation(&p, &optics, o->matches[m], true);
    }
    size_t length = 2 * (size_t)fit->basis.waves;
    p.waves = mg_alloc(2 * p.system.count * length, sizeof *p.waves);
    for (size_t n = 0; n < p.system.count; n++)
        for (size_t side = 0; side < 2; side++) {
            mg_match_end *end = &p.system.items[n].ends[side];
            const mg_tile *tile = &stream->tiles[end->tile];
            mg_point at = side ? p.origins[n].match.in_j : p.origins[n].match.in_i;
            end->waves = p.waves + (2 * n + side) * length;
            mg_field_waves(&fit->basis, mg_unit_point(tile->width, tile->height, at), end->waves);
        }
    return p;
}

static void free_problem(problem *p)
{
    mg_sparse_free(p->system.rigid);
    free(p->system.items);
    free(p->system.tiles);
    free(p->origins);
    free(p->waves);
    free(p->nodes);
}

static void set_residual(const problem *p, size_t n)
{
    const mg_own_fit *fit = p->fit;
    mg_own_equation *e = &p->system.items[n];
    mg_point moves[2];
    for (int side = 0; side < 2; side++)
        moves[side] = mg_end_displacement(fit, &e->ends[side],
                                          fit->values + (size_t)e->ends[side].tile * fit->stride);
    e->misfit.residual =
        mg_add(p->origins[n].residual, mg_sub(mg_misfit_carry(&e->misfit, moves[1]), moves[0]));
}

/* See mg_misfit_true_end. */
static void move_to_true_end(const problem *p, size_t n)
{
    mg_own_equation *e = &p->system.items[n];
    const origin *o = &p->origins[n];
    const mg_tile *tile = &p->fit->overlaps->stream->tiles[e->ends[1].tile];
    mg_point at = mg_misfit_true_end(&e->misfit, o->match.in_j, e->misfit.residual);
    e->ends[1].arm = mg_add(o->arm_j, mg_scale(mg_sub(at, o->match.in_j),
                                               1 / mg_corner_radius(tile->width, tile->height)));
    mg_field_waves(&p->fit->basis, mg_unit_point(tile->width, tile->height, at), e->ends[1].waves);
}

static void append_errors(const problem *p, mg_match_error **errors, size_t *count)
{
    for (size_t n = 0; n < p->system.count; n++) {
        set_residual(p, n);
        if (p->origins[n].robust)
            *MG_PUSH(*errors, *count) =
                (mg_match_error){p->system.items[n].misfit.residual, p->origins[n].match.precision};
    }
}

static void weigh_matches(problem *p)
{
    mg_match_error *errors = NULL;
    size_t count = 0;
    append_errors(p, &errors, &count);
    double excess = mg_excess_variance(errors, count);
    for (size_t n = 0, m = 0; n < p->system.count; n++)
        if (p->origins[n].robust) {
            p->system.items[n].weight = mg_robust_precision(errors[m++], excess);
            move_to_true_end(p, n);
            set_residual(p, n);
        }
    free(errors);
}

static void fit_tiles(mg_own_fit *fit, mg_overlap_list list, problem_kind kind, int fold)
{
    problem p = new_problem(fit, list, kind, fold, false);
    for (int round = 0; round < ROUNDS && p.system.node_count; round++) {
        weigh_matches(&p);
        mg_own_system_solve(&p.system, fit, round >= ROUNDS / 2);
    }
    free_problem(&p);
}

void mg_own_errors(const mg_own_fit *fit, mg_overlap_list list, int fold, mg_match_error **errors,
                   size_t *count)
{
    problem p = new_problem(fit, list, RELIABLE_MATCHES, fold, true);
    append_errors(&p, errors, count);
    free_problem(&p);
}

void mg_own_fit_without(mg_own_fit *fit, mg_overlap_list list, int fold, mg_match_error **errors,
                        size_t *count)
{
    fit_tiles(fit, list, RELIABLE_MATCHES, fold);
    mg_own_errors(fit, list, fold, errors, count);
}

void mg_own_fit_all(mg_own_fit *fit)
{
    mg_overlap_list all = mg_overlaps_all(fit->overlaps);
    fit_tiles(fit, all, RELIABLE_MATCHES, -1);
    fit_tiles(fit, all, OTHER_TILES, -1);
    free(all.items);
}

mg_deformation mg_own_record(const mg_own_fit *fit, int tile, mg_point *knots)
{
    const mg_tile *t = &fit->overlaps->stream->tiles[tile];
    const mg_point *values = fit->values + (size_t)tile * fit->stride;
    double radius = mg_corner_radius(t->width, t->height);
    mg_point factor = {1 + values[1].x / radius, values[1].y / radius};
    mg_deformation d = {.tile = tile,
                        .shift = values[0],
                        .turn = atan2(factor.y, factor.x) * 180 / M_PI,
                        .scale =
                            MG_CLAMP(hypot(factor.x, factor.y), 1 / MG_MOST_ZOOM, MG_MOST_ZOOM),
                        .field = {fit->basis.knots, fit->basis.knots, knots}};
    if (!fit->basis.modes)
        return d;
    mg_field_knots(&fit->basis, values + 2, knots);
    /* The record's turn and scale act on its field too. A field that could fold is flattened. */
    double slope = mg_spline_slope(d.field, t->width, t->height) / d.scale;
    double share = fmin(0.9 * MG_MOST_FIELD_SLOPE / slope, 1) / (d.scale * d.scale);
    for (int n = 0; n < d.field.columns * d.field.rows; n++)
        knots[n] = mg_complex_product((mg_point){factor.x * share, -factor.y * share}, knots[n]);
    return d;
}
