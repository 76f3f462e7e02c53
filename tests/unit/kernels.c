/* The vector kernels of registration against the portable ones. */
#include "image/kernels.h"

#include <string.h>

#include "base/memory.h"
#include "check.h"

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

static void the_matchers_kernels_give_the_same_bits(void)
{
    static const float map[] = {0.8F, -0.55F, 14.3F, 0.6F, 0.85F, 2.7F};
    const mg_kernels *sets[] = {&mg_portable_kernels, mg_fast_kernels()};
    mg_block a = inside(inputs[0]), b = inside(inputs[1]);
    for (int width = 1; width <= 41; width++) {
        mg_moments m[2];
        mg_slopes s[2];
        for (int n = 0; n < 2; n++) {
            apply(sets[n], width % 2, outputs[n], width, 9);
            sets[n]->warp(a, map, mg_block_from(inside(outputs[n][1]), 0, 20), 4 + width / 4 * 4,
                          8);
            m[n] = sets[n]->moments(a, b, width, 9);
            s[n] = sets[n]->slopes(a, b, 1.3F, width % 3, width, 9);
        }
        int different = 0;
        for (int n = 0; n < 2 * SIDE * SIDE; n++)
            different += outputs[0][n % 2][n / 2] != outputs[1][n % 2][n / 2];
        CHECK(different == 0);
        CHECK(m[0].a == m[1].a && m[0].b == m[1].b && m[0].aa == m[1].aa && m[0].ab == m[1].ab &&
              m[0].bb == m[1].bb);
        CHECK(s[0].xx == s[1].xx && s[0].xy == s[1].xy && s[0].yy == s[1].yy &&
              s[0].rx == s[1].rx && s[0].ry == s[1].ry && s[0].noise == s[1].noise);
    }
}

int main(void)
{
    for (unsigned n = 0; n < BLOCKS; n++)
        fill(inputs[n], (size_t)SIDE * SIDE, n);
    RUN(elementwise_kernels_agree_at_every_size);

    RUN(correlation_agrees);
    RUN(the_matchers_kernels_give_the_same_bits);
    return finish();
}
