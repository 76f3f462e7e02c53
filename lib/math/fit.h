/* The transform that best carries points onto others. */
#ifndef MG_MATH_FIT_H
#define MG_MATH_FIT_H

#include <stddef.h>

#include "math/geometry.h"
#include "math/model.h"

typedef struct {
    mg_point from, to;
    mg_sym weight; /* the precision of `to` */
} mg_point_pair;

/* Weighted least squares on one pair or more. What they leave open stays as in the identity. */
mg_transform mg_fit(const mg_point_pair *pairs, size_t count, mg_model model);

/* Where `t` puts the pair's first point, minus its second. */
static inline mg_point mg_point_pair_error(const mg_point_pair *pair, const mg_transform *t)
{
    return mg_sub(mg_transform_apply(t, pair->from), pair->to);
}

#endif
