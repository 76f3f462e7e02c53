#include "survey/thumbnail.h"

#include <stdlib.h>

#include "image/filters.h"
#include "math/statistics.h"

enum {
    SIDE = 320,          /* a 5% overlap is then still wider than the filters below */
    RADIUS = 4,          /* of the local mean and the local contrast, in binned pixels */
    NOISE_SAMPLES = 500, /* whose median is good to 5% */
    HIDING = 5, /* one thumbnail in this many may hide the sensor's pattern under specimen */
};

/* Larger samples are not light, and sums of them would overflow. */
static const float LARGEST_SAMPLE = 1e30F;
/* Levelling lifts no detail weaker than this share of the thumbnail's energy to full strength, so
 * empty glass beside specimen stays quiet. */
static const double QUIET = 0.03;
/* Contrast of this many times the noise's energy leaves a true match a correlation of 0.8. */
static const double BOLD = 5;
/* The band-pass filter's sum of squares: (6/16)^2 - 2/81 + 1/81. */
static const double FILTER_GAIN = 0.128;
/* The median of |a - b - c + d| for four normal values of unit variance. */
static const double CHECKER_MEDIAN = 1.349;

int mg_thumbnail_bin(int width, int height)
{
    return (int)ceil(sqrt((double)width * height) / SIDE);
}

static double noise_variance(const mg_raster *raw, mg_rect rect)
{
    double samples[NOISE_SAMPLES];
    for (int n = 0; n < NOISE_SAMPLES; n++) {
        /* The golden ratio's multiples never fall into step with a pattern. */
        int x = rect.x0 + (int)(fmod(n * 0.6180339887, 1) * (mg_rect_width(rect) - 1));
        int y = rect.y0 + n * (mg_rect_height(rect) - 1) / NOISE_SAMPLES;
        const float *above = mg_raster_at(raw, x, y), *below = above + raw->block.stride;
        samples[n] = fabsf(above[0] - above[1] - below[0] + below[1]);
    }
    double deviation = mg_median(samples, NOISE_SAMPLES) / CHECKER_MEDIAN;
    return deviation * deviation;
}

mg_thumbnail mg_thumbnail_cut(const mg_image *image, int sample, mg_box region, int bin)
{
    region = mg_box_meet(region, (mg_box){0, 0, image->width, image->height});
    mg_rect rect = {(int)region.x0 / bin, (int)region.y0 / bin, (int)region.x1 / bin,
                    (int)region.y1 / bin};
    mg_thumbnail thumbnail = {.bin = bin};
    if (mg_rect_narrow(rect) <= RADIUS)
        return thumbnail;
    mg_raster raw = mg_raster_read(image, sample, bin, rect, mg_rect_grow(rect, RADIUS));
    for (size_t n = 0, count = (size_t)mg_rect_area(raw.rect); n < count; n++)
        if (fabsf(raw.storage[n]) >= LARGEST_SAMPLE)
            raw.storage[n] = 0;
    thumbnail.noise = FILTER_GAIN * noise_variance(&raw, rect);
    /* Smoothing keeps the correlation high at offsets between whole bins. */
    thumbnail.raster = mg_band_pass(&raw, 1, RADIUS, 1, NULL);
    mg_raster_free(&raw);
    return thumbnail;
}

/* The value nearest to zero that all but one in HIDING reach, on either side of it. */
static float common_value(const mg_thumbnail *thumbnails, int count, int x, int y, float *sorted)
{
    int spare = count / HIDING, positive = 0;
    for (int n = 0; n < count; n++) {
        sorted[n] = *mg_raster_at(&thumbnails[n].raster, x, y);
        positive += sorted[n] > 0;
    }
    if (positive > spare && positive < count - spare)
        return 0;
    for (int n = 1; n < count; n++)
        for (int k = n; k > 0 && sorted[k] < sorted[k - 1]; k--) {
            float lower = sorted[k];
            sorted[k] = sorted[k - 1];
            sorted[k - 1] = lower;
        }
    return sorted[positive > spare ? spare : count - 1 - spare];
}

mg_thumbnail mg_thumbnail_common(const mg_thumbnail *thumbnails, int count)
{
    mg_rect rect = thumbnails[0].raster.rect;
    for (int n = 1; n < count; n++)
        rect = mg_rect_meet(rect, thumbnails[n].raster.rect);
    mg_thumbnail common = {.raster = mg_raster_new(rect), .bin = thumbnails[0].bin};
    float *sorted = mg_alloc((size_t)count, sizeof *sorted);
    for (int y = rect.y0; y < rect.y1; y++)
        for (int x = rect.x0; x < rect.x1; x++)
            *mg_raster_at(&common.raster, x, y) = common_value(thumbnails, count, x, y, sorted);
    free(sorted);
    return common;
}

static void remove_row_and_column_means(mg_raster *raster)
{
    mg_rect r = raster->rect;
    mg_raster means = mg_raster_zeros((mg_rect){r.x0, r.y0, r.x1, r.y0 + 1});
    means.block.stride = 0; /* so that its one row stands for every row */
    mg_raster_add_scaled(raster, 1 / (float)mg_rect_height(r), &means, r);
    mg_raster_add_scaled(&means, -1, raster, r);
    mg_raster_free(&means);
    for (int y = r.y0; y < r.y1; y++) {
        mg_rect row = {r.x0, y, r.x1, y + 1};
        float mean = (float)(mg_raster_moments(raster, raster, row).a / mg_rect_width(r));
        for (int x = r.x0; x < r.x1; x++)
            *mg_raster_at(raster, x, y) -= mean;
    }
}

/* The mean square around each value. */
static mg_raster local_contrast(const mg_raster *raster)
{
    mg_raster wide = mg_raster_extend(raster, mg_rect_grow(raster->rect, RADIUS));
    mg_raster squares = mg_raster_multiply(&wide, &wide, wide.rect);
    mg_raster_free(&wide);
    mg_raster contrast = mg_box_mean(&squares, 2 * RADIUS + 1, 2 * RADIUS + 1);
    mg_raster_free(&squares);
    return contrast;
}

void mg_thumbnail_level(mg_thumbnail *thumbnail, const mg_thumbnail *pattern)
{
    mg_raster *raster = &thumbnail->raster;
    if (pattern)
        mg_raster_add_scaled(&pattern->raster, -1, raster,
                             mg_rect_meet(raster->rect, pattern->raster.rect));
    size_t count = (size_t)mg_rect_area(raster->rect);
    float *values = raster->storage;
    double sum = 0, gains = 0; /* the squares may not fit a float */
    for (size_t n = 0; n < count; n++)
        sum += (double)values[n] * values[n];
    if (sum == 0)
        return;
    thumbnail->energy = sum / count;
    double unit = 1 / sqrt(thumbnail->energy), noise = thumbnail->noise / thumbnail->energy;
    for (size_t n = 0; n < count; n++)
        values[n] = (float)(values[n] * unit);
    mg_raster contrast = local_contrast(raster);
    float bold = (float)fmin(BOLD * noise, (double)count);
    thumbnail->bold = mg_alloc(count, sizeof *thumbnail->bold);
    for (size_t n = 0; n < count; n++) {
        float gain = 1 / (contrast.storage[n] + (float)QUIET);
        values[n] *= sqrtf(gain);
        gains += gain;
        thumbnail->bold[n] = contrast.storage[n] > bold;
    }
    mg_raster_free(&contrast);
    thumbnail->signal =
        fmax(0, 1 - noise * gains / count / mg_raster_mean_square(raster, raster->rect));
    remove_row_and_column_means(raster);
}

void mg_thumbnail_free(mg_thumbnail *thumbnail)
{
    mg_raster_free(&thumbnail->raster);
    free(thumbnail->bold);
    *thumbnail = (mg_thumbnail){0};
}
