/* Keypoints are the peaks of the Hessian's determinant, whose places do not depend on rotation.
 * As in ORB, the intensity centroid orients a descriptor of pairwise comparisons; as in BRISK, the
 * compared points lie on rings. */
#include "match/keypoints.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "match/repeats.h"
#include "signal/peaks.h"

/* Pixels; about the spacing of the descriptor's points, so that they do not alias. */
static const double KEYPOINT_BLUR = 2;
/* A descriptor bears some 12% of error in scale, which is half of this step. */
static const double LEVEL_STEP = 1.26;
/* A keypoint is the strongest within a disc, of which this many would cover the picture. Comparing
 * descriptors costs the square of their number. */
static const double KEYPOINT_DISCS = 3000, LEAST_KEYPOINT_RADIUS = 4;
/* The same for anchors: an overlap of a tenth holds some dozens, and their windows hardly meet. */
static const double ANCHOR_DISCS = 900, LEAST_ANCHOR_RADIUS = 9;
/* Under this, a determinant is the rounding error of an even area: (1e-6)^2. */
static const float LEAST_STRENGTH = 1e-12F;

enum { POINTS = 64 }; /* so that a word holds one comparison for each */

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

static mg_raster find_strength(const mg_raster *smooth)
{
    mg_raster strength = mg_raster_zeros(smooth->rect);
    for (int y = 1; y < smooth->rect.y1 - 1; y++) {
        const float *in = mg_raster_at(smooth, 0, y);
        float *out = mg_raster_at(&strength, 0, y);
        for (int x = 1; x < smooth->rect.x1 - 1; x++)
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

static void detect(const detector *d, mg_keypoint_view *view, mg_keypoint_level *level)
{
    const mg_raster *strength = &d->strength;
    double radius = disc_radius(&view->picture, KEYPOINT_DISCS, LEAST_KEYPOINT_RADIUS);
    double anchor_radius = disc_radius(&view->picture, ANCHOR_DISCS, LEAST_ANCHOR_RADIUS);
    double margin = MG_VIEW_MARGIN * level->scale;
    level->box =
        (mg_box){margin, margin, view->picture.rect.x1 - margin, view->picture.rect.y1 - margin};
    size_t count;
    mg_peak *peaks = mg_find_peaks(strength, mg_rect_grow(strength->rect, -MG_VIEW_MARGIN),
                                   LEAST_STRENGTH, radius, &count);
    for (size_t n = 0; n < count; n++) {
        int x = peaks[n].x, y = peaks[n].y;
        mg_keypoint point = describe(d, x, y);
        point.at = mg_scale(point.at, level->scale);
        *MG_PUSH(level->points, level->count) = point;
        if (level == view->levels && mg_is_peak(strength, x, y, anchor_radius))
            *MG_PUSH(view->anchors, view->anchor_count) = (mg_point){x, y};
    }
    free(peaks);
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

mg_keypoint_view mg_keypoint_view_new(const mg_image *image, int sample, int bin, int levels)
{
    mg_rect rect = {0, 0, image->width / bin, image->height / bin};
    mg_raster raw = mg_raster_read(image, sample, bin, rect, rect);
    normalise(&raw);
    mg_keypoint_view view = {.picture = mg_gaussian_blur(&raw, MG_VIEW_BLUR)};
    mg_raster_free(&raw);
    detector d;
    lay_pattern(d.pattern);
    for (int n = 0; n < levels; n++) {
        double scale = view.levels[n].scale = pow(LEVEL_STEP, n), had = MG_VIEW_BLUR / scale;
        mg_raster small = n ? shrink(&view.picture, scale) : (mg_raster){0};
        d.smooth = mg_gaussian_blur(n ? &small : &view.picture,
                                    sqrt(KEYPOINT_BLUR * KEYPOINT_BLUR - had * had));
        d.strength = find_strength(&d.smooth);
        detect(&d, &view, &view.levels[n]);
        mg_raster_free(&small);
        mg_raster_free(&d.smooth);
        mg_raster_free(&d.strength);
    }
    view.repeats = mg_find_repeats(&view);
    return view;
}

mg_template mg_anchor_template(const mg_keypoint_view *view, int anchor)
{
    mg_rect at = mg_rect_at((int)view->anchors[anchor].x, (int)view->anchors[anchor].y, 0, 0);
    return mg_template_cut(&view->picture, mg_rect_grow(at, MG_TEMPLATE_SIDE / 2));
}

void mg_keypoint_view_free(mg_keypoint_view *view)
{
    mg_raster_free(&view->picture);
    for (int n = 0; n < MG_VIEW_LEVELS; n++)
        free(view->levels[n].points);
    free(view->anchors);
    free(view->repeats);
    *view = (mg_keypoint_view){0};
}
