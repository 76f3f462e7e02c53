#include "solve/sigma_points.h"

#include <math.h>
#include <stdlib.h>

#include "math/fit.h"
#include "math/robust.h"
#include "math/statistics.h"

enum {
    SAMPLES = 12,   /* along each side of an overlap that is not a box */
    FIT_ROUNDS = 3, /* of reweighting; the screening leaves little to do */
};

/* Sums over weighted points. */
typedef struct {
    double weight;
    mg_point sum;
    mg_sym squares;
} moments;

static void add_point(moments *m, mg_point p, double weight)
{
    m->weight += weight;
    m->sum = mg_add(m->sum, mg_scale(p, weight));
    m->squares =
        mg_sym_add(m->squares, mg_sym_scale((mg_sym){p.x * p.x, p.x * p.y, p.y * p.y}, weight));
}

/* Sets each in_j, one standard deviation from the mean along both principal axes. */
static void spread_points(mg_point mean, mg_sym covariance, mg_correspondence *points)
{
    mg_eigen e = mg_sym_eigen(covariance);
    mg_point along = mg_scale(e.axis, sqrt(fmax(e.large, 0)));
    mg_point across = mg_scale((mg_point){-e.axis.y, e.axis.x}, sqrt(fmax(e.small, 0)));
    for (int n = 0; n < MG_SIGMA_POINTS; n++)
        points[n].in_j =
            mg_add(mean, mg_add(mg_scale(along, n % 2 ? 1 : -1), mg_scale(across, n / 2 ? 1 : -1)));
}

static void spread_like(const moments *m, mg_correspondence *points)
{
    mg_point c = mg_scale(m->sum, 1 / m->weight);
    mg_sym squares = mg_sym_scale(m->squares, 1 / m->weight);
    spread_points(c, mg_sym_add(squares, (mg_sym){-c.x * c.x, -c.x * c.y, -c.y * c.y}), points);
}

/* The part of J that bounds the overlap; all of J if I's outline does not map to it in one piece.
 */
static mg_box overlap_bounds(const mg_tile *i, const mg_tile *j, const mg_transform *t)
{
    mg_box all = {0, 0, j->width - 1, j->height - 1};
    mg_box box = MG_EMPTY_BOX;
    mg_transform back;
    int ahead = 0;
    if (!mg_transform_invert(t, &back))
        return all;
    for (int n = 0; n < 4; n++) {
        mg_point corner = {n % 2 ? i->width - 1 : 0, n / 2 ? i->height - 1 : 0};
        mg_point p = mg_transform_apply(&back, corner);
        ahead += back.m[6] * corner.x + back.m[7] * corner.y + back.m[8] > 0;
        box = mg_box_add(box, p);
    }
    if (ahead % 4)
        return all;
    return (mg_box){MG_CLAMP(box.x0, 0, all.x1), MG_CLAMP(box.y0, 0, all.y1),
                    MG_CLAMP(box.x1, 0, all.x1), MG_CLAMP(box.y1, 0, all.y1)};
}

static moments sample_overlap(const mg_tile *i, mg_box box, const mg_transform *t)
{
    moments m = {0};
    for (int row = 0; row < SAMPLES; row++)
        for (int column = 0; column < SAMPLES; column++) {
            mg_point q = {box.x0 + (box.x1 - box.x0) * (column + 0.5) / SAMPLES,
                          box.y0 + (box.y1 - box.y0) * (row + 0.5) / SAMPLES};
            mg_point p = mg_transform_apply(t, q);
            if (p.x >= 0 && p.y >= 0 && p.x <= i->width - 1 && p.y <= i->height - 1)
                add_point(&m, q, 1);
        }
    return m;
}

void mg_overlap_sigma_points(const mg_stream *stream, const mg_edge *edge,
                             mg_correspondence *points)
{
    const mg_tile *i = &stream->tiles[edge->link.i];
    const mg_transform *t = &edge->transform;
    mg_box box = overlap_bounds(i, &stream->tiles[edge->link.j], t);
    moments m = mg_transform_size(t) == 2 ? (moments){0} : sample_overlap(i, box, t);
    double width = box.x1 - box.x0, height = box.y1 - box.y0;
    if (m.weight >= SAMPLES)
        spread_like(&m, points);
    else
        spread_points((mg_point){box.x0 + width / 2, box.y0 + height / 2},
                      (mg_sym){width * width / 12, 0, height * height / 12}, points);
    for (int n = 0; n < MG_SIGMA_POINTS; n++)
        points[n].in_i = mg_transform_apply(t, points[n].in_j);
}

mg_correspondence mg_mean_correspondence(const mg_correspondence *points, size_t count)
{
    mg_correspondence sum = {{0, 0}, {0, 0}};
    for (size_t n = 0; n < count; n++)
        sum =
            (mg_correspondence){mg_add(sum.in_i, points[n].in_i), mg_add(sum.in_j, points[n].in_j)};
    return (mg_correspondence){mg_scale(sum.in_i, 1.0 / count), mg_scale(sum.in_j, 1.0 / count)};
}

mg_correspondence mg_overlap_middle(const mg_stream *stream, const mg_edge *edge)
{
    mg_correspondence points[MG_SIGMA_POINTS];
    mg_overlap_sigma_points(stream, edge, points);
    return mg_mean_correspondence(points, MG_SIGMA_POINTS);
}

mg_sym mg_precision_shape(mg_sym precision)
{
    double large = mg_sym_eigen(precision).large;
    return large > 0 ? (mg_sym){precision.xx / large, precision.xy / large, precision.yy / large}
                     : (mg_sym){1, 0, 1};
}

double mg_inlier_weight(double square)
{
    /* Half at 3.5 times the median distance, which normal noise passes once in 5,000 points. A
     * far point's pull falls with the cube of its distance. */
    double ratio = square / (3.5 * 3.5);
    return ratio < 1e50 ? mg_robust_weight(ratio * ratio, 1) : 0;
}

static mg_sym match_shape(const mg_edge *edge, const mg_match *match)
{
    bool stated = match->precision.xx + match->precision.yy > 0;
    return mg_precision_shape(stated ? match->precision : edge->precision);
}

/* Turns squared misfits into weights. */
static void weigh_squares(double *squares, size_t count)
{
    double *copy = mg_alloc(count, sizeof *copy);
    for (size_t n = 0; n < count; n++)
        copy[n] = squares[n] = squares[n] < 1e100 ? squares[n] : 1e100;
    double median = fmax(mg_median(copy, count), MG_LEAST_NOISE * MG_LEAST_NOISE);
    for (size_t n = 0; n < count; n++)
        squares[n] = mg_inlier_weight(squares[n] / median);
    free(copy);
}

void mg_screen_matches(const mg_stream *stream, const mg_edge *edge, double *belief)
{
    for (size_t n = 0; n < edge->match_count; n++) {
        const mg_match *match = &stream->matches[edge->first_match + n];
        mg_point d = mg_sub(match->in_i, mg_transform_apply(&edge->transform, match->in_j));
        belief[n] = mg_dot(d, mg_sym_apply(match_shape(edge, match), d));
    }
    weigh_squares(belief, edge->match_count);
}

/* The fit is a correction to the edge's transform, so what the matches leave open stays its own. */
static mg_transform fit_correction(const mg_edge *edge, const mg_match *matches, double *belief)
{
    mg_point_pair *pairs = mg_alloc(edge->match_count, sizeof *pairs);
    mg_transform correction = mg_translation(0, 0);
    for (int round = 0; round < FIT_ROUNDS; round++) {
        for (size_t n = 0; n < edge->match_count; n++)
            pairs[n] = (mg_point_pair){mg_transform_apply(&edge->transform, matches[n].in_j),
                                       matches[n].in_i,
                                       mg_sym_scale(match_shape(edge, &matches[n]), belief[n])};
        correction = mg_fit(pairs, edge->match_count, MG_AFFINE);
        for (size_t n = 0; n < edge->match_count; n++) {
            mg_point d = mg_point_pair_error(&pairs[n], &correction);
            belief[n] = mg_dot(d, mg_sym_apply(match_shape(edge, &matches[n]), d));
        }
        weigh_squares(belief, edge->match_count);
    }
    free(pairs);
    return correction;
}

void mg_match_sigma_points(const mg_stream *stream, const mg_edge *edge, mg_correspondence *points)
{
    const mg_match *matches = stream->matches + edge->first_match;
    double *belief = mg_alloc(edge->match_count, sizeof *belief);
    moments m = {0};
    mg_screen_matches(stream, edge, belief);
    for (size_t n = 0; n < edge->match_count; n++)
        add_point(&m, matches[n].in_j, belief[n]);
    spread_like(&m, points);
    mg_transform correction = fit_correction(edge, matches, belief);
    mg_transform fitted = mg_transform_compose(&correction, &edge->transform);
    for (int n = 0; n < MG_SIGMA_POINTS; n++)
        points[n].in_i = mg_transform_apply(&fitted, points[n].in_j);
    free(belief);
}

static bool is_near_translation(const mg_stream *stream, const mg_edge *edge)
{
    const double most_strain =
        0.02; /* about a degree; a stage's tiles differ by a fraction of it */
    if (mg_transform_size(&edge->transform) == 2)
        return true;
    mg_correspondence points[MG_SIGMA_POINTS];
    mg_overlap_sigma_points(stream, edge, points);
    mg_correspondence mean = mg_mean_correspondence(points, MG_SIGMA_POINTS);
    double moved = 0, extent = 0;
    for (int n = 0; n < MG_SIGMA_POINTS; n++) {
        mg_point q = mg_sub(points[n].in_j, mean.in_j);
        mg_point d = mg_sub(mg_sub(points[n].in_i, mean.in_i), q);
        moved += mg_dot(d, d);
        extent += mg_dot(q, q);
    }
    return moved <= most_strain * most_strain * extent;
}

static size_t count_near_translations(const mg_stream *stream)
{
    size_t near = 0;
    for (size_t n = 0; n < stream->edge_count; n++)
        near += is_near_translation(stream, &stream->edges[n]);
    return near;
}

bool mg_is_stage_scan(const mg_stream *stream)
{
    return 2 * count_near_translations(stream) >= stream->edge_count;
}

mg_model mg_default_model(const mg_stream *stream)
{
    const double share = 0.9; /* small corner overlaps fit their turns badly */
    mg_model model = mg_model_of_edges(stream);
    bool bends = model >= MG_AFFINE &&
                 (double)count_near_translations(stream) >= share * (double)stream->edge_count;
    return bends ? MG_TRANSLATION : model;
}

mg_hold mg_hold_of(const mg_stream *stream)
{
    const mg_record *stage = mg_stream_record(stream, MG_RECORD_STAGE, NULL);
    double spread = stage ? stage->stage.spread : NAN;
    if (isnan(spread))
        return (mg_hold){.share = 1e-6};
    /* The stream rounds a precision to 1e-4 of its size. A ridge's direction is good to a degree
     * or two, so ridges that should be parallel seem to hold along themselves with up to 1e-3.
     * The stage knows the offset of two tiles to sqrt(2) times its spread. */
    return (mg_hold){3e-4, 1e-3, 1 / fmax(2 * spread * spread, 1)};
}

double mg_hold_strength(mg_hold hold, mg_eigen precision)
{
    double wanted = fmin(fmax(hold.share * precision.large, hold.precision), precision.large);
    return fmax(wanted - precision.small, 0);
}
