/* Keypoints are the peaks of the Hessian's determinant, whose places do not depend on rotation.
 * As in ORB, the intensity centroid orients a descriptor of pairwise comparisons; as in BRISK, the
 * compared points lie on rings. */
#include "signal/keypoints.h"

#include <stdlib.h>

#include "image/filters.h"
#include "signal/peaks.h"

/* Pixels; about the spacing of the descriptor's points, so that they do not alias. */
static const double KEYPOINT_BLUR = 2;
/* A descriptor bears some 12% of error in scale, which is half of this step. */
static const double LEVEL_STEP = 1.26;
/* A keypoint is the strongest within a disc, of which this many would cover the picture. Comparing
 * descriptors costs the square of their number. */
static const double KEYPOINT_DISCS = 3000, LEAST_KEYPOINT_RADIUS = 4;
/* The same for isolated ones: an overlap of a tenth holds some dozens. */
static const double ISOLATED_DISCS = 900, LEAST_ISOLATED_RADIUS = 9;
/* The same for upright ones: an overlap of a tenth holds some dozens, apart from its margins. */
static const double UPRIGHT_DISCS = 1000;
/* Pixels between the points of an upright descriptor, which then stays within its margin. */
static const double UPRIGHT_SPACING = 0.9;
/* Under this, a determinant is the rounding error of an even area: (1e-6)^2. */
static const float LEAST_STRENGTH = 1e-12F;

enum {
    POINTS = 64,       /* so that a word holds one comparison for each */
    MARGIN = 14,       /* no keypoint is nearer to the border; the descriptor's reach, plus 2 */
    UPRIGHT_SIDE = 16, /* points, so that their square fills a descriptor */
    UPRIGHT_MARGIN = 8,
};

static const struct {
    double radius;
    int count;
} RINGS[] = {{3.5, 8}, {6.5, 14}, {9.5, 18}, {12, 24}};

/* Word k compares each point with the one so much farther on: along a ring, and across rings. */
static const int PARTNER[MG_DESCRIPTOR_WORDS] = {2, 5, 13, 27};

typedef struct {
    mg_raster smooth, strength;
    mg_point pattern[POINTS];
} detector;

typedef struct {
    float determinant, trace;
} hessian;

static void lay_pattern(mg_point *pattern)
{
    for (size_t ring = 0; ring < MG_COUNT(RINGS); ring++)
        for (int n = 0; n < RINGS[ring].count; n++) {
            double angle = 2 * M_PI * n / RINGS[ring].count;
            *pattern++ = mg_scale((mg_point){cos(angle), sin(angle)}, RINGS[ring].radius);
        }
}

static inline hessian hessian_at(const float *p, ptrdiff_t row)
{
    float xx = p[-1] + p[1] - 2 * p[0], yy = p[-row] + p[row] - 2 * p[0];
    float xy = (p[-row - 1] + p[row + 1] - p[-row + 1] - p[row - 1]) / 4;
    return (hessian){xx * yy - xy * xy, xx + yy};
}

/* Runs of a fixed length are what the compiler turns into vectors. */
enum { RUN = 16 };

static void find_run_strength(float *restrict out, const float *restrict in, ptrdiff_t row)
{
    for (int x = 0; x < RUN; x++)
        out[x] = fabsf(hessian_at(in + x, row).determinant);
}

static mg_raster find_strength(const mg_raster *smooth)
{
    mg_raster strength = mg_raster_zeros(smooth->rect);
    for (int y = 1; y < smooth->rect.y1 - 1; y++) {
        const float *in = mg_raster_at(smooth, 0, y);
        float *out = mg_raster_at(&strength, 0, y);
        int x = 1;
        for (; x + RUN < smooth->rect.x1; x += RUN)
            find_run_strength(out + x, in + x, smooth->block.stride);
        for (; x < smooth->rect.x1 - 1; x++)
            out[x] = fabsf(hessian_at(in + x, smooth->block.stride).determinant);
    }
    return strength;
}

/* Linear interpolation, from the first row and column up to but not on the last. */
static inline float interpolate(const mg_raster *raster, float x, float y)
{
    const float *top = mg_block_at(raster->block, (int)x, (int)y),
                *bottom = top + raster->block.stride;
    float across = x - (float)(int)x, down = y - (float)(int)y;
    float upper = top[0] + across * (top[1] - top[0]);
    return upper + down * (bottom[0] + across * (bottom[1] - bottom[0]) - upper);
}

/* Pixel (x, y) of the result is the point (x, y) times `step`, which is 1 or more. */
static mg_raster shrink(const mg_raster *in, double step)
{
    mg_raster out = mg_raster_new((mg_rect){0, 0, (int)(MG_MAX(in->rect.x1 - 1, 0) / step),
                                            (int)(MG_MAX(in->rect.y1 - 1, 0) / step)});
    for (int y = 0; y < out.rect.y1; y++)
        for (int x = 0; x < out.rect.x1; x++)
            *mg_raster_at(&out, x, y) = interpolate(in, (float)(x * step), (float)(y * step));
    return out;
}

/* The gradient of the plane that best fits the pattern's first `count` values. */
static mg_point fit_slope(const detector *d, const float *values, int count)
{
    mg_point moment = {0, 0};
    double squares = 0;
    for (int n = 0; n < count; n++) {
        moment = mg_add(moment, mg_scale(d->pattern[n], values[n]));
        squares += d->pattern[n].x * d->pattern[n].x;
    }
    return mg_scale(moment, 1 / squares);
}

/* The slope is taken out: vignetting runs opposite ways in the two tiles of an overlap. */
static void sample_pattern(const detector *d, mg_point at, mg_point direction, float *values)
{
    for (int n = 0; n < POINTS; n++) {
        mg_point p = d->pattern[n];
        values[n] = interpolate(&d->smooth, (float)(at.x + direction.x * p.x - direction.y * p.y),
                                (float)(at.y + direction.y * p.x + direction.x * p.y));
    }
    mg_point slope = fit_slope(d, values, POINTS);
    for (int n = 0; n < POINTS; n++)
        values[n] -= (float)mg_dot(slope, d->pattern[n]);
}

static mg_keypoint describe(const detector *d, int x, int y)
{
    hessian h = hessian_at(mg_raster_at(&d->smooth, x, y), d->smooth.rect.x1);
    mg_keypoint point = {.at = mg_peak_top(&d->strength, x, y),
                         .direction = {1, 0},
                         .strength = *mg_raster_at(&d->strength, x, y),
                         .kind = h.determinant < 0 ? MG_SADDLE
                                 : h.trace < 0     ? MG_BRIGHT_SPOT
                                                   : MG_DARK_SPOT};
    float values[POINTS];
    sample_pattern(d, point.at, point.direction, values);
    mg_point moment = fit_slope(d, values, RINGS[0].count + RINGS[1].count);
    double length = sqrt(mg_dot(moment, moment));
    if (length > 0)
        point.direction = mg_scale(moment, 1 / length);
    sample_pattern(d, point.at, point.direction, values);
    for (int k = 0; k < MG_DESCRIPTOR_WORDS; k++)
        for (int n = 0; n < POINTS; n++)
            point.bits[k] |= (uint64_t)(values[n] < values[(n + PARTNER[k]) % POINTS]) << n;
    return point;
}

static double disc_radius(const mg_raster *raster, double discs, double least)
{
    return fmax(least, sqrt((double)raster->rect.x1 * raster->rect.y1 / (M_PI * discs)));
}

mg_keypoint_level mg_find_keypoints(const mg_raster *picture, double blur, int level)
{
    double scale = pow(LEVEL_STEP, level), had = blur / scale, margin = MARGIN * scale;
    mg_keypoint_level found = {
        .box = {margin, margin, picture->rect.x1 - margin, picture->rect.y1 - margin},
        .scale = scale};
    mg_raster small = level ? shrink(picture, scale) : (mg_raster){0};
    detector d = {.smooth = mg_gaussian_blur(level ? &small : picture,
                                             sqrt(KEYPOINT_BLUR * KEYPOINT_BLUR - had * had))};
    mg_raster_free(&small);
    d.strength = find_strength(&d.smooth);
    lay_pattern(d.pattern);
    double wide = disc_radius(picture, ISOLATED_DISCS, LEAST_ISOLATED_RADIUS);
    size_t count;
    mg_peak *peaks =
        mg_find_peaks(&d.strength, mg_rect_grow(d.strength.rect, -MARGIN), LEAST_STRENGTH,
                      disc_radius(picture, KEYPOINT_DISCS, LEAST_KEYPOINT_RADIUS), &count);
    for (size_t n = 0; n < count; n++) {
        mg_keypoint point = describe(&d, peaks[n].x, peaks[n].y);
        point.at = mg_scale(point.at, scale);
        point.isolated = !level && mg_is_peak(&d.strength, peaks[n].x, peaks[n].y, wide);
        *MG_PUSH(found.points, found.count) = point;
    }
    free(peaks);
    mg_raster_free(&d.smooth);
    mg_raster_free(&d.strength);
    return found;
}

/* The descriptor is the sign of the detail at each point of a square around the spot. */
static mg_keypoint describe_upright(const mg_raster *detail, const mg_raster *strength,
                                    mg_peak spot)
{
    mg_keypoint point = {.at = mg_peak_top(strength, spot.x, spot.y),
                         .direction = {1, 0},
                         .kind = *mg_raster_at(detail, spot.x, spot.y) > 0 ? MG_BRIGHT_SPOT
                                                                           : MG_DARK_SPOT,
                         .strength = spot.value};
    const double middle = (UPRIGHT_SIDE - 1) / 2.0;
    for (int row = 0, n = 0; row < UPRIGHT_SIDE; row++)
        for (int column = 0; column < UPRIGHT_SIDE; column++, n++) {
            float value =
                interpolate(detail, (float)(point.at.x + UPRIGHT_SPACING * (column - middle)),
                            (float)(point.at.y + UPRIGHT_SPACING * (row - middle)));
            point.bits[n / POINTS] |= (uint64_t)(value > 0) << n % POINTS;
        }
    return point;
}

mg_keypoint_level mg_find_upright_keypoints(const mg_raster *detail)
{
    mg_rect inner = mg_rect_grow(detail->rect, -UPRIGHT_MARGIN);
    mg_keypoint_level found = {.box = {inner.x0, inner.y0, inner.x1, inner.y1}, .scale = 1};
    if (mg_rect_is_empty(inner))
        return found;
    mg_raster strength = mg_raster_multiply(detail, detail, detail->rect);
    size_t count;
    mg_peak *spots =
        mg_find_peaks(&strength, inner, LEAST_STRENGTH,
                      disc_radius(detail, UPRIGHT_DISCS, LEAST_KEYPOINT_RADIUS), &count);
    for (size_t n = 0; n < count; n++)
        *MG_PUSH(found.points, found.count) = describe_upright(detail, &strength, spots[n]);
    free(spots);
    mg_raster_free(&strength);
    return found;
}

/* Scales a new raster to lie within -1 and 1, so that no product of its values overflows. */
static void normalise(mg_raster *raster)
{
    size_t count = (size_t)mg_rect_area(raster->rect);
    float *values = raster->storage, low = INFINITY, high = -INFINITY;
    for (size_t n = 0; n < count; n++) {
        low = MG_MIN(low, values[n]);
        high = MG_MAX(high, values[n]);
    }
    double middle = ((double)low + high) / 2, gain = high > low ? 1 / (high - middle) : 0;
    for (size_t n = 0; n < count; n++)
        values[n] = (float)((values[n] - middle) * gain);
}

mg_raster mg_keypoint_picture(const mg_image *image, int sample, int bin, double blur)
{
    mg_rect rect = {0, 0, image->width / bin, image->height / bin};
    mg_raster raw = mg_raster_read(image, sample, bin, rect, rect);
    normalise(&raw);
    mg_raster picture = mg_gaussian_blur(&raw, blur);
    mg_raster_free(&raw);
    return picture;
}
