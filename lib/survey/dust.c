#include "survey/dust.h"

#include <stdlib.h>
#include <string.h>

#include "math/statistics.h"

/* Lengths are in bins. */
enum {
    PERIODS = 8, /* shifts by which a repeating subject is compared with itself, each both ways */
    /* A speck with the halo that the band-pass gives it; the filter errs as far from the border. */
    SPECK_RADIUS = 5,
};

/* A shift is a period if the thumbnail correlates so well with itself there. */
static const double PERIODIC = 0.6;
/* A speck tops 6 deviations of the noise. Where the noise is not white, that is a little over twice
 * the usual bump. */
static const double OVER_NOISE = 6, OVER_BUMPS = 2.2;
/* Of the specks in an overlap, this share must coincide; lines of the subject hide the others. */
static const double LEAST_SHARE = 0.5;

typedef struct {
    int x, y;
    double rho;
} period;

/* The whole shifts at which the thumbnail is most like itself, best first. Some multiple of a
 * period is always near a whole number, so nothing needs resampling. */
static int find_periods(mg_ncc_fft *overlay, const mg_thumbnail *thumbnail, period *periods)
{
    size_t size = (size_t)thumbnail->width * thumbnail->height * sizeof *thumbnail->values;
    mg_thumbnail levelled = *thumbnail;
    levelled.values = memcpy(mg_alloc(size, 1), thumbnail->values, size);
    mg_thumbnail_level(&levelled, NULL);
    mg_ncc_fft_fill(overlay, &levelled, &levelled);
    int count = 0;
    for (int y = 0; y <= thumbnail->height / 3; y++)
        for (int x = y ? -thumbnail->width / 3 : 0; x <= thumbnail->width / 3; x++) {
            period p = {x, y, mg_ncc_fft_rho(overlay, x, y)};
            if (p.rho < PERIODIC || MG_MAX(abs(x), y) <= 2 * SPECK_RADIUS ||
                (count == PERIODS && p.rho <= periods[count - 1].rho))
                continue;
            int at = count < PERIODS ? count++ : count - 1;
            for (; at > 0 && periods[at - 1].rho < p.rho; at--)
                periods[at] = periods[at - 1];
            periods[at] = p;
        }
    mg_thumbnail_free(&levelled);
    return count;
}

static bool inside(const mg_thumbnail *thumbnail, int x, int y)
{
    return x >= SPECK_RADIUS && y >= SPECK_RADIUS && x < thumbnail->width - SPECK_RADIUS &&
           y < thumbnail->height - SPECK_RADIUS;
}

/* How far a value lies from 0, or if the subject has periods, outside the range of its repeats. The
 * range is widened by its own width, since a whole shift misses the period a little. */
static float novelty(const mg_thumbnail *thumbnail, const period *periods, int count, int x, int y)
{
    float own = thumbnail->values[(size_t)y * thumbnail->width + x], low = INFINITY,
          high = -INFINITY;
    int repeats = 0;
    for (int n = 0; n < 2 * count; n++) {
        int sign = n % 2 ? -1 : 1, u = x + sign * periods[n / 2].x, v = y + sign * periods[n / 2].y;
        if (!inside(thumbnail, u, v))
            continue;
        float repeat = thumbnail->values[(size_t)v * thumbnail->width + u];
        low = MG_MIN(low, repeat);
        high = MG_MAX(high, repeat);
        repeats++;
    }
    if (repeats < PERIODS / 2)
        return count ? 0 : fabsf(own);
    return MG_MAX(own - high, low - own) - (high - low);
}

static bool tops_its_surroundings(const float *at, int width)
{
    for (int y = -SPECK_RADIUS; y <= SPECK_RADIUS; y++)
        for (int x = -SPECK_RADIUS; x <= SPECK_RADIUS; x++) {
            int n = y * width + x;
            if (n < 0 ? at[n] >= *at : at[n] > *at)
                return false;
        }
    return true;
}

/* Release with free. */
static float *map_novelty(mg_ncc_fft *overlay, const mg_thumbnail *thumbnail)
{
    period periods[PERIODS];
    int count = find_periods(overlay, thumbnail, periods);
    float *novel = mg_alloc((size_t)thumbnail->width * thumbnail->height, sizeof *novel);
    for (int y = SPECK_RADIUS; y < thumbnail->height - SPECK_RADIUS; y++)
        for (int x = SPECK_RADIUS; x < thumbnail->width - SPECK_RADIUS; x++)
            novel[(size_t)y * thumbnail->width + x] = novelty(thumbnail, periods, count, x, y);
    return novel;
}

mg_dust mg_dust_find(mg_ncc_fft *overlay, const mg_thumbnail *thumbnail)
{
    double bin = thumbnail->bin, rim = SPECK_RADIUS * bin;
    mg_dust dust = {
        .field = {rim, rim, thumbnail->width * bin - rim, thumbnail->height * bin - rim},
        .blur = 2 * bin};
    if (!inside(thumbnail, SPECK_RADIUS, SPECK_RADIUS))
        return dust;
    float *novel = map_novelty(overlay, thumbnail);
    int *bumps = NULL, count = 0, places = 0;
    double *heights = NULL;
    for (int n = 0; n < thumbnail->width * thumbnail->height; n++)
        if (novel[n] > 0 && tops_its_surroundings(novel + n, thumbnail->width)) {
            *MG_PUSH(bumps, places) = n;
            *MG_PUSH(heights, count) = novel[n];
        }
    /* A few bumps may all be specks. */
    double usual = count > MG_MAX_SPECKS ? mg_median(heights, (size_t)count) : 0;
    double least = fmax(OVER_NOISE * sqrt(thumbnail->noise), OVER_BUMPS * usual);
    for (int n = 0; n < count; n++) {
        div_t place = div(bumps[n], thumbnail->width);
        if (novel[bumps[n]] > least && dust.count++ < MG_MAX_SPECKS)
            dust.at[dust.count - 1] = mg_scale((mg_point){place.rem, place.quot}, bin);
    }
    if (dust.count > MG_MAX_SPECKS)
        dust.count = 0;
    free(heights);
    free(bumps);
    free(novel);
    return dust;
}

static bool has_speck(const mg_dust *specks, mg_point at)
{
    for (int n = 0; n < specks->count; n++)
        if (fabs(specks->at[n].x - at.x) <= specks->blur &&
            fabs(specks->at[n].y - at.y) <= specks->blur)
            return true;
    return false;
}

void mg_dust_drop_shared(mg_dust *specks, const mg_dust *others, int count)
{
    int kept = 0;
    for (int n = 0; n < specks->count; n++) {
        bool shared = false;
        for (int k = 0; k < count && !shared; k++)
            shared = has_speck(&others[k], specks->at[n]);
        if (!shared)
            specks->at[kept++] = specks->at[n];
    }
    specks->count = kept;
}

/* How many specks of `own` lie within the other tile, which is at `offset`; `met` gets how many of
 * them it shows too. */
static int count_within(const mg_dust *own, const mg_dust *other, mg_point offset, int *met)
{
    int count = *met = 0;
    for (int n = 0; n < own->count; n++) {
        mg_point at = mg_sub(own->at[n], offset);
        const mg_box *field = &other->field;
        if (at.x >= field->x0 && at.x < field->x1 && at.y >= field->y0 && at.y < field->y1) {
            count++;
            *met += has_speck(other, at);
        }
    }
    return count;
}

/* Keeps the sightings by falling lead, each place once. */
static void keep(mg_offset_peaks *seen, mg_offset_peak s, double blur)
{
    if (mg_offset_peak_near(seen, s.offset, 2 * blur) ||
        (seen->count == MG_MAX_OFFSET_PEAKS && s.lead <= seen->items[seen->count - 1].lead))
        return;
    int at = seen->count < MG_MAX_OFFSET_PEAKS ? seen->count++ : seen->count - 1;
    for (; at > 0 && seen->items[at - 1].lead < s.lead; at--)
        seen->items[at] = seen->items[at - 1];
    seen->items[at] = s;
}

mg_offset_peaks mg_dust_offset_peaks(const mg_dust *a, const mg_dust *b)
{
    mg_dust first = *a, second = *b;
    mg_dust_drop_shared(&first, b, 1);
    mg_dust_drop_shared(&second, a, 1);
    mg_offset_peaks seen = {0};
    for (int n = 0; n < first.count; n++)
        for (int k = 0; k < second.count; k++) {
            mg_point offset = mg_sub(first.at[n], second.at[k]);
            int met, met_back, in_first = count_within(&first, &second, offset, &met);
            int in_second = count_within(&second, &first, mg_scale(offset, -1), &met_back);
            met = MG_MIN(met, met_back);
            float share = 2.0F * met / (in_first + in_second);
            /* Any two specks coincide at some offset, and two couples do now and then. */
            if (share >= LEAST_SHARE)
                keep(&seen, (mg_offset_peak){offset, share, met * share, met * share >= 2},
                     a->blur);
        }
    return seen;
}
