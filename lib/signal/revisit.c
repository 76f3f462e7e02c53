#include "signal/revisit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "signal/evidence.h"
#include "signal/lucas_kanade.h"
#include "signal/ncc.h"
#include "signal/peaks.h"
#include "stream/pairs.h"

/* Sizes are in bins. */
enum {
    THUMBNAIL = 72, /* the side of the shared area, if it is square */
    NARROWEST = 20, /* of that area, unless it is so at full size */
    WINDOW = 32,
    SMALLEST_WINDOW = 12,
    NEAR_REACH = 2, /* about what the nearest match foretells */
    FAR_REACH = 12,
    LONGEST_PERIOD = 48,
    RIVALS = 16,        /* peaks that are asked for a period */
    FEWEST_TURNING = 4, /* matches, for the fit to have a turn and scale of its own */
};

/* How much the offset may change from one pixel to the next, as tissue swells. */
static const double most_slope = 0.02;
/* Chance gives a window a correlation with a deviation of 0.09. */
static const double least_correlation = 0.5;
static const double rival_share = 0.6;  /* of the highest peak, from which another is followed */
static const double window_rival = 0.9; /* the same within a window, which then says nothing */
/* Bins blur the periods of a pattern unequally, so these shares of the best, on the thumbnails and
 * in a window, may be periods too. */
static const double period_share = 0.3, window_period_share = 0.7;
/* A match is the camera's if another place gives this share of its covariance. */
static const double camera_share = 0.4;
/* Nats. One window may have matched a speck that only looks alike. */
static const double window_evidence = 0.8 * MG_SURE_LEAD;

static mg_rect bounds_of(mg_rect rect, const mg_transform *t)
{
    const double far = 1e8;
    mg_box box = MG_EMPTY_BOX;
    for (int n = 0; n < 4; n++)
        box = mg_box_add(box, mg_transform_apply(t, (mg_point){n % 2 ? rect.x1 - 1 : rect.x0,
                                                               n / 2 ? rect.y1 - 1 : rect.y0}));
    return (mg_rect){
        (int)floor(MG_CLAMP(box.x0, -far, far)), (int)floor(MG_CLAMP(box.y0, -far, far)),
        (int)ceil(MG_CLAMP(box.x1, -far, far)) + 1, (int)ceil(MG_CLAMP(box.y1, -far, far)) + 1};
}

mg_raster mg_patch_through(const mg_view *view, mg_rect rect, const mg_transform *to_view)
{
    enum {
        CUBIC = 3,
        UNIT = 4
    }; /* what mg_warp needs round its input, and of its output's sides */
    double bin = view->bin, first = (bin - 1) / 2;
    mg_transform to_pixels = {{bin, 0, first, 0, bin, first, 0, 0, 1}}, to_bins;
    mg_transform_invert(&to_pixels, &to_bins);
    mg_transform t = mg_transform_compose(to_view, &to_pixels);
    t = mg_transform_compose(&to_bins, &t);
    mg_rect wide = mg_rect_grow(rect, MG_PATCH_MARGIN);
    wide.x1 += (UNIT - mg_rect_width(wide) % UNIT) % UNIT;
    wide.y1 += (UNIT - mg_rect_height(wide) % UNIT) % UNIT;
    mg_rect source = mg_rect_grow(bounds_of(wide, &t), CUBIC);
    if (mg_rect_is_empty(mg_rect_meet(source, view->rect)))
        return mg_patch_zeros(rect);
    mg_raster patch = mg_patch_load(view, source, NULL), padded = mg_raster_copy(&patch, source);
    mg_raster warped = mg_warp(&padded, wide, &t);
    mg_raster_free(&patch);
    mg_raster_free(&padded);
    return warped.storage ? mg_raster_part(warped, rect) : mg_patch_zeros(rect);
}

/* One peak of the thumbnails, as it is followed. */
typedef struct {
    const mg_revisit *revisit;
    mg_transform to_b;
    int coarse;                          /* the thumbnails' bin */
    mg_point places[MG_REVISIT_WINDOWS]; /* in a's pixels, the most telling first */
    int place_count;
    double period; /* px to the nearest rival peak, or 0 */
    mg_revisit_fit fit;
    double unique; /* of its matches, those that do not match again a period away */
} follower;

/* Each cell of the shared area gets a window where the thumbnails agree most. */
static void choose_places(follower *f, const mg_raster *a, const mg_raster *b, mg_peak peak,
                          mg_rect shared)
{
    int width = mg_rect_width(shared), height = mg_rect_height(shared);
    double cell = fmax(sqrt(mg_rect_area(shared) / MG_REVISIT_WINDOWS), (double)WINDOW / f->coarse);
    int columns = (int)MG_CLAMP(round(width / cell), 1, MG_REVISIT_WINDOWS);
    int rows = MG_CLAMP((int)lround(height / cell), 1, MG_REVISIT_WINDOWS / columns);
    int half = MG_MAX(WINDOW / f->coarse / 3, 1), stride = MG_MAX(half / 2, 1);
    mg_raster moved = *b;
    moved.rect = mg_rect_move(b->rect, peak.x, peak.y);
    mg_keyed_index order[MG_REVISIT_WINDOWS];
    mg_point places[MG_REVISIT_WINDOWS];
    for (int n = 0; n < columns * rows; n++) {
        mg_rect own = {shared.x0 + n % columns * width / columns,
                       shared.y0 + n / columns * height / rows,
                       shared.x0 + (n % columns + 1) * width / columns,
                       shared.y0 + (n / columns + 1) * height / rows};
        int inset = MG_MIN(half, (mg_rect_narrow(own) - 1) / 2);
        order[n] = (mg_keyed_index){{INFINITY}, (size_t)n};
        for (int y = own.y0 + inset; y < own.y1 - inset; y += stride)
            for (int x = own.x0 + inset; x < own.x1 - inset; x += stride) {
                mg_rect near = mg_rect_meet(mg_rect_grow(mg_rect_at(x, y, 1, 1), half), shared);
                double product = mg_raster_moments(a, &moved, near).ab;
                if (-product < order[n].key[0]) {
                    order[n].key[0] = -product;
                    places[n] = mg_pixel_of_bin((mg_point){x, y}, f->coarse);
                }
            }
    }
    mg_sort_keyed(order, (size_t)columns * (size_t)rows);
    for (int n = 0; n < columns * rows && order[n].key[0] < 0; n++)
        f->places[f->place_count++] = places[order[n].index];
}

static bool is_cameras_own(const follower *f, const mg_window *window, const mg_window_fit *fit,
                           mg_point_pair match, int bin)
{
    const mg_revisit *r = f->revisit;
    if (!r->elsewhere || mg_distance_between(match.from, match.to) > bin)
        return false;
    mg_view view = mg_view_binned(*r->elsewhere, bin);
    view.gain = r->b->gain;
    mg_raster other = mg_patch_load(&view, window->rect, NULL);
    mg_rect both = mg_rect_meet(other.rect, window->rect);
    bool own = !mg_rect_is_empty(both) &&
               mg_raster_moments(window->a, &other, both).ab / mg_rect_area(both) >
                   camera_share * fit->sums.ab / fit->area;
    mg_raster_free(&other);
    return own;
}

static bool find_lone_peak(const mg_window *window, int reach, double share, mg_point *at)
{
    mg_rect offsets = mg_rect_grow(mg_rect_at(0, 0, 1, 1), reach + 1);
    mg_surface surface = mg_ncc_direct(window->a, window->rect, window->b, offsets, 1e-12F);
    double least = fmax(share * mg_raster_highest(&surface.values), least_correlation / 2);
    size_t count;
    mg_peak *peaks = mg_find_peaks(&surface.values, mg_rect_grow(offsets, -1), (float)least,
                                   MG_ADJACENT, &count);
    if (count == 1)
        *at = mg_peak_top(&surface.values, peaks->x, peaks->y);
    free(peaks);
    mg_raster_free(&surface.values);
    return count == 1;
}

static bool is_unique(const follower *f, mg_window window, const mg_view *in_b,
                      const mg_transform *to_b, mg_point found)
{
    int reach = (int)fmin((f->period + 2 * f->coarse) / in_b->bin + hypot(found.x, found.y),
                          LONGEST_PERIOD);
    mg_raster b = mg_patch_through(in_b, mg_rect_grow(window.rect, reach + 1), to_b);
    mg_point at;
    window.b = &b;
    bool unique = find_lone_peak(&window, reach, window_period_share, &at) &&
                  mg_distance_between(at, found) < 1;
    mg_raster_free(&b);
    return unique;
}

static void match_window(follower *f, mg_point place, int bin)
{
    const mg_revisit *r = f->revisit;
    mg_revisit_fit *found = &f->fit;
    const mg_point_pair *guide = NULL;
    for (const mg_point_pair *m = found->matches; m < found->matches + found->count; m++)
        if (!guide || mg_distance_between(m->to, place) < mg_distance_between(guide->to, place))
            guide = m;
    mg_transform to_b = f->to_b, to_a;
    mg_point miss =
        guide ? mg_sub(guide->from, mg_transform_apply(&to_b, guide->to)) : (mg_point){0};
    to_b.m[2] += miss.x;
    to_b.m[5] += miss.y;
    mg_transform_invert(&to_b, &to_a);
    double doubt = guide ? most_slope * mg_distance_between(guide->to, place)
                         : f->coarse * (0.5 + most_slope * THUMBNAIL / 2);
    int reach = (int)fmin(NEAR_REACH + doubt / bin, FAR_REACH);
    mg_view in_a = mg_view_binned(*r->a, bin), in_b = mg_view_binned(*r->b, bin);
    mg_rect room = mg_rect_grow(
        mg_rect_binned(mg_rect_meet(r->a->rect, bounds_of(r->b->rect, &to_a)), bin), -NEAR_REACH);
    int width = MG_MIN(WINDOW, mg_rect_width(room)), height = MG_MIN(WINDOW, mg_rect_height(room));
    if (MG_MIN(width, height) < SMALLEST_WINDOW)
        return;
    mg_rect rect =
        mg_rect_at(MG_CLAMP(mg_bin_of_pixel(place.x, bin) - width / 2, room.x0, room.x1 - width),
                   MG_CLAMP(mg_bin_of_pixel(place.y, bin) - height / 2, room.y0, room.y1 - height),
                   width, height);
    mg_point middle =
        mg_pixel_of_bin((mg_point){rect.x0 + width / 2.0, rect.y0 + height / 2.0}, bin);
    if (guide && mg_distance_between(guide->to, middle) < bin * WINDOW / 2.0)
        return;
    mg_raster a = mg_patch_load(&in_a, mg_rect_grow(rect, 1), NULL);
    mg_raster b = mg_patch_through(&in_b, mg_rect_grow(rect, reach + 1), &to_b);
    mg_window window = {&a, &b, rect};
    mg_point start = {0};
    mg_window_fit fit = find_lone_peak(&window, reach, window_rival, &start)
                            ? mg_lucas_kanade(&window, start)
                            : (mg_window_fit){.matched = false};
    mg_point_pair match = {
        mg_transform_apply(&to_b, mg_pixel_of_bin(mg_sub(fit.at, fit.offset), bin)),
        mg_pixel_of_bin(fit.at, bin), mg_sym_scale(fit.precision, 1.0 / (bin * bin))};
    if (fit.matched && fit.peak >= least_correlation &&
        !is_cameras_own(f, &window, &fit, match, bin)) {
        found->matches[found->count++] = match;
        found->score += fit.peak;
        /* Windows that overlap may both rest on one speck. */
        if (f->period == 0 || is_unique(f, window, &in_b, &to_b, start))
            f->unique += guide && mg_distance_between(guide->to, middle) < bin * WINDOW ? 0.2 : 1;
    }
    mg_raster_free(&a);
    mg_raster_free(&b);
}

/* Tissue bends, so no one match may decide the fit by its precision. */
static void fit_matches(mg_revisit_fit *fit, const mg_transform *expected)
{
    const double bending = 0.1 * 0.1; /* px^2 */
    mg_point_pair pairs[MG_REVISIT_WINDOWS];
    mg_box box = MG_EMPTY_BOX;
    for (int n = 0; n < fit->count; n++) {
        mg_eigen e = mg_sym_eigen(fit->matches[n].weight);
        e.large /= 1 + bending * e.large;
        e.small /= 1 + bending * e.small;
        pairs[n] = (mg_point_pair){mg_transform_apply(expected, fit->matches[n].from),
                                   fit->matches[n].to, mg_sym_from_eigen(e)};
        fit->precision = mg_sym_add(fit->precision, pairs[n].weight);
        box = mg_box_add(box, pairs[n].to);
    }
    bool turns =
        fit->count >= FEWEST_TURNING && hypot(box.x1 - box.x0, box.y1 - box.y0) > 2 * WINDOW;
    mg_transform change = mg_fit(pairs, (size_t)fit->count, turns ? MG_SIMILARITY : MG_TRANSLATION);
    fit->to_a = mg_transform_compose(&change, expected);
    fit->score /= fit->count;
}

/* A blurred or noisy place matches only at a coarser scale. */
static mg_revisit_fit follow(follower *f)
{
    mg_revisit_fit best = {.count = 0};
    double unique = 0;
    for (int bin = 1; bin <= MG_MAX(f->coarse, 2) && 2 * best.count < f->place_count; bin *= 2) {
        f->fit = (mg_revisit_fit){.count = 0};
        f->unique = 0;
        /* If the most telling places fail, so will the others. */
        for (int n = 0; n < f->place_count && (f->fit.count || n < MG_REVISIT_WINDOWS / 3); n++)
            match_window(f, f->places[n], bin);
        unique = f->fit.count > best.count ? f->unique : unique;
        best = f->fit.count > best.count ? f->fit : best;
    }
    best.evidence = window_evidence * unique;
    if (best.count)
        fit_matches(&best, &f->revisit->to_a);
    return best;
}

mg_point_pair mg_revisit_middle(const mg_revisit_fit *fit)
{
    mg_point mean = {0};
    for (int n = 0; n < fit->count; n++)
        mean = mg_add(mean, mg_scale(fit->matches[n].from, 1.0 / fit->count));
    return (mg_point_pair){mean, mg_transform_apply(&fit->to_a, mean), fit->precision};
}

/* Keeps the fits in order, and one of those that have led to the same place. */
static int add_fit(mg_revisit_fit *fits, int count, const mg_revisit_fit *fit, int coarse)
{
    mg_point_pair middle = mg_revisit_middle(fit);
    for (int n = 0; n < count; n++)
        if (mg_distance_between(mg_transform_apply(&fits[n].to_a, middle.from), middle.to) <
            coarse + 1)
            return count;
    int at = count;
    for (; at && fits[at - 1].evidence < fit->evidence; at--)
        fits[at] = fits[at - 1];
    fits[at] = *fit;
    return count + 1;
}

static double way_to_rival(const mg_raster *surface, const mg_peak *peaks, size_t count, size_t own)
{
    const double chance = 0.2; /* the highest correlation of unrelated thumbnails */
    double nearest = INFINITY;
    for (size_t n = 0; n < MG_MIN(count, RIVALS) && peaks[n].value > period_share * peaks->value;
         n++)
        if (n != own && *mg_raster_at(surface, peaks[n].x, peaks[n].y) > chance)
            nearest = fmin(nearest, hypot(peaks[n].x - peaks[own].x, peaks[n].y - peaks[own].y));
    return isfinite(nearest) ? nearest : 0;
}

int mg_revisit_search(const mg_revisit *r, mg_revisit_fit fits[MG_MOST_REVISITS])
{
    mg_transform to_b;
    mg_rect shown = bounds_of(r->b->rect, &r->to_a), shared = mg_rect_meet(r->a->rect, shown);
    if (mg_rect_narrow(shared) < SMALLEST_WINDOW || !mg_transform_invert(&r->to_a, &to_b))
        return 0;
    int coarse = (int)MG_MAX(fmin(round(sqrt(mg_rect_area(shared)) / THUMBNAIL),
                                  (double)mg_rect_narrow(shared) / NARROWEST),
                             1);
    int reach = (int)ceil(r->reach / coarse) + 1;
    mg_view in_a = mg_view_binned(*r->a, coarse), in_b = mg_view_binned(*r->b, coarse);
    mg_raster a = mg_patch_load(&in_a, mg_rect_binned(shared, coarse), NULL);
    mg_raster b = mg_patch_through(
        &in_b, mg_rect_meet(mg_rect_grow(a.rect, reach), mg_rect_binned(shown, coarse)), &to_b);
    mg_rect offsets = mg_rect_grow(mg_rect_at(0, 0, 1, 1), reach);
    mg_surface surface = mg_ncc_fft_surface(&a, &b, offsets);
    size_t peak_count;
    mg_peak *peaks =
        mg_find_peaks(&surface.values, mg_rect_grow(offsets, -1), 0, MG_ADJACENT, &peak_count);
    /* A small overlap correlates well by chance, so the peaks are ranked by their significance. */
    for (mg_peak *p = peaks; p < peaks + peak_count; p++)
        p->value *= (float)sqrt(mg_rect_area(mg_overlap_at(&a, &b, p->x, p->y)));
    mg_sort_peaks(peaks, peak_count);
    int count = 0;
    double highest = 0;
    for (size_t n = 0;
         n < MG_MIN(peak_count, MG_MOST_REVISITS) && peaks[n].value > rival_share * highest; n++) {
        mg_rect both = mg_overlap_at(&a, &b, peaks[n].x, peaks[n].y);
        double evidence =
            mg_correlation_evidence(*mg_raster_at(&surface.values, peaks[n].x, peaks[n].y),
                                    surface.samples * mg_rect_area(both)) -
            log(1 + mg_rect_area(offsets) / MG_SAMPLE_AREA);
        if (evidence < 0)
            continue;
        mg_point top = mg_scale(mg_peak_top(&surface.values, peaks[n].x, peaks[n].y), -coarse);
        mg_transform back = mg_translation(top.x, top.y);
        follower f = {r, mg_transform_compose(&to_b, &back), .coarse = coarse};
        f.period = coarse * way_to_rival(&surface.values, peaks, peak_count, n);
        choose_places(&f, &a, &b, peaks[n], both);
        mg_revisit_fit fit = follow(&f);
        highest = fit.count ? fmax(highest, peaks[n].value) : highest;
        /* Not all periods of a pattern are followed, so the true one may be missing. The seams
         * within each cycle place such tiles better than a part of the list would. */
        if (fit.evidence == 0)
            continue;
        fit.evidence = fmin(evidence + MG_CHANCE_EVIDENCE * fit.count, fit.evidence);
        count = add_fit(fits, count, &fit, coarse);
    }
    free(peaks);
    mg_raster_free(&surface.values);
    mg_raster_free(&a);
    mg_raster_free(&b);
    return count;
}

bool mg_revisit_surely(const mg_revisit *revisit, mg_revisit_fit *fit)
{
    mg_revisit_fit fits[MG_MOST_REVISITS];
    int count = mg_revisit_search(revisit, fits);
    if (count)
        *fit = *fits;
    return count && fits->evidence - (count > 1 ? fits[1].evidence : 0) >= MG_SURE_LEAD;
}
