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

static void fill(mg_block block, int width, int height, float value)
{
    for (ptrdiff_t n = 0; n < (ptrdiff_t)width * height; n++)
        block.at[n] = value;
}

static bool is_exact(mg_block a, mg_block b, mg_rect part)
{
    mg_moments m = mg_fast_kernels()->moments(a, b, mg_rect_width(part), mg_rect_height(part));
    m = mg_moments_centred(m, mg_rect_area(part));
    return m.ab >= exact_correlation * sqrt(fmax(m.aa * m.bb, 0));
}

mg_patch mg_patch_novelty(const mg_patch *smooth, const mg_symmetry *symmetry)
{
    mg_patch novelty = mg_patch_zeros(smooth->rect);
    /* At the border, smoothing has seen repeated pixels, which break the symmetry. */
    mg_rect rect = mg_rect_grow(smooth->rect, -MG_SMOOTH_RADIUS);
    if (mg_rect_narrow(rect) <= 0)
        return novelty;
    int width = mg_rect_width(rect), height = mg_rect_height(rect);
    mg_block low = mg_block_new(width, height), high = mg_block_new(width, height);
    mg_block moved = mg_block_new(width, height);
    mg_rect kept = rect;
    fill(low, width, height, INFINITY);
    fill(high, width, height, -INFINITY);
    for (int n = 0; n < 4; n++) {
        mg_point shift = mg_scale(symmetry->shifts[n / 2], n % 2 ? -1 : 1);
        mg_rect part =
            mg_rect_meet(rect, mg_rect_move(rect, -(int)lround(shift.x), -(int)lround(shift.y)));
        if (mg_rect_narrow(part) <= 0)
            continue;
        int x = part.x0 - rect.x0, y = part.y0 - rect.y0;
        mg_patch_resample(smooth, part, shift, moved);
        if (n == 0 && !is_exact(mg_patch_at(smooth, part.x0, part.y0), moved, part))
            kept =
                mg_rect_meet(part, mg_rect_move(rect, (int)lround(shift.x), (int)lround(shift.y)));
        mg_fast_kernels()->widen(moved, mg_block_from(low, x, y), mg_block_from(high, x, y),
                                 mg_rect_width(part), mg_rect_height(part));
    }
    int x = kept.x0 - rect.x0, y = kept.y0 - rect.y0;
    if (mg_rect_narrow(kept) > 0)
        mg_fast_kernels()->excess(mg_patch_at(smooth, kept.x0, kept.y0), mg_block_from(low, x, y),
                                  mg_block_from(high, x, y),
                                  mg_patch_at(&novelty, kept.x0, kept.y0), mg_rect_width(kept),
                                  mg_rect_height(kept));
    free(low.at);
    free(high.at);
    free(moved.at);
    return novelty;
}
