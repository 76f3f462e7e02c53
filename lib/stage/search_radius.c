#include "stage/search_radius.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "math/statistics.h"

enum {
    FEWEST = 6, /* sightings, for 4 unknowns in 2 equations each and a spread */
    LEAST_REACH = 15,
    FIRST_REACH = 31,
    WIDEST = 127, /* beyond this, it is cheaper to widen the search for the pairs that need it */
};

static const double first_share = 0.02; /* of a large tile's side */
/* The spread of a dozen sightings can be a third too low, and 3 of the true one must be reached. */
static const double deviations = 4.5;
/* Sightings beyond this many times the median error are stray tiles, not the stage's habit. */
static const double stray = 6;

/* A reach of 8n - 1 fills the kernel's groups of columns. */
static int round_reach(double reach)
{
    return (int)ceil((reach + 1) / 8) * 8 - 1;
}

mg_search_radius mg_search_radius_at_first(int width, int height)
{
    double reach = MG_CLAMP(first_share * MG_MAX(width, height), FIRST_REACH, WIDEST);
    return (mg_search_radius){.reach = round_reach(reach)};
}

mg_point mg_search_radius_centre(mg_search_radius reach, mg_point claimed)
{
    return mg_add(claimed,
                  mg_add(mg_scale(reach.by_x, claimed.x), mg_scale(reach.by_y, claimed.y)));
}

static double miss(mg_search_radius reach, mg_measured_offset s)
{
    mg_point error = mg_sub(s.found, mg_search_radius_centre(reach, s.claimed));
    return fmax(fabs(error.x), fabs(error.y));
}

/* Least squares on the sightings that `before` misses by no more than `limit`. */
static mg_search_radius fit_steps(mg_search_radius before, double limit,
                                  const mg_measured_offset *sightings, size_t count)
{
    mg_sym normal = {0};
    mg_point of_x = {0}, of_y = {0};
    for (const mg_measured_offset *s = sightings; s < sightings + count; s++) {
        mg_point step = s->claimed, error = mg_sub(s->found, step);
        if (miss(before, *s) > limit)
            continue;
        normal = mg_sym_add(normal, (mg_sym){step.x * step.x, step.x * step.y, step.y * step.y});
        of_x = mg_add(of_x, mg_scale(step, error.x));
        of_y = mg_add(of_y, mg_scale(step, error.y));
    }
    /* Steps along an axis that no sighting covers are taken as claimed, with the reach as before.
     */
    mg_eigen cover = mg_sym_eigen(normal);
    double damping = 1e-3 * cover.large + 1;
    mg_sym inverse = mg_sym_inverse(mg_sym_add(normal, (mg_sym){damping, 0, damping}));
    of_x = mg_sym_apply(inverse, of_x);
    of_y = mg_sym_apply(inverse, of_y);
    return (mg_search_radius){{of_x.x, of_y.x},
                              {of_x.y, of_y.y},
                              cover.small > 50 * damping ? LEAST_REACH : before.reach};
}

static double stray_limit(mg_search_radius reach, const mg_measured_offset *sightings, size_t count)
{
    double *misses = mg_alloc(count, sizeof *misses);
    for (size_t n = 0; n < count; n++)
        misses[n] = miss(reach, sightings[n]);
    double limit = fmax(stray * mg_median(misses, count), FIRST_REACH);
    free(misses);
    return limit;
}

mg_search_radius mg_search_radius_fit(mg_search_radius first, const mg_measured_offset *sightings,
                                      size_t count, double period)
{
    if (count < FEWEST)
        return first;
    mg_search_radius fitted =
        fit_steps(first, stray_limit(first, sightings, count), sightings, count);
    double limit = stray_limit(fitted, sightings, count), used = 0;
    mg_point squares = {0};
    for (const mg_measured_offset *s = sightings; s < sightings + count; s++) {
        mg_point error = mg_sub(s->found, mg_search_radius_centre(fitted, s->claimed));
        if (miss(fitted, *s) <= limit) {
            squares = mg_add(squares, (mg_point){error.x * error.x, error.y * error.y});
            used++;
        }
    }
    double spread = sqrt(fmax(squares.x, squares.y) / fmax(used - 2, 1));
    fitted.reach =
        round_reach(MG_CLAMP(fmax(deviations * spread, period + 1), fitted.reach, WIDEST));
    return fitted;
}
