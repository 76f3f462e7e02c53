/* Gauss-Newton steps for the poses: the normal equations of a sum of r' W r, and their solution. */
#ifndef MG_SOLVE_GAUSS_NEWTON_H
#define MG_SOLVE_GAUSS_NEWTON_H

#include "solve/pose.h"

/* One pair's share, over the unknowns in the order of mg_point_residual's slopes. */
typedef struct {
    size_t count;
    double gradient[MG_PAIR_UNKNOWNS];                  /* J' W r */
    double matrix[MG_PAIR_UNKNOWNS * MG_PAIR_UNKNOWNS]; /* J' W J, count x count */
} mg_normal_terms;

void mg_normal_terms_clear(mg_normal_terms *terms, const mg_poses *poses, bool lens);
void mg_normal_terms_add(mg_normal_terms *terms, mg_point residual, const mg_point *slopes,
                         mg_sym weight);

/* Pulls the values towards `rest`. Only shapes and the lens have one: positions have none, so
 * nothing shrinks the mosaic. */
typedef struct {
    double *rest;                   /* laid out like the values */
    double precision[MG_MAX_BLOCK]; /* by a value's place in its pose */
    double lens;                    /* 0 leaves the lens as it is */
} mg_prior;

/* The precision for value number `index`. */
double mg_prior_precision(const mg_prior *prior, const mg_poses *poses, size_t index);
double mg_prior_cost(const mg_prior *prior, const mg_poses *poses);

typedef struct {
    const mg_poses *poses;
    const mg_prior *prior;
    mg_sparse *system;
    double *change;    /* minus the gradient, and once solved, the step */
    double *stiffness; /* of each tile's position */
    int *sets;
} mg_gauss_newton;

mg_gauss_newton mg_gauss_newton_new(const mg_poses *poses, const mg_prior *prior);
void mg_gauss_newton_free(mg_gauss_newton *step);
void mg_gauss_newton_add(mg_gauss_newton *step, mg_link pair, const mg_normal_terms *terms);

/* Solves for the step. It moves nothing in a direction that no term constrains, but it may shift
 * each component as a whole: see mg_keep_places. */
void mg_gauss_newton_solve(mg_gauss_newton *step, double tolerance);

/* The variance of the lens's value, once solved. */
double mg_gauss_newton_lens_variance(mg_gauss_newton *step);

/* Moves the poses by the step, halved until `loss` does not rise. Gives how far they went: the RMS
 * over the tiles, in pixels. */
double mg_gauss_newton_take(const mg_gauss_newton *step, mg_poses *poses, double (*loss)(void *),
                            void *context);

#endif
