#include "solve/gauss_newton.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "graph/union_find.h"
#include "math/dense.h"

enum { MOST_HALVINGS = 10 }; /* a thousandth of a step is not worth taking */

/* The share of a pair's stiffness that resists a change of its offset in every direction. It is
 * far above rounding, and it only slows a step: the solution stays the same. */
static const double damping = 1e-9;

void mg_normal_terms_clear(mg_normal_terms *terms, const mg_poses *poses, bool lens)
{
    terms->count = 2 * (size_t)poses->size + lens;
    memset(terms->gradient, 0, terms->count * sizeof(double));
    memset(terms->matrix, 0, terms->count * terms->count * sizeof(double));
}

void mg_normal_terms_add(mg_normal_terms *terms, mg_point residual, const mg_point *slopes,
                         mg_sym weight)
{
    for (size_t r = 0; r < terms->count; r++) {
        mg_point row = mg_sym_apply(weight, slopes[r]);
        terms->gradient[r] += mg_dot(row, residual);
        for (size_t c = 0; c < terms->count; c++)
            terms->matrix[r * terms->count + c] += mg_dot(row, slopes[c]);
    }
}

double mg_prior_precision(const mg_prior *prior, const mg_poses *poses, size_t index)
{
    return index == poses->count - 1 ? prior->lens : prior->precision[index % poses->size];
}

double mg_prior_cost(const mg_prior *prior, const mg_poses *poses)
{
    double cost = 0;
    for (size_t n = poses->size > 2 ? 0 : poses->count - 1; n < poses->count; n++) {
        double off = poses->values[n] - prior->rest[n];
        cost += mg_prior_precision(prior, poses, n) * off * off;
    }
    return cost;
}

mg_gauss_newton mg_gauss_newton_new(const mg_poses *poses, const mg_prior *prior)
{
    return (mg_gauss_newton){poses,
                             prior,
                             mg_sparse_new(poses->tile_count, poses->size, prior->lens > 0),
                             mg_alloc(poses->count, sizeof(double)),
                             mg_alloc((size_t)poses->tile_count, sizeof(double)),
                             mg_sets_new(poses->tile_count)};
}

void mg_gauss_newton_free(mg_gauss_newton *step)
{
    mg_sparse_free(step->system);
    free(step->change);
    free(step->stiffness);
    free(step->sets);
}

void mg_gauss_newton_add(mg_gauss_newton *step, mg_link pair, const mg_normal_terms *terms)
{
    const int tiles[] = {MG_MIN(pair.i, pair.j), MG_MAX(pair.i, pair.j)};
    size_t size = (size_t)step->poses->size, count = terms->count;
    double stiffness = terms->matrix[0] + terms->matrix[count + 1];
    if (!(stiffness > 0 && isfinite(stiffness + terms->gradient[0] + terms->gradient[1])))
        return;
    const double *lens_row = terms->matrix + 2 * size * count;
    for (size_t a = 0; a < 2; a++) {
        for (size_t b = a; b < 2; b++) {
            double block[MG_MAX_BLOCK * MG_MAX_BLOCK] = {0};
            for (size_t r = 0; r < size; r++)
                for (size_t c = 0; c < size; c++)
                    block[r * size + c] = terms->matrix[(a * size + r) * count + b * size + c];
            block[0] += (a == b ? damping : -damping) * stiffness;
            block[size + 1] += (a == b ? damping : -damping) * stiffness;
            mg_sparse_add(step->system, tiles[a], tiles[b], block);
        }
        for (size_t r = 0; r < size; r++)
            step->change[tiles[a] * size + r] -= terms->gradient[a * size + r];
        if (count > 2 * size)
            mg_sparse_add_border(step->system, tiles[a], 0, lens_row + a * size);
        step->stiffness[tiles[a]] += stiffness;
    }
    if (count > 2 * size) {
        mg_sparse_add_corner(step->system, 0, 0, lens_row[2 * size]);
        step->change[step->poses->count - 1] -= terms->gradient[2 * size];
    }
    mg_sets_join(step->sets, pair.i, pair.j);
}

/* Adds the prior, and pins the stiffest tile of each component. No term resists a shift of a whole
 * component, so the pin bears no force. */
static void add_diagonal(mg_gauss_newton *step)
{
    const mg_poses *poses = step->poses;
    size_t size = (size_t)poses->size;
    int *pins = mg_sets_new(poses->tile_count);
    for (int tile = 0; tile < poses->tile_count; tile++) {
        int *pin = &pins[mg_sets_find(step->sets, tile)];
        if (step->stiffness[tile] > step->stiffness[*pin])
            *pin = tile;
    }
    for (int tile = 0; tile < poses->tile_count; tile++) {
        double block[MG_MAX_BLOCK * MG_MAX_BLOCK] = {0};
        if (pins[mg_sets_find(step->sets, tile)] == tile)
            block[0] = block[size + 1] = step->stiffness[tile] > 0 ? step->stiffness[tile] : 1;
        for (size_t n = 2; n < size; n++)
            block[n * size + n] = step->prior->precision[n];
        mg_sparse_add(step->system, tile, tile, block);
    }
    if (step->prior->lens > 0)
        mg_sparse_add_corner(step->system, 0, 0, step->prior->lens);
    for (size_t n = 0; n < poses->count; n++)
        step->change[n] -=
            mg_prior_precision(step->prior, poses, n) * (poses->values[n] - step->prior->rest[n]);
    free(pins);
}

void mg_gauss_newton_solve(mg_gauss_newton *step, double tolerance)
{
    add_diagonal(step);
    mg_sparse_factor(step->system, tolerance);
    mg_sparse_solve(step->system, step->change, step->change);
}

double mg_gauss_newton_lens_variance(mg_gauss_newton *step)
{
    size_t last = step->poses->count - 1;
    double *column = mg_alloc(last + 1, sizeof *column);
    column[last] = 1;
    mg_sparse_solve(step->system, column, column);
    double variance = column[last];
    free(column);
    return variance;
}

double mg_gauss_newton_take(const mg_gauss_newton *step, mg_poses *poses, double (*loss)(void *),
                            void *context)
{
    const double rounding = 1e-12;
    double *from = mg_poses_save(poses), length = 1;
    /* For translations the equations are exact, and need no test. */
    bool exact = poses->size == 2;
    double limit = exact ? 0 : loss(context) * (1 + rounding);
    double distance =
        sqrt(mg_dense_dot(step->change, step->change, poses->count) / MG_MAX(poses->tile_count, 1));
    bool taken = false;
    for (int n = 0; n < MOST_HALVINGS && !taken && isfinite(distance); n++) {
        length = ldexp(1, -n);
        mg_poses_move(poses, from, step->change, length);
        taken = exact || loss(context) <= limit;
    }
    if (!taken) {
        memcpy(poses->values, from, poses->count * sizeof *from);
        mg_poses_update(poses);
    }
    free(from);
    return taken ? length * distance : 0;
}
