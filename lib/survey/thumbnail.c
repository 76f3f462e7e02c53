#include "survey/thumbnail.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "math/statistics.h"

enum {
    SKETCH_SIDE = 320, /* a 5% overlap is then still wider than the filters below */
    REACH = 4,         /* of the local mean and the local contrast, in binned pixels */
    NOISE_SAMPLES = 500,
    OUTVOTED = 5, /* one thumbnail in this many may hide the sensor's pattern under specimen */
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
    return (int)ceil(sqrt((double)width * height) / SKETCH_SIDE);
}

/* Runs of a fixed length are what compilers turn into vector code at -O2. */
static void add_scaled(float *restrict sum, const float *restrict row, float factor, int count)
{
    enum { RUN = 8 };
    int x = 0;
    for (; x + RUN <= count; x += RUN)
        for (int k = 0; k < RUN; k++)
            sum[x + k] += factor * row[x + k];
    for (; x < count; x++)
        sum[x] += factor * row[x];
}

static void bin_rows(mg_thumbnail *thumbnail, const mg_image *image, int sample)
{
    int bin = thumbnail->bin, span = thumbnail->width * bin;
    float *row = mg_alloc(2 * (size_t)span, sizeof *row), *sum = row + span,
          *out = thumbnail->values;
    for (int y = 0; y < thumbnail->height; y++) {
        memset(sum, 0, (size_t)span * sizeof *sum);
        for (int k = 0; k < bin; k++) {
            mg_image_grey(image, sample, (int)thumbnail->origin.x,
                          (int)thumbnail->origin.y + y * bin + k, span, 1, row, (size_t)span);
            add_scaled(sum, row, 1, span);
        }
        for (int x = 0; x < span; x += bin) {
            float total = 0;
            for (int k = 0; k < bin; k++)
                total += sum[x + k];
            *out++ = fabsf(total) < LARGEST_SAMPLE ? total : 0;
        }
    }
    free(row);
}

static double noise_variance(const mg_thumbnail *thumbnail)
{
    double samples[NOISE_SAMPLES];
    for (int n = 0; n < NOISE_SAMPLES; n++) {
        /* The golden ratio's multiples never fall into step with a pattern. */
        int x = (int)(fmod(n * 0.6180339887, 1) * (thumbnail->width - 1));
        int y = n * (thumbnail->height - 1) / NOISE_SAMPLES;
        const float *above = thumbnail->values + (size_t)y * thumbnail->width + x,
                    *below = above + thumbnail->width;
        samples[n] = fabsf(above[0] - above[1] - below[0] + below[1]);
    }
    double deviation = mg_median(samples, NOISE_SAMPLES) / CHECKER_MEDIAN;
    return deviation * deviation;
}

/* A separable filter with 2 reach + 1 taps. The border's values stand for those beyond it. */
static float *filter(const float *in, int width, int height, const float *taps, int reach)
{
    float *out = mg_alloc((size_t)width * height, sizeof *out);
    float *padded = mg_alloc((size_t)width + 2 * (size_t)reach, sizeof *padded);
    float *row = padded + reach;
    for (int y = 0; y < height; y++) {
        memset(row, 0, (size_t)width * sizeof *row);
        for (int k = -reach; k <= reach; k++)
            add_scaled(row, in + (size_t)MG_CLAMP(y + k, 0, height - 1) * width, taps[k + reach],
                       width);
        for (int k = 1; k <= reach; k++) {
            row[-k] = row[0];
            row[width - 1 + k] = row[width - 1];
        }
        for (int k = 0; k <= 2 * reach; k++)
            add_scaled(out + (size_t)y * width, padded + k, taps[k], width);
    }
    free(padded);
    return out;
}

static float *local_mean(const float *in, int width, int height)
{
    float taps[2 * REACH + 1];
    for (size_t k = 0; k < MG_COUNT(taps); k++)
        taps[k] = 1.0F / (2 * REACH + 1);
    return filter(in, width, height, taps, REACH);
}

mg_thumbnail mg_thumbnail_cut(const mg_image *image, int sample, mg_box region, int bin)
{
    mg_thumbnail thumbnail = {.bin = bin,
                              .origin = {floor(fmax(region.x0, 0)), floor(fmax(region.y0, 0))}};
    int width = (int)(fmin(region.x1, image->width) - thumbnail.origin.x) / bin;
    int height = (int)(fmin(region.y1, image->height) - thumbnail.origin.y) / bin;
    if (width <= REACH || height <= REACH)
        return thumbnail;
    thumbnail.width = width;
    thumbnail.height = height;
    thumbnail.values = mg_alloc((size_t)width * height, sizeof *thumbnail.values);
    bin_rows(&thumbnail, image, sample);
    thumbnail.noise = FILTER_GAIN * noise_variance(&thumbnail);
    /* Smoothing keeps the correlation high at offsets between whole bins. */
    float *smooth = filter(thumbnail.values, width, height, (const float[]){0.25F, 0.5F, 0.25F}, 1);
    float *mean = local_mean(thumbnail.values, width, height);
    add_scaled(smooth, mean, -1, width * height);
    free(mean);
    free(thumbnail.values);
    thumbnail.values = smooth;
    return thumbnail;
}

/* The value nearest to zero that all but the outvoted reach, on either side of it. */
static float common_value(const mg_thumbnail *thumbnails, int count, int x, int y, float *sorted)
{
    int spare = count / OUTVOTED, positive = 0;
    for (int n = 0; n < count; n++) {
        sorted[n] = thumbnails[n].values[(size_t)y * thumbnails[n].width + x];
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
    mg_thumbnail common = {
        .width = thumbnails[0].width, .height = thumbnails[0].height, .bin = thumbnails[0].bin};
    for (int n = 1; n < count; n++) {
        common.width = MG_MIN(common.width, thumbnails[n].width);
        common.height = MG_MIN(common.height, thumbnails[n].height);
    }
    float *sorted = mg_alloc((size_t)count, sizeof *sorted);
    float *out = common.values = mg_alloc((size_t)common.width * common.height, sizeof *out);
    for (int y = 0; y < common.height; y++)
        for (int x = 0; x < common.width; x++)
            *out++ = common_value(thumbnails, count, x, y, sorted);
    free(sorted);
    return common;
}

static void remove_row_and_column_means(mg_thumbnail *thumbnail)
{
    float *means = mg_alloc((size_t)thumbnail->width, sizeof *means);
    for (int y = 0; y < thumbnail->height; y++)
        add_scaled(means, thumbnail->values + (size_t)y * thumbnail->width,
                   1.0F / thumbnail->height, thumbnail->width);
    for (int y = 0; y < thumbnail->height; y++) {
        float *row = thumbnail->values + (size_t)y * thumbnail->width, sum = 0;
        add_scaled(row, means, -1, thumbnail->width);
        for (int x = 0; x < thumbnail->width; x++)
            sum += row[x];
        float mean = sum / thumbnail->width;
        for (int x = 0; x < thumbnail->width; x++)
            row[x] -= mean;
    }
    free(means);
}

static double mean_square(const mg_thumbnail *thumbnail)
{
    size_t count = (size_t)thumbnail->width * thumbnail->height;
    double sum = 0;
    for (size_t n = 0; n < count; n++)
        sum += (double)thumbnail->values[n] * thumbnail->values[n];
    return count ? sum / count : 0;
}

void mg_thumbnail_level(mg_thumbnail *thumbnail, const mg_thumbnail *pattern)
{
    for (int y = 0; pattern && y < MG_MIN(thumbnail->height, pattern->height); y++)
        add_scaled(thumbnail->values + (size_t)y * thumbnail->width,
                   pattern->values + (size_t)y * pattern->width, -1,
                   MG_MIN(thumbnail->width, pattern->width));
    thumbnail->energy = mean_square(thumbnail);
    if (thumbnail->energy == 0)
        return;
    size_t count = (size_t)thumbnail->width * thumbnail->height;
    double unit = 1 / sqrt(thumbnail->energy), gains = 0;
    float *squares = mg_alloc(count, sizeof *squares);
    for (size_t n = 0; n < count; n++) {
        thumbnail->values[n] = (float)(thumbnail->values[n] * unit);
        squares[n] = thumbnail->values[n] * thumbnail->values[n];
    }
    float bold = (float)fmin(BOLD * thumbnail->noise / thumbnail->energy, (double)count);
    thumbnail->bold = mg_alloc(count, sizeof *thumbnail->bold);
    float *contrast = local_mean(squares, thumbnail->width, thumbnail->height);
    for (size_t n = 0; n < count; n++) {
        float gain = 1 / (contrast[n] + (float)QUIET);
        thumbnail->values[n] *= sqrtf(gain);
        gains += gain;
        thumbnail->bold[n] = contrast[n] > bold;
    }
    free(contrast);
    free(squares);
    thumbnail->signal =
        fmax(0, 1 - thumbnail->noise / thumbnail->energy * gains / count / mean_square(thumbnail));
    remove_row_and_column_means(thumbnail);
}

void mg_thumbnail_sum_energies(const mg_thumbnail *thumbnail, double *table)
{
    size_t stride = (size_t)thumbnail->width + 1;
    const float *value = thumbnail->values;
    memset(table, 0, stride * sizeof *table);
    for (int y = 0; y < thumbnail->height; y++, table += stride) {
        double sum = table[stride] = 0;
        for (size_t x = 1; x < stride; x++, value++) {
            sum += *value * *value;
            table[stride + x] = table[x] + sum;
        }
    }
}

/* The energy of the part of `thumbnail` that `other` covers at this offset. */
static double covered_energy(const double *table, const mg_thumbnail *thumbnail,
                             const mg_thumbnail *other, int x, int y)
{
    size_t stride = (size_t)thumbnail->width + 1;
    const double *top = table + MG_MAX(y, 0) * stride;
    const double *bottom = table + MG_MIN(y + other->height, thumbnail->height) * stride;
    int left = MG_MAX(x, 0), right = MG_MIN(x + other->width, thumbnail->width);
    return bottom[right] - bottom[left] - top[right] + top[left];
}

double mg_thumbnail_norm(const mg_thumbnail *a, const mg_thumbnail *b, double *const tables[2],
                         int x, int y)
{
    /* One levelled value's energy keeps rounding errors out of flat overlaps. */
    return sqrt((1 + covered_energy(tables[0], a, b, x, y)) *
                (1 + covered_energy(tables[1], b, a, -x, -y)));
}

void mg_thumbnail_free(mg_thumbnail *thumbnail)
{
    free(thumbnail->values);
    free(thumbnail->bold);
    *thumbnail = (mg_thumbnail){0};
}
