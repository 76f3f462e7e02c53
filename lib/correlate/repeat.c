#include "correlate/repeat.h"

#include <math.h>
#include <stdlib.h>

static const double rival_share = 0.7;   /* of the best score, for a shift to count as a symmetry */
static const double shortest_shift = 10; /* px; a speck must clear itself */
static const double least_sine = 0.4;    /* between two shifts that are to differ in direction */

/* A pattern that correlates less with itself bends or fades, as rings do. Its counterparts on one
 * side then miss it, and only those on both sides enclose it. */
static const double exact_correlation = 0.99;

static double length(mg_point p)
{
    return sqrt(mg_dot(p, p));
}

/* The shortest step from the best candidate to one of its equals, not along `avoid`; or 0. */
static mg_point shortest_step(const mg_candidates *found, const mg_candidate *best, mg_point avoid)
{
    /* Lesser rivals, such as half a brick, serve only where there are no better ones. */
    const double equal_share = 0.95;
    double top = 0;
    mg_point shortest = {0};
    for (const mg_candidate *c = found->items; c < found->items + found->count; c++)
        if (c != best && !c->ridge)
            top = fmax(top, c->score);
    for (const mg_candidate *c = found->items; c < found->items + found->count; c++) {
        mg_point step = mg_sub(c->offset, best->offset);
        double size = length(step), across = fabs(step.x * avoid.y - step.y * avoid.x);
        if (c != best && !c->ridge &&
            c->score >= fmax(rival_share * best->score, equal_share * top) &&
            across >= least_sine * size * length(avoid) &&
            (length(shortest) == 0 || size < length(shortest)))
            shortest = step;
    }
    return length(shortest) > 0 ? mg_scale(shortest, ceil(shortest_shift / length(shortest)))
                                : shortest;
}

bool mg_find_symmetry(const mg_candidates *found, mg_symmetry *symmetry)
{
    const mg_candidate *best = found->items;
    for (size_t n = 1; n < found->count; n++)
        if (found->items[n].score > best->score)
            best = &found->items[n];
    if (!found->count)
        return false;
    mg_point first = mg_scale((mg_point){-best->normal.y, best->normal.x}, shortest_shift),
             second = {0};
    if (!best->ridge) {
        first = shortest_step(found, best, second);
        second = shortest_step(found, best, first);
    }
    *symmetry = (mg_symmetry){{first, length(second) > 0 ? second : mg_scale(first, 2)}};
    return length(first) > 0;
}

int mg_symmetry_reach(const mg_symmetry *symmetry)
{
    const mg_point *s = symmetry->shifts;
    double most = fmax(fmax(fabs(s[0].x), fabs(s[0].y)), fmax(fabs(s[1].x), fabs(s[1].y)));
    return (int)ceil(most) + 2 * MG_SMOOTH_RADIUS;
}

static mg_raster filled(mg_rect rect, float value)
{
    mg_raster raster = mg_raster_new(rect);
    for (size_t n = 0, count = (size_t)mg_rect_area(rect); n < count; n++)
        raster.storage[n] = value;
    return raster;
}

static bool is_exact(const mg_raster *a, const mg_raster *b, mg_rect part)
{
    mg_moments m = mg_moments_centred(mg_raster_moments(a, b, part), mg_rect_area(part));
    return m.ab >= exact_correlation * sqrt(fmax(m.aa * m.bb, 0));
}

mg_raster mg_patch_novelty(const mg_raster *smooth, const mg_symmetry *symmetry)
{
    mg_raster novelty = mg_patch_zeros(smooth->rect);
    /* At the border, smoothing has seen repeated pixels, which break the symmetry. */
    mg_rect rect = mg_rect_grow(smooth->rect, -MG_SMOOTH_RADIUS);
    if (mg_rect_narrow(rect) <= 0)
        return novelty;
    mg_raster low = filled(rect, INFINITY), high = filled(rect, -INFINITY);
    mg_rect kept = rect;
    for (int n = 0; n < 4; n++) {
        mg_point shift = mg_scale(symmetry->shifts[n / 2], n % 2 ? -1 : 1);
        int x = (int)lround(shift.x), y = (int)lround(shift.y);
        mg_rect part = mg_rect_meet(rect, mg_rect_move(rect, -x, -y));
        if (mg_rect_is_empty(part))
            continue;
        mg_raster moved = mg_translate(smooth, part, shift);
        if (n == 0 && !is_exact(smooth, &moved, part))
            kept = mg_rect_meet(part, mg_rect_move(rect, x, y));
        mg_fast_kernels()->widen(moved.block, mg_raster_part(low, part).block,
                                 mg_raster_part(high, part).block, mg_rect_width(part),
                                 mg_rect_height(part));
        mg_raster_free(&moved);
    }
    if (!mg_rect_is_empty(kept))
        mg_fast_kernels()->excess(mg_raster_part(*smooth, kept).block,
                                  mg_raster_part(low, kept).block, mg_raster_part(high, kept).block,
                                  mg_raster_part(novelty, kept).block, mg_rect_width(kept),
                                  mg_rect_height(kept));
    mg_raster_free(&low);
    mg_raster_free(&high);
    return novelty;
}
