/* The sparse solver gives back a known solution from its product with the matrix. */
#include "math/sparse/sparse.h"

#include <gsl/gsl_rng.h>
#include <string.h>

#include "base/memory.h"
#include "check.h"

static gsl_rng *rng;

static double uniform(double low, double high)
{
    return low + (high - low) * gsl_rng_uniform(rng);
}

typedef struct {
    mg_sparse *system;
    size_t block, globals, size;
    double *truth, *b;
} problem;

static problem problem_new(int nodes, int block, int globals)
{
    size_t size = (size_t)nodes * block, all = size + globals;
    problem p = {mg_sparse_new(nodes, block, globals),
                 (size_t)block,
                 (size_t)globals,
                 size,
                 mg_alloc(all, sizeof(double)),
                 mg_alloc(all, sizeof(double))};
    for (size_t n = 0; n < all; n++)
        p.truth[n] = uniform(-1, 1);
    return p;
}

static void check_solution(problem *p, double tolerance)
{
    mg_sparse_factor(p->system, 1e-10);
    mg_sparse_solve(p->system, p->b, p->b);
    for (size_t n = 0; n < p->size + p->globals; n++)
        CHECK_NEAR(p->b[n], p->truth[n], tolerance);
    mg_sparse_free(p->system);
    free(p->truth);
    free(p->b);
}

static void add_outer(problem *p, int i, int j, const double *u, const double *v)
{
    double values[MG_MAX_BLOCK * MG_MAX_BLOCK];
    for (size_t r = 0; r < p->block; r++)
        for (size_t c = 0; c < p->block; c++)
            values[r * p->block + c] = u[r] * v[c];
    mg_sparse_add(p->system, i, j, values);
}

/* One random equation in two nodes and all globals. */
static void add_equation(problem *p, int i, int j)
{
    double u[MG_MAX_BLOCK] = {0}, v[MG_MAX_BLOCK] = {0}, w[3] = {0}, value = 0;
    for (size_t n = 0; n < p->block; n++) {
        value += (u[n] = uniform(-1, 1)) * p->truth[i * p->block + n];
        value += (v[n] = uniform(-1, 1)) * p->truth[j * p->block + n];
    }
    for (size_t g = 0; g < p->globals; g++)
        value += (w[g] = uniform(-1, 1)) * p->truth[p->size + g];
    add_outer(p, i, i, u, u);
    add_outer(p, j, j, v, v);
    add_outer(p, i, j, u, v);
    for (size_t n = 0; n < p->block; n++) {
        p->b[i * p->block + n] += u[n] * value;
        p->b[j * p->block + n] += v[n] * value;
    }
    for (size_t g = 0; g < p->globals; g++) {
        double wu[MG_MAX_BLOCK], wv[MG_MAX_BLOCK];
        for (size_t n = 0; n < p->block; n++) {
            wu[n] = w[g] * u[n];
            wv[n] = w[g] * v[n];
        }
        mg_sparse_add_border(p->system, i, (int)g, wu);
        mg_sparse_add_border(p->system, j, (int)g, wv);
        for (size_t h = 0; h <= g; h++)
            mg_sparse_add_corner(p->system, (int)g, (int)h, w[g] * w[h]);
        p->b[p->size + g] += w[g] * value;
    }
}

static void random_graphs_with_every_block_size_and_globals(void)
{
    enum { NODES = 40 };
    for (int block = 1; block <= MG_MAX_BLOCK; block++) {
        problem p = problem_new(NODES, block, block % 4);
        for (int pair = 0; pair < 2 * NODES; pair++) {
            int i = pair % NODES, j = (i + 1 + (int)gsl_rng_uniform_int(rng, NODES - 1)) % NODES;
            for (int n = 0; n < block + 1; n++)
                add_equation(&p, n % 2 ? i : j, n % 2 ? j : i);
        }
        check_solution(&p, 1e-8);
    }
}

static void spring(problem *p, int i, int j, mg_sym precision)
{
    mg_point *b = (mg_point *)p->b, *truth = (mg_point *)p->truth;
    mg_point pull = mg_sym_apply(precision, mg_sub(truth[j], truth[i]));
    mg_sparse_spring(p->system, i, j, precision);
    b[i] = mg_sub(b[i], pull);
    b[j] = mg_add(b[j], pull);
}

/* A grid with weak priors, whose springs span `decades` below 1e5, and some are missing or ridges.
 */
static void check_grid(int side, double decades, double missing, double ridges)
{
    const double prior = 1e-4;
    problem p = problem_new(side * side, 2, 0);
    for (int n = 0; n < 2 * side * side; n++) {
        int i = n / 2, j = n % 2 ? i + side : i + 1;
        p.b[n] += prior * p.truth[n];
        mg_sparse_anchor(p.system, i, (mg_sym){prior / 2, 0, prior / 2});
        double large = pow(10, 5 - uniform(0, decades)), angle = uniform(0, M_PI);
        mg_eigen shape = {large, uniform(0, 1) < ridges ? 0 : large / 2, {cos(angle), sin(angle)}};
        if (j < side * side && (n % 2 || j % side) && uniform(0, 1) >= missing)
            spring(&p, i, j, mg_sym_from_eigen(shape));
    }
    check_solution(&p, 1e-3);
}

static void small_grids_with_precisions_seven_decades_apart(void)
{
    check_grid(1, 0, 0, 0);
    check_grid(20, 7, 0.3, 0.3);
}

static void large_grids_by_multigrid(void)
{
    check_grid(60, 0, 0, 0);
    check_grid(60, 7, 0, 0);
    check_grid(60, 2, 0.5, 0);
    check_grid(60, 7, 0.1, 0.5);
    check_grid(60, 0, 1, 0);
}

static void a_free_direction_stays_bounded(void)
{
    mg_sparse *system = mg_sparse_new(3, 2, 0);
    mg_sparse_spring(system, 0, 1, (mg_sym){4, 0, 0});
    mg_sparse_factor(system, 1e-10);
    double x[6] = {-8, 0, 8, 0, 0, 0};
    mg_sparse_solve(system, x, x);
    CHECK_NEAR(x[2] - x[0], 2, 1e-12);
    for (int n = 0; n < 6; n++)
        CHECK_NEAR(x[n], 0, 2.001);
    mg_sparse_free(system);
}

int main(void)
{
    rng = gsl_rng_alloc(gsl_rng_mt19937);
    RUN(random_graphs_with_every_block_size_and_globals);
    RUN(small_grids_with_precisions_seven_decades_apart);
    RUN(large_grids_by_multigrid);
    RUN(a_free_direction_stays_bounded);
    gsl_rng_free(rng);
    return finish();
}
