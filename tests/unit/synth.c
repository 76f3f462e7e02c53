/* The simulator's pixels against its own truth, by an interpolation that it does not use. */
#include <string.h>

#include "check.h"
#include "synth/camera.h"

enum { SINC_REACH = 12 };

typedef struct {
    mg_synth scan;
    mg_route route;
    mg_subject subject;
    mg_camera camera;
} rig;

/* Tiles are larger than a block, so that the blocks' joints are tested too. */
static mg_synth flawless(const char *subject)
{
    mg_synth scan = mg_synth_defaults();
    scan.subject = subject;
    scan.folder = ".";
    scan.grid[0] = scan.grid[1] = 2;
    scan.tile[0] = 261;
    scan.tile[1] = 250;
    scan.pixels = MG_SYNTH_FLOAT;
    scan.ideal_camera = true;
    return scan;
}

static void set_up(rig *r)
{
    REQUIRE(mg_synth_complete(&r->scan));
    REQUIRE(mg_route_plan(&r->scan, &r->route));
    r->subject = mg_subject_new(&r->scan, r->route.frame);
    r->camera = mg_camera_new(&r->scan);
}

static void take_down(rig *r)
{
    mg_camera_free(&r->camera);
    free(r->route.shots);
}

static double pixel(const mg_image *image, int x, int y)
{
    return ((const float *)mg_image_row(image, y))[x];
}

static double windowed_sinc(double t)
{
    double window = cos(M_PI / 2 * t / SINC_REACH);
    return t == 0 ? 1 : sin(M_PI * t) / (M_PI * t) * window * window;
}

static double interpolate(const mg_image *image, mg_point at)
{
    int left = (int)at.x - SINC_REACH + 1, top = (int)at.y - SINC_REACH + 1;
    double across[2 * SINC_REACH], sum = 0;
    for (int n = 0; n < 2 * SINC_REACH; n++)
        across[n] = windowed_sinc(left + n - at.x);
    for (int y = top; y < top + 2 * SINC_REACH; y++) {
        double weight = windowed_sinc(y - at.y);
        for (int n = 0; n < 2 * SINC_REACH; n++)
            sum += weight * across[n] * pixel(image, left + n, y);
    }
    return sum;
}

/* The RMS difference between the last tile and the scene, if the truth were `error` px off. */
static double mismatch(mg_synth scan, double error)
{
    rig r = {.scan = scan};
    set_up(&r);
    mg_shot *shot = &r.route.shots[r.route.count - 1];
    mg_image tile = mg_camera_shoot(&r.camera, &r.subject, shot);
    mg_image scene = mg_camera_scene(&r.scan, &r.subject, (int)r.route.last.x + 2 * SINC_REACH,
                                     (int)r.route.last.y + 2 * SINC_REACH);
    double squares = 0, count = 0;
    for (int y = 0; y < tile.height; y += 5) {
        for (int x = 0; x < tile.width; x += 5) {
            mg_point p = mg_lens_undistort(scan.lens, tile.width, tile.height, (mg_point){x, y});
            p = mg_add(mg_transform_apply(&shot->truth, p), (mg_point){error, 0});
            squares += pow(pixel(&tile, x, y) - interpolate(&scene, p), 2);
            count++;
        }
    }
    mg_image_free(&tile);
    mg_image_free(&scene);
    take_down(&r);
    return sqrt(squares / count);
}

/* All that differs, aliasing included, is under half of what a fiftieth of a pixel makes. */
static void check_exact(mg_synth scan)
{
    double at_truth = mismatch(scan, 0), beside = mismatch(scan, 0.02);
    if (!CHECK(at_truth < beside / 2))
        printf("#   %s: %g at the truth, %g beside it\n", scan.subject, at_truth, beside);
}

static void every_subject_lies_where_the_truth_says(void)
{
    const char *subjects[] = {"dense", "tissue", "sparse",  "grid",  "stripes",
                              "dots",  "bricks", "checker", "poster"};
    for (size_t n = 0; n < MG_COUNT(subjects); n++)
        check_exact(flawless(subjects[n]));
}

static void so_it_does_under_twist_tilt_and_lens(void)
{
    mg_synth scan = flawless("dense");
    scan.twist = 20;
    scan.tilt = 8;
    scan.lens = -0.05;
    check_exact(scan);
}

static void two_pictures(mg_synth scan, mg_image pictures[2])
{
    rig r = {.scan = scan};
    set_up(&r);
    for (int n = 0; n < 2; n++)
        pictures[n] = mg_camera_shoot(&r.camera, &r.subject, &r.route.shots[n]);
    take_down(&r);
}

static void noise_is_white_and_new_in_each_tile(void)
{
    mg_synth scan = flawless("blank");
    scan.noise = 2;
    mg_image p[2];
    two_pictures(scan, p);
    double squares = 0, across = 0, down = 0, between = 0, count = 0;
    for (int y = 1; y < p[0].height; y++) {
        for (int x = 1; x < p[0].width; x++) {
            double noise = pixel(&p[0], x, y) - 3600;
            squares += noise * noise;
            across += noise * (pixel(&p[0], x - 1, y) - 3600);
            down += noise * (pixel(&p[0], x, y - 1) - 3600);
            between += noise * (pixel(&p[1], x, y) - 3600);
            count++;
        }
    }
    CHECK_NEAR(sqrt(squares / count), 80, 1);
    CHECK_NEAR(across / squares, 0, 4 / sqrt(count));
    CHECK_NEAR(down / squares, 0, 4 / sqrt(count));
    CHECK_NEAR(between / squares, 0, 4 / sqrt(count));
    mg_image_free(&p[0]);
    mg_image_free(&p[1]);
}

static void the_sensor_marks_every_tile_alike(void)
{
    for (int flaw = 0; flaw < 3; flaw++) {
        mg_synth scan = flawless("blank");
        double *flaws[] = {&scan.vignette, &scan.sensor_dust, &scan.column_noise};
        *flaws[flaw] = flaw == 1 ? 200 : 20;
        mg_image p[2];
        two_pictures(scan, p);
        CHECK(memcmp(p[0].pixels, p[1].pixels, p[0].stride * (size_t)p[0].height) == 0);
        double darkest = INFINITY;
        for (int y = 0; y < p[0].height; y++)
            for (int x = 0; x < p[0].width; x++)
                darkest = fmin(darkest, pixel(&p[0], x, y));
        CHECK(darkest < 0.95 * 3600);
        if (flaw == 0)
            CHECK_NEAR(pixel(&p[0], 0, 0) / pixel(&p[0], 130, 125), 0.8, 1e-4);
        mg_image_free(&p[0]);
        mg_image_free(&p[1]);
    }
}

static void contrast_fades_and_exposure_varies(void)
{
    mg_synth scan = flawless("even");
    scan.contrast = 0.25;
    mg_image steady[2], varied[2];
    two_pictures(scan, steady);
    CHECK_NEAR(pixel(&steady[1], 7, 7), 3600 * (1 - 0.25 * 0.4), 0.01);
    scan.exposure = 10;
    two_pictures(scan, varied);
    CHECK(fabs(pixel(&varied[0], 7, 7) - pixel(&varied[1], 7, 7)) > 10);
    for (int n = 0; n < 2; n++) {
        mg_image_free(&steady[n]);
        mg_image_free(&varied[n]);
    }
}

int main(void)
{
    RUN(every_subject_lies_where_the_truth_says);
    RUN(so_it_does_under_twist_tilt_and_lens);
    RUN(noise_is_white_and_new_in_each_tile);
    RUN(the_sensor_marks_every_tile_alike);
    RUN(contrast_fades_and_exposure_varies);
    return finish();
}
