#include "refine/misfit.h"

#include <stdlib.h>

#include "math/robust.h"
#include "math/statistics.h"

/* px^2; what a window's own shape leaves, since it matches at its detail and not at its centre. */
static const double least_excess = 0.02 * 0.02;
/* In variances: the squared error at which a match counts half. Noise passes it once in 20. */
static const double half_weight = 6;

static mg_distortion optics_of_tile(const mg_stream *stream, int tile,
                                    const mg_shared_distortion *shared)
{
    mg_distortion d = mg_tile_map_of(stream, &stream->tiles[tile]).distortion;
    if (shared && d.width == shared->width && d.height == shared->height)
        d.shared = shared->polynomial;
    return d;
}

mg_overlap_optics mg_overlap_optics_of(const mg_stream *stream, const mg_overlap *overlap,
                                       const mg_shared_distortion *shared)
{
    return (mg_overlap_optics){overlap, optics_of_tile(stream, overlap->pair.i, shared),
                               optics_of_tile(stream, overlap->pair.j, shared)};
}

mg_linear_misfit mg_misfit_of(const mg_overlap_optics *optics, const mg_overlap_match *match)
{
    const mg_transform *to_i = &optics->overlap->to_i;
    mg_point ideal = mg_undistort(&optics->j, match->in_j), end = mg_transform_apply(to_i, ideal);
    return (mg_linear_misfit){
        mg_sub(end, mg_undistort(&optics->i, match->in_i)),
        mg_sub(mg_transform_apply(to_i, mg_add(ideal, (mg_point){1, 0})), end),
        mg_sub(mg_transform_apply(to_i, mg_add(ideal, (mg_point){0, 1})), end)};
}

mg_point mg_misfit_true_end(const mg_linear_misfit *m, mg_point in_j, mg_point r)
{
    double determinant = m->by_x.x * m->by_y.y - m->by_y.x * m->by_x.y;
    mg_point back = {m->by_y.y * r.x - m->by_y.x * r.y, m->by_x.x * r.y - m->by_x.y * r.x};
    return determinant != 0 ? mg_sub(in_j, mg_scale(back, 1 / determinant)) : in_j;
}

static bool is_ridge(mg_eigen precision)
{
    return precision.small < MG_RIDGE_RATIO * precision.large;
}

double mg_error_squared(mg_match_error error)
{
    mg_eigen e = mg_sym_eigen(error.precision);
    return is_ridge(e) ? pow(mg_dot(e.axis, error.residual), 2)
                       : mg_dot(error.residual, error.residual);
}

double mg_median_error(const mg_match_error *errors, size_t count)
{
    double *squares = mg_alloc(count, sizeof *squares);
    for (size_t n = 0; n < count; n++)
        squares[n] = mg_error_squared(errors[n]);
    double median = sqrt(mg_median(squares, count));
    free(squares);
    return median;
}

double mg_excess_variance(const mg_match_error *errors, size_t count)
{
    enum { MOST_COUNTED = 20000 };
    double *excesses = NULL;
    size_t used = 0;
    for (size_t n = 0; n < count; n += 1 + count / MOST_COUNTED) {
        mg_eigen e = mg_sym_eigen(errors[n].precision);
        /* The median of chi-square with one degree of freedom. */
        double median = is_ridge(e) ? 0.455 : MG_MEDIAN_CHI_SQUARE;
        double stated = is_ridge(e) ? 1 / e.large : (1 / e.large + 1 / e.small) / 2;
        *MG_PUSH(excesses, used) = mg_error_squared(errors[n]) / median - stated;
    }
    double excess = fmax(mg_median(excesses, used), least_excess);
    free(excesses);
    return excess;
}

mg_sym mg_precision_with(mg_sym p, double excess)
{
    double determinant = fmax(mg_sym_det(p), 0), gain = excess * determinant;
    return mg_sym_scale((mg_sym){p.xx + gain, p.xy, p.yy + gain},
                        1 / (1 + excess * (p.xx + p.yy + gain)));
}

mg_sym mg_robust_precision(mg_match_error error, double excess)
{
    mg_sym p = mg_precision_with(error.precision, excess);
    double squared = mg_dot(error.residual, mg_sym_apply(p, error.residual));
    return mg_sym_scale(p, mg_robust_weight(squared, half_weight));
}
