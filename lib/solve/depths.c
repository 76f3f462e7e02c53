#include "solve/depths.h"

#include <math.h>
#include <stdlib.h>

#include "graph/adjacency.h"
#include "graph/union_find.h"
#include "math/dense.h"
#include "math/robust.h"
#include "math/sparse/sparse.h"
#include "solve/multigraph/prune.h"
#include "stream/stacks.h"

enum { ROUNDS = 6, TERMS = 4 }; /* of reweighting; and of the tilt: a constant, x, y and z */

/* In planes: what the edges err by beyond their precision, the least miss at which one counts half,
 * and how sure a firm tile's depth is, as in x and y. */
static const double slack = 0.02, least_half_weight = 0.3, firm_error = 0.8;
/* 1/planes^2. The stage places only what no edge reaches. */
static const double stage_pull = 1e-4;

typedef struct {
    mg_pair pair;
    double z, precision, weight;
} equation;

typedef struct {
    mg_stream *stream;
    equation *equations;
    size_t count;
    double *z, *guesses; /* by tile */
} problem;

static double miss_of(const problem *p, const equation *e)
{
    return p->z[e->pair.j] - p->z[e->pair.i] - e->z;
}

static void solve_once(problem *p)
{
    int count = p->stream->tile_count;
    mg_sparse *system = mg_sparse_new(count, 1, 0);
    double *step = mg_alloc((size_t)count, sizeof *step);
    for (int n = 0; n < count; n++) {
        mg_sparse_add(system, n, n, &stage_pull);
        step[n] = stage_pull * (p->guesses[n] - p->z[n]);
    }
    for (const equation *e = p->equations; e < p->equations + p->count; e++) {
        mg_sparse_add(system, e->pair.i, e->pair.i, &e->weight);
        mg_sparse_add(system, e->pair.j, e->pair.j, &e->weight);
        mg_sparse_add(system, e->pair.i, e->pair.j, &(double){-e->weight});
        step[e->pair.i] += e->weight * miss_of(p, e);
        step[e->pair.j] -= e->weight * miss_of(p, e);
    }
    mg_sparse_factor(system, 1e-8);
    mg_sparse_solve(system, step, step);
    for (int n = 0; n < count; n++)
        p->z[n] += step[n];
    mg_sparse_free(system);
    free(step);
}

/* The tiles that sure edges which fit, and pins, hold together. Release with free. */
static int *held_sets(const problem *p)
{
    int *sets = mg_sets_new(p->stream->tile_count);
    for (const equation *e = p->equations; e < p->equations + p->count; e++)
        if (e->precision * firm_error * firm_error >= 1 && fabs(miss_of(p, e)) < firm_error)
            mg_sets_join(sets, e->pair.i, e->pair.j);
    return sets;
}

/* A slide lies at a slant, and the steps between layers may be off. The largest set shows both. */
static void guess_by_tilt(problem *p)
{
    const mg_stream *s = p->stream;
    const double ridge = 1e-3; /* holds a slope that the set does not show at 0 */
    int *sets = held_sets(p), largest = mg_sets_largest(sets, s->tile_count);
    double normal[TERMS][TERMS] = {{0}}, right[TERMS] = {0}, terms[TERMS] = {0};
    for (int pass = 0; pass < 2; pass++) {
        for (int n = 0; n < s->tile_count; n++) {
            const mg_tile *t = &s->tiles[n], *origin = &s->tiles[largest];
            double expected = mg_expected_z(s, n);
            const double x[TERMS] = {
                1, (t->x - origin->x) / origin->width, (t->y - origin->y) / origin->height,
                (expected - mg_expected_z(s, largest)) / MG_MAX(origin->depth, 1)};
            p->guesses[n] = expected + mg_dense_dot(terms, x, TERMS);
            for (int a = 0; a < TERMS && !pass && mg_sets_find(sets, n) == largest; a++) {
                right[a] += x[a] * (p->z[n] - expected);
                for (int b = 0; b < TERMS; b++)
                    normal[a][b] += x[a] * x[b] + (a == b ? ridge : 0);
            }
        }
        if (!pass && !mg_dense_solve(normal[0], TERMS, TERMS, right, terms))
            break;
    }
    free(sets);
}

static void loosen_unheld(const problem *p)
{
    mg_stream *s = p->stream;
    int *sets = held_sets(p), *firm = mg_alloc((size_t)s->tile_count, sizeof *firm), best = 0;
    for (int n = 0; n < s->tile_count; n++)
        firm[mg_sets_find(sets, n)] += s->tiles[n].trust == MG_TRUST_FIRM;
    for (int n = 0; n < s->tile_count; n++)
        best = firm[n] > firm[best] ? n : best;
    for (int n = 0; n < s->tile_count; n++)
        if (s->tiles[n].trust == MG_TRUST_FIRM &&
            (mg_sets_find(sets, n) != best || (firm[best] == 1 && s->tile_count > 1)))
            s->tiles[n].trust = MG_TRUST_LOOSE;
    free(firm);
    free(sets);
}

static void list_equations(problem *p)
{
    const mg_stream *s = p->stream;
    const double pinned = 1e6;
    double z, precision;
    MG_START(p->equations);
    for (size_t first = 0, end; first < s->edge_count; first = end) {
        end = mg_stream_pair_end(s, first);
        size_t best = mg_best_edge(s, first, end);
        if (best == end || !mg_edge_z(&s->edges[best], &z, &precision))
            continue;
        precision = 1 / (1 / precision + slack * slack);
        mg_link link = s->edges[best].link;
        *MG_PUSH(p->equations, p->count) = (equation){{link.i, link.j}, z, precision, precision};
    }
    MG_EACH_PIN (pin, s)
        if (mg_pin_z(pin, &z))
            *MG_PUSH(p->equations, p->count) =
                (equation){{pin->link.i, pin->link.j}, z, pinned, pinned};
}

void mg_solve_depths(mg_stream *stream)
{
    if (!mg_stream_is_volume(stream))
        return;
    problem p = {stream, .z = mg_alloc(2 * (size_t)stream->tile_count, sizeof *p.z)};
    p.guesses = p.z + stream->tile_count;
    for (int n = 0; n < stream->tile_count; n++)
        p.z[n] = p.guesses[n] = mg_expected_z(stream, n);
    list_equations(&p);
    for (int round = 0; round < ROUNDS && !stream->stacks.locked; round++) {
        /* A false edge must first strain its neighbours widely, and then stand alone. */
        double half = ldexp(least_half_weight, MG_MAX(ROUNDS - 3 - round, 0));
        for (equation *e = p.equations; e < p.equations + p.count && round; e++)
            e->weight = e->precision *
                        mg_robust_weight(pow(miss_of(&p, e), 2), half * half + 4 / e->precision);
        solve_once(&p);
        guess_by_tilt(&p);
    }
    if (!stream->stacks.locked)
        loosen_unheld(&p);
    double mean = 0;
    for (int n = 0; n < stream->tile_count; n++)
        mean += (p.z[n] - mg_expected_z(stream, n)) / stream->tile_count;
    for (int n = 0; n < stream->tile_count; n++)
        mg_tile_place_z(stream, n, p.z[n] - mean);
    free(p.equations);
    free(p.z);
}
