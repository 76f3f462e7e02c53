/* What an edge says, as pairs of points, and the directions in which it says it. */
#ifndef MG_SOLVE_SIGMA_POINTS_H
#define MG_SOLVE_SIGMA_POINTS_H

#include "solve/pose.h"

enum { MG_SIGMA_POINTS = 4 };

/* In px: below the noise of any real match, so that exact data keep their weight. */
#define MG_LEAST_NOISE 0.005

/* Four points with the mean and covariance of the edge's overlap, paired by its transform. The
 * mean square of an affine misfit at them is its mean square over the overlap. */
void mg_overlap_sigma_points(const mg_stream *stream, const mg_edge *edge,
                             mg_correspondence *points);

/* The same from the edge's matches, of which it must have some: points with their mean and
 * covariance, paired by an affine map that is fitted to them and ignores false ones. */
void mg_match_sigma_points(const mg_stream *stream, const mg_edge *edge, mg_correspondence *points);

mg_correspondence mg_mean_correspondence(const mg_correspondence *points, size_t count);

/* The middle of the edge's overlap: the mean of its sigma points. */
mg_correspondence mg_overlap_middle(const mg_stream *stream, const mg_edge *edge);

/* How much a match is to be believed, from 0 to 1, by how far it strays from its edge's transform
 * as compared with the others. Gives a number for each match of the edge. */
void mg_screen_matches(const mg_stream *stream, const mg_edge *edge, double *belief);

/* The weight of a point whose squared misfit is `square` times the median. */
double mg_inlier_weight(double square);

/* A precision scaled so that its larger eigenvalue is 1; the identity if it is unstated. */
mg_sym mg_precision_shape(mg_sym precision);

/* True if the typical edge neither turns nor scales its tile by much, as on a microscope stage. */
bool mg_is_stage_scan(const mg_stream *stream);

/* With no --model: the least that holds every edge. But affine edges or homographies that are
 * nearly all close to translations get translation, since they would bend a stage's mosaic to
 * follow its lens. */
mg_model mg_default_model(const mg_stream *stream);

/* How a ridge is kept from sliding along itself, away from where a start has put it. */
typedef struct {
    double noise;     /* below this ratio of its eigenvalues, a precision's smaller one is void */
    double share;     /* the hold is at least this share of the larger eigenvalue */
    double precision; /* and at least this much, in 1/px^2 */
} mg_hold;

/* Firm if a `stage` record shows that the transforms come from the evidence; else negligible. */
mg_hold mg_hold_of(const mg_stream *stream);

/* What to add to a precision's smaller eigenvalue. */
double mg_hold_strength(mg_hold hold, mg_eigen precision);

#endif
