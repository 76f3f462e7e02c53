/* The parts of mg-match, on pictures whose motion is known exactly. */
#include <gsl/gsl_randist.h>
#include <string.h>

#include "base/cpu.h"
#include "base/memory.h"
#include "check.h"
#include "match/pair.h"
#include "signal/lookalikes.h"

enum { SIDE = 200, WAVES = 40 };

static gsl_rng *rng;
static struct {
    mg_point frequency;
    double phase;
} waves[WAVES];

/* Waves in random directions. With a period, they repeat across and down. */
static void make_subject(double period)
{
    for (int n = 0; n < WAVES; n++) {
        mg_point f = {gsl_ran_gaussian(rng, 0.05), gsl_ran_gaussian(rng, 0.05)};
        if (period > 0)
            f = (mg_point){round(f.x * period) / period, round(f.y * period) / period};
        waves[n].frequency = mg_scale(f, 2 * M_PI);
        waves[n].phase = gsl_ran_flat(rng, 0, 2 * M_PI);
    }
}

/* The subject through `pose`, with noise, and `shading` more light for each pixel to the right. */
static mg_keypoint_view look(mg_transform pose, double shading)
{
    mg_image image = mg_image_new(SIDE, SIDE, 1, MG_F32);
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++) {
            mg_point p = mg_transform_apply(&pose, (mg_point){x, y});
            double sum = shading * x + gsl_ran_gaussian_ziggurat(rng, 0.2);
            for (int n = 0; n < WAVES; n++)
                sum += sin(mg_dot(waves[n].frequency, p) + waves[n].phase);
            ((float *)mg_image_row(&image, y))[x] = (float)(sum / WAVES);
        }
    mg_keypoint_view view = mg_keypoint_view_new(&image, 0, 1, MG_VIEW_LEVELS);
    mg_image_free(&image);
    return view;
}

/* Turns and zooms about the centre, and then moves. */
static mg_transform motion(double degrees, double zoom, double x, double y)
{
    double c = zoom * cos(degrees * M_PI / 180), s = zoom * sin(degrees * M_PI / 180),
           h = SIDE / 2.0;
    return (mg_transform){{c, -s, h + x - c * h + s * h, s, c, h + y - s * h - c * h, 0, 0, 1}};
}

static double distance_at(const mg_transform *a, const mg_transform *b, mg_point p)
{
    mg_point d = mg_sub(mg_transform_apply(a, p), mg_transform_apply(b, p));
    return hypot(d.x, d.y);
}

static mg_found match(const mg_keypoint_view *first, mg_transform pose, double shading, int most)
{
    mg_keypoint_view second = look(pose, shading);
    mg_pair_search search = {.model = MG_HOMOGRAPHY, .most = most, .radius = INFINITY};
    mg_found found = mg_match_views(first, &second, &search);
    mg_keypoint_view_free(&second);
    return found;
}

static void each_model_is_fitted_exactly(void)
{
    const mg_transform truths[] = {mg_translation(500, -3),
                                   motion(170, 1, 9, 9),
                                   motion(-40, 1.5, 0, 7),
                                   {{1.1, 0.2, 5, -0.1, 0.8, 6, 0, 0, 1}},
                                   {{1.1, 0.2, 5, -0.1, 0.8, 6, 4e-4, -3e-4, 1}}};
    for (mg_model model = MG_TRANSLATION; model <= MG_HOMOGRAPHY; model++) {
        mg_point_pair points[12];
        for (size_t n = 0; n < MG_COUNT(points); n++) {
            mg_point p = {gsl_ran_flat(rng, 0, SIDE), gsl_ran_flat(rng, 0, SIDE)};
            points[n] = (mg_point_pair){p, mg_transform_apply(&truths[model], p), {1, 0, 1}};
        }
        points[0].to.x += 50; /* along a direction in which it has no weight */
        points[0].weight.xx = 0;
        mg_transform fitted = mg_fit(points, MG_COUNT(points), model);
        CHECK_NEAR(distance_at(&fitted, &truths[model], (mg_point){0, SIDE}), 0, 1e-4);
    }
}

static void one_point_gives_a_translation(void)
{
    mg_transform fitted = mg_fit(&(mg_point_pair){{1, 2}, {4, 8}, {1, 0, 1}}, 1, MG_HOMOGRAPHY);
    mg_transform shift = mg_translation(3, 6);
    CHECK_NEAR(distance_at(&fitted, &shift, (mg_point){SIDE, SIDE}), 0, 1e-9);
}

static void any_turn_and_some_zoom_is_found(void)
{
    static const double cases[][2] = {{0, 1}, {37, 1}, {180, 1}, {-100, 1.3}, {15, 0.6}, {60, 1.7}};
    make_subject(0);
    mg_keypoint_view first = look(mg_translation(0, 0), 0);
    for (size_t n = 0; n < MG_COUNT(cases); n++) {
        mg_transform truth = motion(cases[n][0], cases[n][1], 30.3, -20.6);
        mg_found found = match(&first, truth, 0, 8);
        if (CHECK(found.count == 1)) {
            CHECK_NEAR(distance_at(&found.items[0].to_i, &truth, (mg_point){90, 110}), 0, 0.05);
            CHECK(found.items[0].evidence > 100);
        }
        mg_found_free(&found);
    }
    mg_keypoint_view_free(&first);
}

static void a_narrow_overlap_under_opposite_shading_is_a_plain_shift(void)
{
    make_subject(0);
    mg_keypoint_view first = look(mg_translation(0, 0), -2);
    mg_transform truth = mg_translation(SIDE - 55.4, 3.7);
    mg_found found = match(&first, truth, 2, 8);
    if (CHECK(found.count == 1)) {
        CHECK(mg_transform_size(&found.items[0].to_i) == 2);
        CHECK_NEAR(distance_at(&found.items[0].to_i, &truth, (mg_point){0, 0}), 0, 0.03);
    }
    mg_found_free(&found);
    mg_keypoint_view_free(&first);
}

/* However few candidates are asked for, none of them may pass for the only one. */
static void an_exact_repeat_gives_many_candidates_and_no_evidence(void)
{
    const double period = 50;
    make_subject(period);
    mg_keypoint_view first = look(mg_translation(0, 0), 0);
    mg_transform truth = motion(20, 1, 60, 10);
    for (int most = 1; most <= 20; most += 19) {
        mg_found found = match(&first, truth, 0, most);
        CHECK(found.count == most);
        for (int n = 0; n < found.count; n++) {
            mg_point centre = {SIDE / 2.0, SIDE / 2.0};
            mg_point off = mg_sub(mg_transform_apply(&found.items[n].to_i, centre),
                                  mg_transform_apply(&truth, centre));
            CHECK_NEAR(hypot(remainder(off.x, period), remainder(off.y, period)), 0, 0.2);
            CHECK(found.items[n].evidence < 5);
        }
        mg_found_free(&found);
    }
    mg_keypoint_view_free(&first);
}

static void vector_distances_equal_portable(void)
{
    make_subject(40);
    mg_keypoint_view a = look(mg_translation(0, 0), 0), b = look(motion(10, 1, 5, 5), 0);
    mg_lookalikes plain = mg_find_lookalikes(&a.keypoints, &b.keypoints, false);
    mg_lookalikes fast = mg_find_lookalikes(&a.keypoints, &b.keypoints, mg_cpu_avx2());
    CHECK(plain.count > 4 * a.keypoints.count && fast.count == plain.count &&
          memcmp(fast.items, plain.items, plain.count * sizeof *plain.items) == 0);
    free(plain.items);
    free(fast.items);
    mg_keypoint_view_free(&a);
    mg_keypoint_view_free(&b);
}

int main(void)
{
    rng = gsl_rng_alloc(gsl_rng_taus2);
    RUN(each_model_is_fitted_exactly);
    RUN(one_point_gives_a_translation);
    RUN(any_turn_and_some_zoom_is_found);
    RUN(a_narrow_overlap_under_opposite_shading_is_a_plain_shift);
    RUN(an_exact_repeat_gives_many_candidates_and_no_evidence);
    RUN(vector_distances_equal_portable);
    gsl_rng_free(rng);
    return finish();
}
