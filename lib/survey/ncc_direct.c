#include "survey/ncc_direct.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

enum {
    CORE = 3,         /* bins: the radius of one peak */
    LEAST_AREA = 200, /* bins; less is one or two specks */
    RUN = 8,          /* of values, which compilers turn into vector code */
};

/* The highest of a thousand values of noise is about 3.2 deviations, and this lead makes it 5. */
static const double LEAD = 1.55;

typedef struct {
    const mg_thumbnail *a, *b;
    double *energies[2];
} couple;

/* The sum of products over the overlap, with b at (x, y) within a. */
static double products(const couple *c, int x, int y, int width, int height)
{
    const float *a = c->a->values + (size_t)MG_MAX(y, 0) * c->a->width + MG_MAX(x, 0);
    const float *b = c->b->values + (size_t)MG_MAX(-y, 0) * c->b->width + MG_MAX(-x, 0);
    float sums[RUN] = {0}, sum = 0;
    for (int row = 0; row < height; row++) {
        const float *p = a + (size_t)row * c->a->width, *q = b + (size_t)row * c->b->width;
        int n = 0;
        for (; n + RUN <= width; n += RUN)
#pragma GCC unroll 8
            for (int k = 0; k < RUN; k++)
                sums[k] += p[n + k] * q[n + k];
        for (; n < width; n++)
            sum += p[n] * q[n];
    }
    for (int k = 0; k < RUN; k++)
        sum += sums[k];
    return sum;
}

/* The correlation, and the same weighed by the overlap so that noise is equal at all offsets. */
typedef struct {
    float rho, height;
} score;

static score score_at(const couple *c, int x, int y)
{
    int width = mg_shared_length(c->a->width, c->b->width, x);
    int height = mg_shared_length(c->a->height, c->b->height, y);
    if (width <= CORE || height <= CORE || width * height < LEAST_AREA)
        return (score){0, 0};
    double rho =
        products(c, x, y, width, height) / mg_thumbnail_norm(c->a, c->b, c->energies, x, y);
    return (score){(float)rho, (float)(rho * sqrt(width * height))};
}

mg_ncc_direct mg_ncc_direct_near(const mg_thumbnail *a, const mg_thumbnail *b, mg_point offset,
                                 double reach)
{
    if (a->energy == 0 || b->energy == 0)
        return (mg_ncc_direct){0};
    couple c = {a, b, {NULL, NULL}};
    for (int n = 0; n < 2; n++) {
        const mg_thumbnail *thumbnail = n ? b : a;
        c.energies[n] =
            mg_alloc((size_t)(thumbnail->width + 1) * (thumbnail->height + 1), sizeof(double));
        mg_thumbnail_sum_energies(thumbnail, c.energies[n]);
    }
    mg_point centre = mg_scale(mg_add(offset, mg_sub(b->origin, a->origin)), 1.0 / a->bin);
    int radius = (int)ceil(reach / a->bin), side = 2 * radius + 1, best = 0;
    int x0 = (int)round(centre.x) - radius, y0 = (int)round(centre.y) - radius;
    score *scores = mg_alloc((size_t)side * side, sizeof *scores);
    for (int n = 0; n < side * side; n++) {
        scores[n] = score_at(&c, x0 + n % side, y0 + n / side);
        if (scores[n].height > scores[best].height)
            best = n;
    }
    double rival = 0;
    for (int n = 0; n < side * side; n++)
        if (abs(n % side - best % side) > CORE || abs(n / side - best / side) > CORE)
            rival = fmax(rival, scores[n].height);
    mg_ncc_direct result = {scores[best].rho, scores[best].height > LEAD * rival};
    free(scores);
    free(c.energies[0]);
    free(c.energies[1]);
    return result;
}
