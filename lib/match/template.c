#include "match/template.h"

#include <math.h>

#include "base/memory.h"
#include "match/keypoints.h"

enum { SIDE = MG_TEMPLATE_SIDE, AREA = MG_TEMPLATE_AREA, MOST_STEPS = 4 };

static const float HALF = (SIDE - 1) / 2.0F;
/* Pixels. A shorter step is exact to a few hundredths without sampling again. */
static const double SHORT_STEP = 0.25;
/* Pixels. Farther than this from a consensus, a window has found something else. */
static const double FARTHEST_SHIFT = 3;
/* Pixels; the error that interpolation leaves however clean the pictures are. */
static const double LEAST_ERROR = 0.01;
/* A share of the gradient's energy that keeps a window from sliding along a straight edge. */
static const double DAMPING = 0.005;
/* The share of a window's energy that interpolation alone leaves unexplained. */
static const double LEAST_UNEXPLAINED = 1e-5;

double mg_template_samples(void)
{
    return AREA / (4 * M_PI * MG_VIEW_BLUR * MG_VIEW_BLUR);
}

/* Sums by columns, which compilers turn into vector code without reordering anything. */
static double dot(const float *a, const float *b)
{
    float columns[SIDE] = {0}, sum = 0;
    for (int n = 0; n < AREA; n += SIDE)
        for (int x = 0; x < SIDE; x++)
            columns[x] += a[n + x] * b[n + x];
    for (int x = 0; x < SIDE; x++)
        sum += columns[x];
    return sum;
}

static void remove_plane(float *values)
{
    static const float moment = AREA * (SIDE * SIDE - 1) / 12.0F; /* the sum of x^2 */
    float columns[SIDE] = {0}, downward[SIDE] = {0}, mean = 0, slope_x = 0, slope_y = 0;
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++) {
            columns[x] += values[y * SIDE + x];
            downward[x] += values[y * SIDE + x] * ((float)y - HALF);
        }
    for (int x = 0; x < SIDE; x++) {
        mean += columns[x] / AREA;
        slope_x += columns[x] * ((float)x - HALF) / moment;
        slope_y += downward[x] / moment;
    }
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            values[y * SIDE + x] -=
                mean + slope_y * ((float)y - HALF) + slope_x * ((float)x - HALF);
}

/* The derivative from five points; that from three falls a tenth short on fine detail. */
static float derivative(const float *p, ptrdiff_t step)
{
    return (8 * (p[step] - p[-step]) - (p[2 * step] - p[-2 * step])) / 12;
}

void mg_template_cut(mg_template *w, const mg_raster *picture, mg_point anchor)
{
    int left = (int)anchor.x - SIDE / 2, top = (int)anchor.y - SIDE / 2;
    w->centre = (mg_point){left + (double)HALF, top + (double)HALF};
    for (int n = 0; n < AREA; n++) {
        const float *p = mg_raster_at(picture, left + n % SIDE, top + n / SIDE);
        w->values[n] = *p;
        w->along_x[n] = derivative(p, 1);
        w->along_y[n] = derivative(p, picture->block.stride);
    }
    remove_plane(w->values);
    remove_plane(w->along_x);
    remove_plane(w->along_y);
    w->energy = dot(w->values, w->values);
    mg_point cross = {dot(w->values, w->along_x), dot(w->values, w->along_y)};
    w->mixed = mg_scale(cross, w->energy > 0 ? 1 / w->energy : 0);
    w->structure = (mg_sym){dot(w->along_x, w->along_x) - cross.x * w->mixed.x,
                            dot(w->along_x, w->along_y) - cross.x * w->mixed.y,
                            dot(w->along_y, w->along_y) - cross.y * w->mixed.y};
}

double mg_template_likeness(const mg_template *a, const mg_template *b)
{
    double energies = a->energy * b->energy;
    return energies > 0 ? dot(a->values, b->values) / sqrt(energies) : 0;
}

/* Catmull and Rom's weights for a row of samples. */
static inline void cubic_weights(const float *fractions, float weights[4][SIDE])
{
    for (int x = 0; x < SIDE; x++) {
        float t = fractions[x];
        weights[0][x] = ((-0.5F * t + 1) * t - 0.5F) * t;
        weights[1][x] = (1.5F * t - 2.5F) * t * t + 1;
        weights[2][x] = ((-1.5F * t + 2) * t + 0.5F) * t;
        weights[3][x] = (0.5F * t - 0.5F) * t * t;
    }
}

static void sample_row(const mg_raster *picture, mg_point start, mg_point step, float *values)
{
    int offsets[SIDE], width = (int)picture->block.stride;
    float across[SIDE], down[SIDE], by_x[4][SIDE], by_y[4][SIDE], columns[SIDE][4];
    float x0 = (float)start.x, y0 = (float)start.y, dx = (float)step.x, dy = (float)step.y;
    for (int n = 0; n < SIDE; n++) {
        float x = x0 + (float)n * dx, y = y0 + (float)n * dy;
        offsets[n] = ((int)y - 1) * width + (int)x - 1;
        across[n] = x - (float)(int)x;
        down[n] = y - (float)(int)y;
    }
    cubic_weights(across, by_x);
    cubic_weights(down, by_y);
    for (int n = 0; n < SIDE; n++) {
        const float *a = picture->block.at + offsets[n], *b = a + width, *c = b + width,
                    *d = c + width;
        for (int k = 0; k < 4; k++)
            columns[n][k] =
                by_y[0][n] * a[k] + by_y[1][n] * b[k] + by_y[2][n] * c[k] + by_y[3][n] * d[k];
    }
    for (int n = 0; n < SIDE; n++)
        values[n] = by_x[0][n] * columns[n][0] + by_x[1][n] * columns[n][1] +
                    by_x[2][n] * columns[n][2] + by_x[3][n] * columns[n][3];
}

/* Samples the square around `centre` through the transform's tangent there. */
static bool sample(const mg_raster *picture, const mg_transform *t, mg_point centre, float *values)
{
    enum { BORDER = 2 }; /* that the cubic needs */
    mg_point at = mg_transform_apply(t, centre);
    mg_point right = mg_sub(mg_transform_apply(t, mg_add(centre, (mg_point){1, 0})), at);
    mg_point down = mg_sub(mg_transform_apply(t, mg_add(centre, (mg_point){0, 1})), at);
    double reach_x = BORDER + HALF * (fabs(right.x) + fabs(down.x));
    double reach_y = BORDER + HALF * (fabs(right.y) + fabs(down.y));
    if (!(at.x >= reach_x && at.x + reach_x <= picture->rect.x1 - 1 && at.y >= reach_y &&
          at.y + reach_y <= picture->rect.y1 - 1))
        return false;
    mg_point start = mg_sub(at, mg_scale(mg_add(right, down), HALF));
    for (int y = 0; y < SIDE; y++, values += SIDE)
        sample_row(picture, mg_add(start, mg_scale(down, y)), right, values);
    return true;
}

/* Fits seen = gain (values + step . gradient), and gives the step. */
static mg_point regress(const mg_template *w, const float *seen, mg_template_match *s)
{
    double shared = dot(seen, w->values), damping = DAMPING * (w->structure.xx + w->structure.yy);
    s->energy_j = dot(seen, seen);
    s->correlation = 0;
    if (!(shared > 0 && damping > 0 && s->energy_j > 0))
        return (mg_point){0, 0};
    mg_point pull = mg_sub((mg_point){dot(seen, w->along_x), dot(seen, w->along_y)},
                           mg_scale(w->mixed, shared));
    mg_sym stiffness = mg_sym_add(w->structure, (mg_sym){damping, 0, damping});
    mg_point scaled_step = mg_sym_apply(mg_sym_inverse(stiffness), pull);
    double explained = shared * shared / w->energy + mg_dot(scaled_step, pull);
    double gain = shared / w->energy - mg_dot(w->mixed, scaled_step);
    if (!(gain > 0))
        return (mg_point){0, 0};
    s->correlation = sqrt(fmin(explained / s->energy_j, 1 - LEAST_UNEXPLAINED));
    return mg_scale(scaled_step, 1 / gain);
}

static mg_sym precision_of(const mg_template *w, double correlation)
{
    double explained = correlation * correlation;
    double noise = w->energy * (1 - explained) / (explained * mg_template_samples());
    mg_eigen e = mg_sym_eigen(w->structure);
    e.large = fmax(e.large, 0) / (noise + fmax(e.large, 0) * LEAST_ERROR * LEAST_ERROR);
    e.small = fmax(e.small, 0) / (noise + fmax(e.small, 0) * LEAST_ERROR * LEAST_ERROR);
    return mg_sym_from_eigen(e);
}

bool mg_template_find(const mg_template *window, const mg_raster *other, const mg_transform *to_j,
                      mg_template_match *s)
{
    mg_point shift = {0, 0};
    *s = (mg_template_match){.in_i = window->centre, .energy_i = window->energy};
    for (int n = 0; n < MOST_STEPS; n++) {
        float seen[AREA];
        if (!sample(other, to_j, mg_add(window->centre, shift), seen))
            return false;
        remove_plane(seen);
        mg_point step = regress(window, seen, s);
        shift = mg_sub(shift, step);
        if (s->correlation == 0 || !(mg_dot(shift, shift) <= FARTHEST_SHIFT * FARTHEST_SHIFT))
            break;
        if (mg_dot(step, step) <= SHORT_STEP * SHORT_STEP) {
            s->in_j = mg_transform_apply(to_j, mg_add(window->centre, shift));
            s->precision = precision_of(window, s->correlation);
            return true;
        }
    }
    s->correlation = 0;
    s->in_j = mg_transform_apply(to_j, window->centre);
    return true;
}
