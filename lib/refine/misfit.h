/* How far the two ends of a match lie apart, and how much that should count. */
#ifndef MG_REFINE_MISFIT_H
#define MG_REFINE_MISFIT_H

#include "refine/overlaps.h"

/* An overlap's two tiles with the stream's lens and, if they have its size, a shared distortion.
 * A tile that has been refined already has its corrections too. */
typedef struct {
    const mg_overlap *overlap;
    mg_distortion i, j;
} mg_overlap_optics;

mg_overlap_optics mg_overlap_optics_of(const mg_stream *stream, const mg_overlap *overlap,
                                       const mg_shared_distortion *shared);

/* Misfits are measured in I's pixels and not in the mosaic's. */
typedef struct {
    mg_point residual;   /* J's end, less I's */
    mg_point by_x, by_y; /* what it gains as J's end moves by one of its own pixels */
} mg_linear_misfit;

mg_linear_misfit mg_misfit_of(const mg_overlap_optics *optics, const mg_overlap_match *match);

static inline mg_point mg_misfit_carry(const mg_linear_misfit *m, mg_point in_j)
{
    return mg_add(mg_scale(m->by_x, in_j.x), mg_scale(m->by_y, in_j.y));
}

/* The transpose of that, which carries a force back to J. */
static inline mg_point mg_misfit_pull(const mg_linear_misfit *m, mg_point force)
{
    return (mg_point){mg_dot(m->by_x, force), mg_dot(m->by_y, force)};
}

/* Where J's end would lie if the match had no error, for the residual that is left. A displacement
 * that were taken at the measured end could lessen the noise by shrinking the tile. */
mg_point mg_misfit_true_end(const mg_linear_misfit *m, mg_point in_j, mg_point residual);

typedef struct {
    mg_point residual;
    mg_sym precision;
} mg_match_error;

/* The squared length of the residual, without any part along a ridge. */
double mg_error_squared(mg_match_error error);

/* The median of that length. */
double mg_median_error(const mg_match_error *errors, size_t count);

/* The variance, along each axis, that most of the errors have beyond their precision. */
double mg_excess_variance(const mg_match_error *errors, size_t count);

/* A precision with that variance added. */
mg_sym mg_precision_with(mg_sym precision, double excess);

/* The same, lowered as far as the error marks the match as false. */
mg_sym mg_robust_precision(mg_match_error error, double excess);

#endif
