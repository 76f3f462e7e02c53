/* The transform that best carries points onto others. */
#ifndef MG_MATH_FIT_H
#define MG_MATH_FIT_H

#include <stddef.h>

#include "math/geometry.h"

/* Each holds those before it. */
typedef enum {
    MG_FIT_TRANSLATION,
    MG_FIT_RIGID,
    MG_FIT_SIMILARITY,
    MG_FIT_AFFINE,
    MG_FIT_HOMOGRAPHY,
} mg_fit_model;

typedef struct {
    mg_point from, to;
    mg_sym weight; /* the precision of `to` */
} mg_point_pair;

/* The number of the model's parameters. */
int mg_fit_freedom(mg_fit_model model);

/* Weighted least squares on one tie or more. What they leave open stays as in the identity. */
mg_transform mg_fit(const mg_point_pair *ties, size_t count, mg_fit_model model);

/* Where `t` puts the tie's first point, minus its second. */
static inline mg_point mg_point_pair_error(const mg_point_pair *tie, const mg_transform *t)
{
    return mg_sub(mg_transform_apply(t, tie->from), tie->to);
}

#endif
