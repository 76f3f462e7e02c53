/* The vector kernels of registration against the portable ones, and those against definitions. */
#include "image/kernels.h"

#include <string.h>

#include "check.h"
#include "image/view.h"
#include "signal/ncc.h"

enum { SIDE = 80, INSET = 8, BLOCKS = 3 };

static float inputs[BLOCKS][SIDE * SIDE], outputs[2][2][SIDE * SIDE];

static void fill(float *values, size_t count, unsigned seed)
{
    for (size_t n = 0; n < count; n++) {
        seed = seed * 1664525 + 1013904223;
        values[n] = (float)(seed >> 8) / (1 << 23) - 1;
    }
}

static mg_block inside(float *values)
{
    return mg_block_from((mg_block){values, SIDE}, INSET, INSET);
}

static void apply(const mg_kernels *k, int which, float (*out)[SIDE * SIDE], int width, int height)
{
    static const float taps[] = {0.5F, -1, 0.25F, 2, 1};
    mg_block a = inside(inputs[0]), b = inside(inputs[1]), c = inside(inputs[2]);
    mg_block first = inside(out[0]), second = inside(out[1]);
    fill(out[0], (size_t)SIDE * SIDE, 7);
    fill(out[1], (size_t)SIDE * SIDE, 8);
    switch (which) {
    case 0:
        k->filter(a, 1, taps, 5, first, width, height);
        k->filter(a, SIDE, taps, 5, second, width, height);
        break;
    case 1:
        k->add_scaled(a, 0.3F, first, width, height);
        k->multiply(a, b, second, width, height);
        break;
    case 2:
        k->widen(a, first, second, width, height);
        break;
    case 5:
        k->sum_rows(a, 13, first, width, 4 * height);
        break;
    case 3:
        k->excess(a, b, c, first, width, height);
        k->weaker_eigenvalue(a, b, c, 0.03F, second, width, height);
        break;
    default:
        k->normalise(a, b, 3, 1.5F, first, width, height);
    }
}

static void elementwise_kernels_agree_at_every_size(void)
{
    for (int which = 0; which < 6; which++)
        for (int width = 1; width <= 41; width++) {
            apply(&mg_portable_kernels, which, outputs[0], width, 1 + width % 10);
            apply(mg_fast_kernels(), which, outputs[1], width, 1 + width % 10);
            int different = 0;
            for (int n = 0; n < 2 * SIDE * SIDE; n++)
                different += !(fabsf(outputs[0][n % 2][n / 2] - outputs[1][n % 2][n / 2]) <= 1e-5F);
            CHECK(different == 0);
        }
}

static void sums_agree_at_every_size(void)
{
    mg_block a = inside(inputs[0]), b = inside(inputs[1]);
    for (int width = 1; width <= 41; width++) {
        mg_moments m = mg_portable_kernels.moments(a, b, width, 9);
        mg_moments n = mg_fast_kernels()->moments(a, b, width, 9);
        mg_slopes s = mg_portable_kernels.slopes(a, b, 1.3F, width % 3, width, 9);
        mg_slopes t = mg_fast_kernels()->slopes(a, b, 1.3F, width % 3, width, 9);
        double gaps[] = {m.a - n.a,   m.b - n.b,   m.aa - n.aa,      m.ab - n.ab,
                         m.bb - n.bb, s.xx - t.xx, s.xy - t.xy,      s.yy - t.yy,
                         s.rx - t.rx, s.ry - t.ry, s.noise - t.noise};
        for (size_t g = 0; g < MG_COUNT(gaps); g++)
            CHECK_NEAR(gaps[g], 0, 1e-3);
    }
}

static void correlation_agrees(void)
{
    enum { SIZE = 16, BLANK = MG_GROUP_HEIGHT - 1 };
    float padded[(SIZE + 2 * BLANK) * SIZE] = {0};
    mg_block window = mg_block_from((mg_block){padded, SIZE}, 0, BLANK);
    fill(window.at, (size_t)SIZE * SIZE, 5);
    mg_block slow = inside(outputs[0][0]), fast = inside(outputs[1][0]);
    mg_portable_kernels.correlate(window, SIZE, SIZE, inside(inputs[0]), slow, 32, 12);
    mg_fast_kernels()->correlate(window, SIZE, SIZE, inside(inputs[0]), fast, 32, 12);
    for (int n = 0; n < 32 * 12; n++)
        CHECK_NEAR(*mg_block_at(fast, n % 32, n / 32), *mg_block_at(slow, n % 32, n / 32), 1e-4);
}

static mg_raster random_patch(mg_rect rect, unsigned seed)
{
    mg_raster patch = mg_patch_zeros(rect);
    for (int y = rect.y0; y < rect.y1; y++)
        fill(mg_raster_at(&patch, rect.x0, y), (size_t)mg_rect_width(rect),
             seed + 977U * (unsigned)(y * y));
    return patch;
}

static void overlap_surface_is_the_normalised_sum_of_products(void)
{
    mg_raster a = random_patch((mg_rect){100, 0, 150, 70}, 1),
              b = random_patch((mg_rect){0, 3, 45, 66}, 2);
    mg_rect offsets = {98, -9, 121, 12};
    mg_surface surface = mg_ncc_fft_surface(&a, &b, offsets);
    for (int y = offsets.y0; y < offsets.y1; y++)
        for (int x = offsets.x0; x < offsets.x1; x++) {
            mg_rect both = mg_rect_meet(a.rect, mg_rect_move(b.rect, x, y));
            mg_moments m =
                mg_portable_kernels.moments(mg_raster_block(&a, both.x0, both.y0),
                                            mg_raster_block(&b, both.x0 - x, both.y0 - y),
                                            mg_rect_width(both), mg_rect_height(both));
            CHECK_NEAR(*mg_raster_at(&surface.values, x, y), m.ab / sqrt(m.aa * m.bb), 1e-5);
        }
    mg_raster_free(&surface.values);
    mg_raster_free(&a);
    mg_raster_free(&b);
}

static void resampling_moves_a_smooth_wave(void)
{
    mg_raster patch = mg_patch_zeros((mg_rect){0, 0, 30, 30});
    for (int n = 0; n < 30 * 30; n++) {
        int x = n % 30, y = n / 30;
        *mg_raster_at(&patch, x, y) = (float)sin(0.5 * x + 0.3 * y);
    }
    mg_raster out = mg_resample(&patch, (mg_rect){10, 10, 20, 20}, (mg_point){-1.3, 2.45});
    for (int n = 0; n < 100; n++) {
        int x = n % 10, y = n / 10;
        CHECK_NEAR(*mg_block_at(out.block, x, y), sin(0.5 * (x + 8.7) + 0.3 * (y + 12.45)), 2e-4);
    }
    mg_raster_free(&out);
    mg_raster_free(&patch);
}

int main(void)
{
    for (unsigned n = 0; n < BLOCKS; n++)
        fill(inputs[n], (size_t)SIDE * SIDE, n);
    RUN(elementwise_kernels_agree_at_every_size);
    RUN(sums_agree_at_every_size);
    RUN(correlation_agrees);
    RUN(overlap_surface_is_the_normalised_sum_of_products);
    RUN(resampling_moves_a_smooth_wave);
    return finish();
}
