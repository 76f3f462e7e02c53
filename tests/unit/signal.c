/* Rasters, filters, correlation, peaks and the sub-pixel fit, against their definitions. */
#include "check.h"

#include "image/view.h"
#include "signal/evidence.h"
#include "signal/lucas_kanade.h"
#include "signal/ncc.h"
#include "signal/peaks.h"

static mg_raster noise(mg_rect rect, unsigned seed)
{
    mg_raster raster = mg_patch_zeros(rect);
    for (int y = rect.y0; y < rect.y1; y++)
        for (int x = rect.x0; x < rect.x1; x++) {
            seed = seed * 1664525 + 1013904223;
            *mg_raster_at(&raster, x, y) = (float)(seed >> 8) / (1 << 23) - 1;
        }
    return raster;
}

static double wave(mg_point p)
{
    return sin(0.5 * p.x + 0.3 * p.y) + sin(0.45 * p.y - 0.2 * p.x);
}

/* Pixel p shows the wave at t(p), with `shading` more light for each pixel across and down. */
static mg_raster waves(mg_rect rect, mg_transform t, double gain, double shading)
{
    mg_raster raster = mg_patch_zeros(rect);
    mg_rect all = mg_rect_grow(rect, MG_PATCH_MARGIN);
    for (int y = all.y0; y < all.y1; y++)
        for (int x = all.x0; x < all.x1; x++)
            *mg_raster_at(&raster, x, y) =
                (float)(gain * wave(mg_transform_apply(&t, (mg_point){x, y})) +
                        shading * (x + 2 * y));
    return raster;
}

/* The sums over `rect` of a, with b at that offset, each 0 beyond its end. */
static mg_moments plain_sums(const mg_raster *a, const mg_raster *b, mg_rect rect, int dx, int dy)
{
    mg_moments s = {0};
    for (int y = rect.y0; y < rect.y1; y++)
        for (int x = rect.x0; x < rect.x1; x++) {
            double p = *mg_raster_at(a, x, y);
            double q =
                mg_rect_holds(b->rect, x - dx, y - dy) ? *mg_raster_at(b, x - dx, y - dy) : 0;
            s = (mg_moments){s.a + p, s.b + q, s.aa + p * p, s.ab + p * q, s.bb + q * q};
        }
    return s;
}

static void bins_are_means_and_the_border_is_repeated(void)
{
    mg_image image = mg_image_new(31, 20, 1, MG_U8);
    for (int n = 0; n < 31 * 20; n++)
        image.pixels[n] = (unsigned char)(n % 31 + n / 31 * 10);
    for (int bin = 1; bin <= 3; bin++) {
        mg_rect inside = {1, 2, 10, 6}, rect = {-2, 0, 12, 9};
        mg_raster raster = mg_raster_read(&image, 0, bin, inside, rect);
        for (int y = rect.y0; y < rect.y1; y++)
            for (int x = rect.x0; x < rect.x1; x++)
                CHECK_NEAR(*mg_raster_at(&raster, x, y),
                           bin * (MG_CLAMP(x, 1, 9) + 10 * MG_CLAMP(y, 2, 5)) +
                               11 * (bin - 1) / 2.0,
                           1e-4);
        mg_raster_free(&raster);
    }
    mg_image_free(&image);
}

static void filters_spread_a_point_as_they_should(void)
{
    mg_raster point = mg_raster_zeros((mg_rect){-20, -20, 21, 21}), smooth;
    *mg_raster_at(&point, 0, 0) = 1;
    mg_raster results[] = {mg_box_mean(&point, 5, 3), mg_band_pass(&point, 1, 4, 2, &smooth),
                           mg_gaussian_blur(&point, 2)};
    for (int y = results[1].rect.y0; y < results[1].rect.y1; y++)
        for (int x = results[1].rect.x0; x < results[1].rect.x1; x++) {
            double binomial = fmax(2 - abs(x), 0) * fmax(2 - abs(y), 0) / 16;
            CHECK_NEAR(*mg_raster_at(&results[0], x, y), (abs(x) <= 2 && abs(y) <= 1) / 15.0, 1e-6);
            CHECK_NEAR(*mg_raster_at(&smooth, x, y), 2 * binomial, 1e-6);
            CHECK_NEAR(*mg_raster_at(&results[1], x, y),
                       2 * (binomial - (abs(x) <= 4 && abs(y) <= 4) / 81.0), 1e-6);
            CHECK_NEAR(*mg_raster_at(&results[2], x, y), exp(-(x * x + y * y) / 8.0) / (8 * M_PI),
                       1e-4);
        }
    for (size_t n = 0; n < MG_COUNT(results); n++)
        mg_raster_free(&results[n]);
    mg_raster_free(&smooth);
    mg_raster_free(&point);
}

static void resampling_and_warping_move_a_smooth_wave(void)
{
    mg_raster in = waves((mg_rect){-5, 3, 40, 45}, mg_translation(0, 0), 1, 0);
    mg_rect rect = {10, 10, 22, 18};
    mg_transform turn = {{0.8, -0.6, 12.3, 0.6, 0.8, 1.7, 0, 0, 1}};
    mg_raster moved = mg_translate(&in, rect, (mg_point){-1.3, 2.45}),
              turned = mg_warp(&in, rect, &turn);
    for (int y = rect.y0; y < rect.y1; y++)
        for (int x = rect.x0; x < rect.x1; x++) {
            CHECK_NEAR(*mg_raster_at(&moved, x, y), wave((mg_point){x - 1.3, y + 2.45}), 2e-4);
            CHECK_NEAR(*mg_raster_at(&turned, x, y),
                       wave(mg_transform_apply(&turn, (mg_point){x, y})), 0.01);
        }
    CHECK(!mg_warp(&in, mg_rect_move(rect, 30, 0), &turn).storage);
    mg_raster_free(&moved);
    mg_raster_free(&turned);
    mg_raster_free(&in);
}

static void the_fft_gives_the_normalised_sum_of_products(void)
{
    mg_raster a = noise((mg_rect){100, 0, 150, 70}, 1), b = noise((mg_rect){0, 3, 45, 66}, 2);
    const mg_rect ranges[] = {{98, -9, 121, 12}, {110, 5, 130, 20}, {70, -30, 90, -10}};
    for (size_t n = 0; n < MG_COUNT(ranges); n++) {
        mg_surface surface = mg_ncc_fft_surface(&a, &b, ranges[n]);
        for (int y = ranges[n].y0; y < ranges[n].y1; y++)
            for (int x = ranges[n].x0; x < ranges[n].x1; x++) {
                mg_moments m = plain_sums(&a, &b, mg_overlap_at(&a, &b, x, y), x, y);
                CHECK_NEAR(*mg_raster_at(&surface.values, x, y), m.ab / sqrt(m.aa * m.bb), 1e-5);
            }
        mg_raster_free(&surface.values);
    }
    mg_surface apart = mg_ncc_fft_surface(&a, &b, (mg_rect){0, 0, 9, 9});
    CHECK(mg_raster_highest(&apart.values) == 0);
    mg_raster_free(&apart.values);
    mg_raster_free(&a);
    mg_raster_free(&b);
}

static void plain_sums_correlate_an_oblong_window(void)
{
    mg_raster a = noise((mg_rect){100, 0, 150, 70}, 1), b = noise((mg_rect){0, 3, 45, 66}, 2);
    mg_rect window = {105, 20, 126, 30}, offsets = {85, -9, 114, 12};
    mg_surface surface = mg_ncc_direct(&a, window, &b, offsets, 0);
    for (int y = offsets.y0; y < offsets.y1; y++)
        for (int x = offsets.x0; x < offsets.x1; x++) {
            mg_moments m = plain_sums(&a, &b, window, x, y), c = mg_moments_centred(m, 210);
            CHECK_NEAR(*mg_raster_at(&surface.values, x, y), c.ab / sqrt(c.aa * m.bb), 1e-5);
        }
    CHECK_NEAR(surface.samples, 210, 50); /* in white noise every pixel is one */
    mg_raster_free(&surface.values);
    mg_raster_free(&a);
    mg_raster_free(&b);
}

static void peaks_top_their_radius_and_the_first_of_equals_wins(void)
{
    const mg_peak marks[] = {{-3, 2, 1}, {4, 5, 3}, {5, 5, 3}, {8, 5, 2}, {11, 9, 0.5F}};
    mg_raster raster = mg_raster_zeros((mg_rect){-3, 2, 12, 10});
    for (size_t n = 0; n < MG_COUNT(marks); n++)
        *mg_raster_at(&raster, marks[n].x, marks[n].y) = marks[n].value;
    size_t count;
    mg_peak *peaks = mg_find_peaks(&raster, raster.rect, 0, MG_ADJACENT, &count);
    mg_sort_peaks(peaks, count);
    CHECK(count == 4 && peaks[0].x == 4 && peaks[1].x == 8 && peaks[2].x == -3 && peaks[3].x == 11);
    free(peaks);
    peaks = mg_find_peaks(&raster, raster.rect, 0.5F, 3, &count);
    CHECK(count == 2 && peaks[0].x == -3 && peaks[1].x == 4);
    free(peaks);
    CHECK_NEAR(mg_distance_between(mg_peak_top(&raster, 4, 5), (mg_point){4.5, 5}), 0, 1e-9);
    mg_raster_free(&raster);
}

static void a_window_finds_a_shift_between_pixels(void)
{
    mg_rect rect = {0, 0, 60, 60};
    mg_raster a = waves(rect, mg_translation(0, 0), 1, 0),
              b = waves(rect, mg_translation(7.4, -3.7), 3, 0);
    mg_window_fit fit = mg_lucas_kanade(&(mg_window){&a, &b, {20, 20, 44, 44}}, (mg_point){6, -3});
    CHECK(fit.matched && fit.peak > 0.999);
    CHECK_NEAR(mg_distance_between(fit.offset, (mg_point){7.4, -3.7}), 0, 0.01);
    mg_raster_free(&a);
    mg_raster_free(&b);
}

static void a_template_follows_a_transform_under_other_shading(void)
{
    mg_rect rect = {0, 0, 60, 60};
    mg_transform to_a = {{0.9, -0.5, 16, 0.5, 0.9, -11, 0, 0, 1}}, to_b,
                 wrong = mg_translation(0.7, -0.4);
    mg_raster a = waves(rect, mg_translation(0, 0), 1, 0.1), b = waves(rect, to_a, 3, -0.2);
    mg_template cut = mg_template_cut(&a, (mg_rect){22, 22, 38, 38});
    CHECK(mg_transform_invert(&to_a, &to_b));
    to_b = mg_transform_compose(&to_b, &wrong);
    mg_window_fit fit = mg_lucas_kanade_through(&cut, &b, &to_b);
    CHECK(fit.matched && fit.peak > 0.999);
    CHECK_NEAR(mg_distance_between(fit.offset, (mg_point){0.7, -0.4}), 0, 0.02);
    wrong = mg_translation(25, 0);
    CHECK(!mg_lucas_kanade_through(&cut, &b, &wrong).seen);
    mg_raster_free(&cut.values);
    mg_raster_free(&a);
    mg_raster_free(&b);
}

static void evidence_grows_with_the_samples_and_can_be_inverted(void)
{
    CHECK_NEAR(mg_evidence(0.25, 0.5, 20), 10 * log(2), 1e-12);
    CHECK(mg_correlation_evidence(-0.9, 50) == mg_correlation_evidence(0, 50));
    CHECK_NEAR(mg_correlation_for(mg_correlation_evidence(0.6, 30), 30), 0.6, 1e-12);
}

int main(void)
{
    RUN(bins_are_means_and_the_border_is_repeated);
    RUN(filters_spread_a_point_as_they_should);
    RUN(resampling_and_warping_move_a_smooth_wave);
    RUN(the_fft_gives_the_normalised_sum_of_products);
    RUN(plain_sums_correlate_an_oblong_window);
    RUN(peaks_top_their_radius_and_the_first_of_equals_wins);
    RUN(a_window_finds_a_shift_between_pixels);
    RUN(a_template_follows_a_transform_under_other_shading);
    RUN(evidence_grows_with_the_samples_and_can_be_inverted);
    return finish();
}
