#include "match/pair.h"

#include <math.h>
#include <stdlib.h>

#include "base/cpu.h"
#include "base/memory.h"
#include "match/consensus.h"
#include "match/evidence.h"
#include "signal/peaks.h"

/* Sets that are measured only as rivals: a period's neighbours on all sides. */
enum { SPARE_RIVALS = 8 };

/* No descriptor matches across more zoom or foreshortening than this. */
static const double MOST_ZOOM = 2.5;

/* The levels to compare, until some pair of them gives a candidate. */
static const struct {
    int i, j;
} ATTEMPTS[] = {{0, 0}, {0, 1}, {1, 0}, {0, 2}, {2, 0}};

static mg_point centre_of(const mg_keypoint_view *view)
{
    return (mg_point){(view->picture.rect.x1 - 1) / 2.0, (view->picture.rect.y1 - 1) / 2.0};
}

/* True if, at each corner of the view, the transform neither mirrors nor zooms too much. */
static bool is_a_camera(const mg_keypoint_view *view, const mg_transform *t)
{
    for (int corner = 0; corner < 4; corner++) {
        mg_point p = {corner & 1 ? view->picture.rect.x1 : 0,
                      corner & 2 ? view->picture.rect.y1 : 0};
        mg_point at = mg_transform_apply(t, p);
        mg_point u = mg_sub(mg_transform_apply(t, (mg_point){p.x + 1, p.y}), at);
        mg_point v = mg_sub(mg_transform_apply(t, (mg_point){p.x, p.y + 1}), at);
        mg_eigen squares = mg_sym_eigen((mg_sym){mg_dot(u, u), mg_dot(u, v), mg_dot(v, v)});
        if (!(u.x * v.y > u.y * v.x && squares.large < MOST_ZOOM * MOST_ZOOM &&
              squares.small > 1 / (MOST_ZOOM * MOST_ZOOM)))
            return false;
    }
    return true;
}

/* Dust on the sensor matches itself with no motion at all. */
static bool is_motionless(const mg_keypoint_view *view, const mg_transform *t)
{
    mg_point a = mg_scale(centre_of(view), 0.5), b = mg_scale(centre_of(view), 1.5);
    return mg_distance_between(mg_transform_apply(t, a), a) <= MG_SAME_PEAK &&
           mg_distance_between(mg_transform_apply(t, b), b) <= MG_SAME_PEAK;
}

static bool within_reach(const mg_keypoint_view *j, const mg_pair_search *search,
                         const mg_transform *to_i)
{
    return mg_distance_between(mg_transform_apply(to_i, centre_of(j)), search->expected) <=
           search->radius;
}

static bool is_plausible(const mg_keypoint_view *j, const mg_pair_search *search,
                         const mg_match_candidate *c)
{
    bool expected_still = isfinite(search->radius) &&
                          mg_distance_between(search->expected, centre_of(j)) <= MG_SAME_PEAK;
    return c->agreeing > c->contradicting && within_reach(j, search, &c->to_i) &&
           is_a_camera(j, &c->to_i) && (expected_still || !is_motionless(j, &c->to_i));
}

static bool is_new(const mg_found *found, const mg_match_candidate *c)
{
    for (int n = 0; n < found->count; n++)
        if (mg_match_candidates_coincide(&found->items[n], c))
            return false;
    return true;
}

/* Measures the largest sets within reach, and a few beyond it as rivals: a repeat that the
 * positions rule out still shows that the subject repeats. */
static mg_found measure_sets(mg_view_pair *pair, const mg_consensuses *sets,
                             const mg_pair_search *search)
{
    mg_found found = {0};
    int plausible = 0, beyond = 0, tried = 0, most_tried = 2 * (search->most + SPARE_RIVALS);
    for (int n = 0; n < sets->count && tried < most_tried; n++) {
        mg_transform to_i;
        mg_match_candidate c;
        if (!mg_transform_invert(&sets->items[n].to_j, &to_i))
            continue;
        if (within_reach(pair->j, search, &to_i))
            tried++;
        else if (++beyond > SPARE_RIVALS)
            continue;
        if (!mg_match_candidate_measure(pair, &sets->items[n].to_j, &c))
            continue;
        if (!is_new(&found, &c)) {
            free(c.checks);
            continue;
        }
        *MG_PUSH(found.items, found.count) = c;
        plausible += is_plausible(pair->j, search, &c);
        if (plausible >= search->most && found.count > SPARE_RIVALS)
            break;
    }
    return found;
}

/* Keeps the first plausible ones, by falling evidence and else in their order. */
static void keep_plausible(mg_found *found, const mg_keypoint_view *j, const mg_pair_search *search)
{
    int kept = 0;
    for (int n = 0; n < found->count; n++) {
        mg_match_candidate c = found->items[n];
        if (kept == search->most || !is_plausible(j, search, &c)) {
            free(c.checks);
            continue;
        }
        int at = kept++;
        for (; at > 0 && found->items[at - 1].evidence < c.evidence; at--)
            found->items[at] = found->items[at - 1];
        found->items[at] = c;
    }
    found->count = kept;
}

mg_found mg_match_views(const mg_keypoint_view *i, const mg_keypoint_view *j,
                        const mg_pair_search *search)
{
    mg_view_pair pair = mg_view_pair_new(i, j, search->model);
    mg_found found = {0};
    for (size_t n = 0; n < MG_COUNT(ATTEMPTS) && found.count == 0; n++) {
        const mg_keypoint_level *of_i = mg_view_level(i, ATTEMPTS[n].i),
                                *of_j = mg_view_level(j, ATTEMPTS[n].j);
        mg_lookalikes lookalikes = mg_find_lookalikes(of_i, of_j, mg_cpu_avx2());
        mg_consensuses sets = mg_find_consensuses(of_i, of_j, &lookalikes, search->model);
        mg_found_free(&found);
        found = measure_sets(&pair, &sets, search);
        mg_weigh_candidates(&pair, found.items, found.count);
        keep_plausible(&found, j, search);
        free(sets.items);
        free(lookalikes.items);
    }
    mg_view_pair_free(&pair);
    return found;
}

void mg_found_free(mg_found *candidates)
{
    for (int n = 0; n < candidates->count; n++)
        free(candidates->items[n].checks);
    free(candidates->items);
    *candidates = (mg_found){0};
}
