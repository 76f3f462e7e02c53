/* Where a subject repeats, one look-alike in a hundred belongs to a given set, and a random sample
 * of four would never be pure. But oriented keypoints give a rough similarity from a sample of
 * one, which is then grown outward and refitted (as in LO-RANSAC). Samples are drawn in order of
 * descriptor distance (as in PROSAC), so the result needs no seed. */
#include "match/consensus.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

enum {
    LEAST_NEARBY = 3, /* a sample, and enough for a similarity with one to spare */
    LEAST_SET = 5,    /* chance gives sets of 3 or 4 in any narrow overlap */
    SURE_SET = 14,    /* and up to about 10 where it has a whole picture to choose from */
    /* Failed samples in all. A true set has some of the nearest look-alikes, so it comes early. */
    MOST_FAILURES = 1000,
    MOST_SETS = 2000,       /* a pattern that repeats 20 times across and down has 1600 */
    SECOND_SAMPLES = 8,     /* one in three is true, so eight seldom all fail */
    MOST_ROUNDS = 12,       /* the radius doubles each round, so 6 of them cross any view */
    FIT_POINTS = 48,        /* of a larger set, every nth is enough for a fit */
    POINTS_A_PARAMETER = 3, /* with fewer, a richer model extrapolates worse than a simpler */
};

/* Of the keypoints in its overlap, a smaller set must hold this share; a true one holds a fifth. */
static const double LEAST_SHARE = 0.04;
/* Pixels around a sample: holds a dozen keypoints or more. */
static const double FIRST_RADIUS = 56;
/* Pixels: a keypoint's place is good to about a third of this. */
static const double TOLERANCE = 2.5;
/* A sample's direction and scale are good to about this share, or this many radians. */
static const double SAMPLE_ERROR = 0.2;
/* The cosine of 30 degrees, within which the directions of an inlier's keypoints agree. */
static const double LEAST_ALIGNMENT = 0.866;

typedef struct {
    const mg_keypoint_level *i, *j;
    const mg_lookalike *lookalikes;
    mg_model model;
    int *first, *end;           /* for each keypoint of I, its stretch of `left` */
    int *left;                  /* the look-alikes that no set has taken */
    bool *spent;                /* of no use as a sample */
    int *inliers, inlier_count; /* places in `left` */
    mg_point_pair *points;
} search;

/* The first keypoint of I at or below a row, give or take the half pixel of their order. */
static int first_below(const mg_keypoint_level *level, double y)
{
    int low = 0, high = level->count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (level->points[middle].at.y < y)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The place in `left` of the keypoint's look-alike that `to_j` bears out, or -1. */
static int find_inlier(const search *s, int keypoint, const mg_transform *to_j, double tolerance)
{
    const mg_keypoint *p = &s->i->points[keypoint];
    mg_point expected = mg_transform_apply(to_j, p->at);
    for (int n = s->first[keypoint]; n < s->end[keypoint]; n++) {
        const mg_keypoint *q = &s->j->points[s->lookalikes[s->left[n]].in_j];
        mg_point error = mg_sub(q->at, expected);
        if (!(mg_dot(error, error) <= tolerance * tolerance))
            continue;
        mg_point turned = mg_sub(mg_transform_apply(to_j, mg_add(p->at, p->direction)), expected);
        if (mg_dot(turned, q->direction) >= LEAST_ALIGNMENT * sqrt(mg_dot(turned, turned)))
            return n;
    }
    return -1;
}

/* Finds the inliers within `radius` of a point, with `slack` more tolerance a pixel from it. */
static void gather(search *s, const mg_transform *to_j, mg_point centre, double radius,
                   double slack)
{
    const mg_keypoint *points = s->i->points;
    s->inlier_count = 0;
    for (int k = first_below(s->i, centre.y - radius);
         k < s->i->count && points[k].at.y <= centre.y + radius; k++) {
        mg_point offset = mg_sub(points[k].at, centre);
        double square = mg_dot(offset, offset);
        if (square > radius * radius || s->first[k] == s->end[k])
            continue;
        int inlier = find_inlier(s, k, to_j, TOLERANCE + slack * sqrt(square));
        if (inlier >= 0)
            s->inliers[s->inlier_count++] = inlier;
    }
}

static const mg_lookalike *inlier(const search *s, int n)
{
    return &s->lookalikes[s->left[s->inliers[n]]];
}

/* By the richest model that so many inliers can bear. */
static mg_transform refit(const search *s)
{
    int count = MG_MIN(s->inlier_count, FIT_POINTS);
    for (int n = 0; n < count; n++) {
        const mg_lookalike *l = inlier(s, n * s->inlier_count / count);
        s->points[n] =
            (mg_point_pair){s->i->points[l->in_i].at, s->j->points[l->in_j].at, {1, 0, 1}};
    }
    mg_model model = s->model;
    while (model > MG_SIMILARITY && count < POINTS_A_PARAMETER * mg_model_parameters(model))
        model--;
    return mg_fit(s->points, count, model);
}

/* Carries the sample's first keypoint to its second, and the step `from` to the step `to`. */
static mg_transform similarity_of(const search *s, const mg_lookalike *sample, mg_point from,
                                  mg_point to)
{
    mg_point p = s->i->points[sample->in_i].at, q = s->j->points[sample->in_j].at, turn = {1, 0};
    if (s->model > MG_TRANSLATION)
        turn = mg_scale((mg_point){mg_dot(from, to), from.x * to.y - from.y * to.x},
                        1 / mg_dot(from, from));
    return (mg_transform){{turn.x, -turn.y, q.x - turn.x * p.x + turn.y * p.y, turn.y, turn.x,
                           q.y - turn.y * p.x - turn.x * p.y, 0, 0, 1}};
}

static bool fits(const search *s, const mg_lookalike *l, const mg_transform *to_j)
{
    mg_point error =
        mg_sub(mg_transform_apply(to_j, s->i->points[l->in_i].at), s->j->points[l->in_j].at);
    return mg_dot(error, error) <= TOLERANCE * TOLERANCE;
}

/* Some of a sample's loose inliers are chance. Each in turn makes a sample of two with it, and
 * those that fit the best of these stay. */
static void sift(search *s, const mg_lookalike *sample)
{
    mg_transform best = mg_translation(0, 0);
    int most = 0, tries = MG_MIN(s->inlier_count, SECOND_SAMPLES);
    for (int k = 0; k < tries; k++) {
        const mg_lookalike *second = inlier(s, k * s->inlier_count / tries);
        if (second->in_i == sample->in_i)
            continue;
        mg_transform to_j = similarity_of(
            s, sample, mg_sub(s->i->points[second->in_i].at, s->i->points[sample->in_i].at),
            mg_sub(s->j->points[second->in_j].at, s->j->points[sample->in_j].at));
        int count = 0;
        for (int n = 0; n < s->inlier_count; n++)
            count += fits(s, inlier(s, n), &to_j);
        if (count > most) {
            most = count;
            best = to_j;
        }
    }
    int kept = 0;
    for (int n = 0; n < s->inlier_count && most; n++)
        if (fits(s, inlier(s, n), &best))
            s->inliers[kept++] = s->inliers[n];
    s->inlier_count = kept;
}

/* The keypoints of I that lie in the overlap. */
static int count_shared(const search *s, const mg_transform *to_j)
{
    int count = 0;
    for (int n = 0; n < s->i->count; n++) {
        mg_point p = mg_transform_apply(to_j, s->i->points[n].at);
        count +=
            p.x > s->j->box.x0 && p.x < s->j->box.x1 && p.y > s->j->box.y0 && p.y < s->j->box.y1;
    }
    return count;
}

/* Leaves the set's members in `inliers`. */
static bool grow(search *s, const mg_lookalike *sample, mg_transform *to_j)
{
    const mg_keypoint *p = &s->i->points[sample->in_i];
    double radius = FIRST_RADIUS * fmax(s->i->scale, 1);
    *to_j = similarity_of(s, sample, mg_scale(p->direction, s->i->scale),
                          mg_scale(s->j->points[sample->in_j].direction, s->j->scale));
    gather(s, to_j, p->at, radius, SAMPLE_ERROR);
    sift(s, sample);
    for (int round = 0, stalled = 0; round < MOST_ROUNDS && stalled < 2; round++) {
        int before = s->inlier_count;
        if (before < MG_MIN(LEAST_NEARBY + round, LEAST_SET))
            return false;
        *to_j = refit(s);
        radius *= 2;
        gather(s, to_j, p->at, radius, 0);
        stalled = s->inlier_count > before ? 0 : stalled + 1;
    }
    return s->inlier_count >= LEAST_SET &&
           (s->inlier_count >= SURE_SET || s->inlier_count >= LEAST_SHARE * count_shared(s, to_j));
}

static void remove_inliers(search *s)
{
    for (int n = 0; n < s->inlier_count; n++) {
        int keypoint = inlier(s, n)->in_i, at = s->inliers[n];
        s->spent[s->left[at]] = true;
        s->left[at] = s->left[--s->end[keypoint]];
    }
}

/* The look-alikes' numbers by rising distance, by counting. */
static int *order_by_distance(const mg_lookalikes *all)
{
    int starts[64 * MG_DESCRIPTOR_WORDS + 2] = {0}, *order = mg_alloc(all->count, sizeof *order);
    for (int n = 0; n < all->count; n++)
        starts[all->items[n].distance + 1]++;
    for (size_t d = 1; d < MG_COUNT(starts); d++)
        starts[d] += starts[d - 1];
    for (int n = 0; n < all->count; n++)
        order[starts[all->items[n].distance]++] = n;
    return order;
}

static int compare_sets(const void *a, const void *b)
{
    const mg_consensus *p = a, *q = b;
    return p->size != q->size ? MG_ORDER(q->size, p->size) : MG_ORDER(p->order, q->order);
}

static mg_consensuses find_sets(search *s, const mg_lookalikes *all)
{
    mg_consensuses sets = {0};
    int *order = order_by_distance(all), failures = 0;
    for (int n = 0; n < all->count && failures < MOST_FAILURES && sets.count < MOST_SETS; n++) {
        mg_transform to_j;
        if (s->spent[order[n]])
            continue;
        if (grow(s, &all->items[order[n]], &to_j)) {
            mg_consensus set = {.to_j = refit(s), .size = s->inlier_count, .order = sets.count};
            remove_inliers(s);
            *MG_PUSH(sets.items, sets.count) = set;
        } else {
            failures++;
        }
    }
    free(order);
    if (sets.count)
        qsort(sets.items, sets.count, sizeof *sets.items, compare_sets);
    return sets;
}

mg_consensuses mg_find_consensuses(const mg_keypoint_level *i, const mg_keypoint_level *j,
                                   const mg_lookalikes *lookalikes, mg_model model)
{
    mg_point_pair points[FIT_POINTS];
    search s = {.i = i,
                .j = j,
                .lookalikes = lookalikes->items,
                .model = model,
                .first = mg_alloc(i->count, sizeof(int)),
                .end = mg_alloc(i->count, sizeof(int)),
                .left = mg_alloc(lookalikes->count, sizeof(int)),
                .spent = mg_alloc(lookalikes->count, sizeof(bool)),
                .inliers = mg_alloc(i->count, sizeof(int)),
                .points = points};
    for (int n = 0; n < lookalikes->count; n++) {
        int keypoint = lookalikes->items[n].in_i;
        if (s.end[keypoint] == 0)
            s.first[keypoint] = n;
        s.end[keypoint] = n + 1;
        s.left[n] = n;
    }
    mg_consensuses sets = find_sets(&s, lookalikes);
    free(s.first);
    free(s.end);
    free(s.left);
    free(s.spent);
    free(s.inliers);
    return sets;
}
