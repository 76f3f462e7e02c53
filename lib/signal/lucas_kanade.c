#include "signal/lucas_kanade.h"

#include <math.h>
#include <stdlib.h>

#include "signal/evidence.h"

enum {
    SLOPE_RADIUS = 2,
    BORDER = 1, /* px at a patch's border, where smoothing has mostly seen repeated pixels */
    NARROWEST = 6,
    MOST_STEPS = 8,
};

static const double least_seen = 0.4;     /* of a window's area */
static const double farthest = 3;         /* px from its start; the next peak could be reached */
static const double settled = 0.08;       /* px; a step leaves an error of about its square */
static const double fair_share = 0.6;     /* of the best window's correlation */
static const double sure_guide = 0.7;     /* a correlation that chance hardly gives a window */
static const double ridge_ratio = 0.02;   /* of eigenvalues; sampled straight lines stay below */
static const double significance = 3;     /* standard deviations, for a direction to count */
static const double finest_match = 0.015; /* px; what shading and resampling leave in any case */

static mg_rect shared_part(const mg_window *window, mg_point offset)
{
    mg_rect b = mg_rect_move(window->b->rect, (int)lround(offset.x), (int)lround(offset.y));
    return mg_rect_meet(window->rect, mg_rect_grow(mg_rect_meet(window->a->rect, b), -BORDER));
}

/* Compares a window at an offset; `slopes` may be NULL. Gives the area compared. */
static double compare(const mg_window *window, mg_point offset, mg_window_fit *fit,
                      mg_slopes *slopes)
{
    mg_rect part = shared_part(window, offset), wide = mg_rect_grow(part, SLOPE_RADIUS);
    double area = mg_rect_area(part);
    *fit = (mg_window_fit){.offset = offset};
    if (mg_rect_narrow(part) < NARROWEST || area < least_seen * mg_rect_area(window->rect))
        return 0;
    int width = mg_rect_width(part), height = mg_rect_height(part);
    mg_raster moved = mg_resample(window->b, wide, mg_scale(offset, -1));
    mg_block a = mg_raster_block(window->a, part.x0, part.y0);
    mg_block b = mg_raster_block(&moved, part.x0, part.y0);
    mg_moments s = mg_moments_centred(mg_fast_kernels()->moments(a, b, width, height), area);
    fit->seen = true;
    fit->at = (mg_point){(part.x0 + part.x1 - 1) / 2.0, (part.y0 + part.y1 - 1) / 2.0};
    if (s.aa > 0 && s.bb > 0 && isfinite(s.aa * s.bb)) {
        fit->sums = s;
        fit->correlation = fmin(s.ab / sqrt(s.aa * s.bb), 1);
    }
    if (slopes && fit->correlation > 0)
        *slopes = mg_fast_kernels()->slopes(a, b, (float)sqrt(s.aa / s.bb), width, height);
    mg_raster_free(&moved);
    return area;
}

mg_window_fit mg_window_measure(const mg_window *window, mg_point offset)
{
    mg_window_fit fit;
    compare(window, offset, &fit, NULL);
    return fit;
}

/* Solves m x = v, leaving x alone along a direction whose eigenvalue is 0. */
static mg_point solve_known(mg_eigen m, mg_point v)
{
    mg_point other = {-m.axis.y, m.axis.x};
    mg_point x = mg_scale(m.axis, mg_dot(m.axis, v) / m.large);
    return m.small > 0 ? mg_add(x, mg_scale(other, mg_dot(other, v) / m.small)) : x;
}

/* The inverse variance along a direction in which the shared slopes have the power `curvature`. */
static double precision_along(double curvature, double slope_noise, double residual)
{
    if (curvature <= 0)
        return 0;
    double variance =
        residual * MG_SAMPLE_AREA * (curvature + slope_noise / 2) / (curvature * curvature);
    return 1 / (variance + finest_match * finest_match);
}

/* Gauss-Newton steps toward the window's own peak. */
static mg_window_fit refine(const mg_window *window, mg_point start)
{
    mg_window_fit fit;
    mg_point offset = start;
    for (int n = 0; n < MOST_STEPS; n++) {
        mg_slopes s = {0};
        double area = compare(window, offset, &fit, &s);
        if (fit.correlation <= 0)
            break;
        mg_eigen curvature = mg_sym_eigen((mg_sym){s.xx, s.xy, s.yy});
        double chance = s.noise / sqrt(area / MG_SAMPLE_AREA);
        if (!(curvature.large > chance))
            break;
        if (curvature.small < ridge_ratio * curvature.large ||
            (curvature.small < significance * chance && curvature.small < curvature.large / 4))
            curvature.small = 0;
        mg_point step = solve_known(curvature, (mg_point){-s.rx, -s.ry});
        double length = sqrt(mg_dot(step, step));
        offset = mg_add(offset, mg_scale(step, 1 / fmax(length, 1)));
        if (hypot(offset.x - start.x, offset.y - start.y) > farthest)
            break;
        double residual = 2 * (1 - fit.correlation) * fit.sums.aa / area;
        curvature.large = precision_along(curvature.large, s.noise, residual);
        curvature.small = precision_along(curvature.small, s.noise, residual);
        if (length < settled || length * length * curvature.large < 0.25) {
            fit.offset = offset;
            fit.precision = mg_sym_from_eigen(curvature);
            fit.matched = true;
            break;
        }
    }
    return fit;
}

/* The nearest window that matched beyond doubt, or NULL. */
static const mg_window_fit *find_guide(const mg_candidate *c, mg_rect rect)
{
    const mg_window_fit *guide = NULL;
    double nearest = INFINITY;
    for (const mg_window_fit *fit = c->fits; fit < c->fits + c->fit_count; fit++) {
        mg_point gap =
            mg_sub(fit->at, (mg_point){(rect.x0 + rect.x1) / 2.0, (rect.y0 + rect.y1) / 2.0});
        if (fit->matched && fit->correlation >= sure_guide && mg_dot(gap, gap) < nearest) {
            nearest = mg_dot(gap, gap);
            guide = fit;
        }
    }
    return guide;
}

static void improve(mg_window_fit *fit, const mg_window *window, mg_point start)
{
    if (fit->matched && fit->correlation >= sure_guide)
        return;
    mg_window_fit tried = refine(window, start);
    if (tried.matched != fit->matched ? tried.matched
                                      : !fit->seen || tried.correlation > fit->correlation)
        *fit = tried;
}

static bool far_apart(mg_point a, mg_point b)
{
    return hypot(a.x - b.x, a.y - b.y) > 1;
}

static void refine_all(const mg_window *windows, mg_point start, mg_candidate *c)
{
    for (int n = 0; n < c->fit_count; n++) {
        const mg_window_fit *guide = find_guide(c, windows[n].rect);
        if (guide)
            improve(&c->fits[n], &windows[n], guide->offset);
        if (!guide || far_apart(guide->offset, start))
            improve(&c->fits[n], &windows[n], start);
    }
    for (int n = c->fit_count - 1; n >= 0; n--) {
        const mg_window_fit *guide = find_guide(c, windows[n].rect);
        if (guide && far_apart(guide->offset, start))
            improve(&c->fits[n], &windows[n], guide->offset);
    }
}

bool mg_lucas_kanade(const mg_window *windows, int count, mg_point start, mg_candidate *candidate)
{
    *candidate = (mg_candidate){.offset = start, .fit_count = count};
    refine_all(windows, start, candidate);
    double best = 0, sum = 0, seen = 0;
    for (const mg_window_fit *fit = candidate->fits; fit < candidate->fits + count; fit++) {
        best = fmax(best, fit->matched ? fit->correlation : 0);
        sum += fit->correlation;
        seen += fit->seen;
    }
    if (best == 0)
        return false;
    for (mg_window_fit *fit = candidate->fits; fit < candidate->fits + count; fit++)
        fit->matched &= fit->correlation >= fair_share * best;
    candidate->score = sum / seen;
    mg_candidate_combine(candidate);
    return true;
}

/* Windows on one ridge differ a little in their direction. Summed, that would claim to know the
 * place along the ridge, so they all take the common direction. */
static void lay_on_ridge(mg_candidate *c)
{
    for (mg_window_fit *fit = c->fits; fit < c->fits + c->fit_count; fit++) {
        double across = mg_dot(c->normal, mg_sym_apply(fit->precision, c->normal));
        fit->precision = mg_sym_from_eigen((mg_eigen){across, 0, c->normal});
    }
}

void mg_candidate_combine(mg_candidate *c)
{
    mg_sym total = {0};
    mg_point pull = {0};
    double strongest_weak = 0, scatter = 0;
    c->match_count = 0;
    for (const mg_window_fit *fit = c->fits; fit < c->fits + c->fit_count; fit++) {
        if (!fit->matched)
            continue;
        mg_eigen own = mg_sym_eigen(fit->precision);
        strongest_weak = fmax(strongest_weak, own.small / own.large);
        total = mg_sym_add(total, fit->precision);
        pull = mg_add(pull, mg_sym_apply(fit->precision, mg_sub(fit->offset, c->offset)));
        c->match_count++;
    }
    mg_eigen e = mg_sym_eigen(total);
    c->normal = e.axis;
    c->ridge = strongest_weak < 1e-9 && e.small < ridge_ratio * e.large;
    if (c->ridge) {
        e.small = 0;
        lay_on_ridge(c);
    }
    c->offset = mg_add(c->offset, solve_known(e, pull));
    for (const mg_window_fit *fit = c->fits; fit < c->fits + c->fit_count; fit++) {
        mg_point gap = mg_sub(fit->offset, c->offset);
        scatter += fit->matched ? mg_dot(gap, mg_sym_apply(fit->precision, gap)) : 0;
    }
    /* Matches that disagree more than they should make the whole less sure. */
    double degrees = (c->ridge ? 1 : 2) * fmax(c->match_count - 1, 1);
    c->precision = mg_sym_scale(mg_sym_from_eigen(e), 1 / fmax(scatter / degrees, 1));
}

double mg_candidate_distance(const mg_candidate *candidate, mg_point offset)
{
    mg_point gap = mg_sub(offset, candidate->offset);
    return candidate->ridge ? fabs(mg_dot(gap, candidate->normal)) : sqrt(mg_dot(gap, gap));
}
