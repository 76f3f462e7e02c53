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
    MOST_SETS = 2000,
    MOST_ROUNDS = 12, /* the radius doubles each round, so 6 of them cross any view */
    FIT_POINTS = 48,  /* of a larger set, every nth is enough for a fit */
    POINTS_A_PARAMETER = 3,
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
    const mg_level *i, *j;
    const mg_lookalike *lookalikes;
    mg_fit_model model;
    int *first, *end;           /* for each keypoint of I, its stretch of `left` */
    int *left;                  /* the look-alikes that no set has taken */
    bool *spent;                /* of no use as a sample */
    int *inliers, inlier_count; /* places in `left` */
    mg_tie *ties;
} search;

/* The first keypoint of I at or below a row, give or take the half pixel of their order. */
static int first_below(const mg_level *level, double y)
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
        s->ties[n] = (mg_tie){s->i->points[l->in_i].at, s->j->points[l->in_j].at, {1, 0, 1}};
    }
    mg_fit_model model = s->model;
    while (model > MG_FIT_SIMILARITY && count < POINTS_A_PARAMETER * mg_fit_freedom(model))
        model--;
    return mg_fit(s->ties, count, model);
}

static mg_transform similarity_of(const search *s, const mg_keypoint *p, const mg_keypoint *q)
{
    mg_point turn = {mg_dot(p->direction, q->direction),
                     p->direction.x * q->direction.y - p->direction.y * q->direction.x};
    turn = s->model == MG_FIT_TRANSLATION ? (mg_point){1, 0}
                                          : mg_scale(turn, s->j->scale / s->i->scale);
    return (mg_transform){{turn.x, -turn.y, q->at.x - turn.x * p->at.x + turn.y * p->at.y, turn.y,
                           turn.x, q->at.y - turn.y * p->at.x - turn.x * p->at.y, 0, 0, 1}};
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
    *to_j = similarity_of(s, p, &s->j->points[sample->in_j]);
    gather(s, to_j, p->at, radius, SAMPLE_ERROR);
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

mg_consensuses mg_find_consensuses(const mg_level *i, const mg_level *j,
                                   const mg_lookalikes *lookalikes, mg_fit_model model)
{
    mg_tie ties[FIT_POINTS];
    search s = {.i = i,
                .j = j,
                .lookalikes = lookalikes->items,
                .model = model,
                .first = mg_alloc(i->count, sizeof(int)),
                .end = mg_alloc(i->count, sizeof(int)),
                .left = mg_alloc(lookalikes->count, sizeof(int)),
                .spent = mg_alloc(lookalikes->count, sizeof(bool)),
                .inliers = mg_alloc(i->count, sizeof(int)),
                .ties = ties};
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
