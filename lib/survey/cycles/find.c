/* Probes are cut from a cycle's thumbnails, and each is sought in all of the overview. The cycle
 * lies where the most of their peaks agree on one similarity. */
#include <math.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "image/view.h"
#include "math/fit.h"
#include "math/statistics.h"
#include "signal/ncc.h"
#include "signal/peaks.h"
#include "stream/cycles.h"
#include "stream/pairs.h"
#include "survey/cycles/overview.h"

enum {
    FIRST_TILES = 12, /* that are read; then four times as many, and so on */
    FIRST_PROBES = 6,
    MOST_PROBES = 24,
    PEAKS = 4, /* of a probe */
};

/* Degrees. A probe matches within about two of its turn. The slide may also lie the wrong way. */
static const double turns[] = {0, 4, -4, 180, 90, -90, 8, -8};
/* A round dish may lie any way. All turns are tried last. */
static const double turn_step = 4;
/* What a stage's errors, and a turn between those, move a probe by: shares of a probe's side and of
 * the way between two probes. */
static const double stage_error = 0.12, turn_error = 0.06;
/* Deviations of the surface. The highest of a million chance values has five. */
static const double lone_peak = 9, least_peak = 3.5;
static const double rival_share = 0.8; /* of the support, from which another place is as good */

typedef struct {
    const mg_raster *thumbnail;
    mg_point middle;       /* in that */
    mg_point at;           /* the same among the cycle's positions */
    mg_point peaks[PEAKS]; /* in the overview's pixels */
    double heights[PEAKS]; /* in deviations */
    int peak_count;
    bool repeats; /* it has many peaks that are no chance */
} probe;

typedef struct {
    const mg_overview *overview;
    mg_point factor; /* from the cycle's pixels to the overview's */
    int bin;         /* of the cycle's thumbnails */
    probe probes[MOST_PROBES];
    int count;
    bool any_turn; /* all are tried, so that chance has many more goes */
} search;

static int seek_probe(void *context, size_t index, int worker)
{
    search *s = context;
    probe *p = &s->probes[index];
    const mg_raster *map = &s->overview->values;
    int side = s->overview->probe_side / 4 * 4;
    (void)worker;
    mg_point centre = {(side - 1) / 2.0, (side - 1) / 2.0};
    mg_point back = mg_scale((mg_point){s->factor.x, -s->factor.y},
                             s->overview->bin / (s->bin * mg_dot(s->factor, s->factor)));
    mg_transform to_thumbnail = mg_similarity_about(back, centre, p->middle);
    mg_raster padded = mg_raster_copy(
        p->thumbnail, mg_rect_grow(mg_rect_at((int)p->middle.x, (int)p->middle.y, 1, 1),
                                   (int)(side * hypot(back.x, back.y)) + MG_PATCH_MARGIN));
    mg_raster turned = mg_warp(&padded, mg_rect_at(0, 0, side, side), &to_thumbnail);
    mg_rect offsets = mg_overlapping_offsets(map->rect, turned.rect, side * 2 / 3);
    p->peak_count = 0;
    p->repeats = false;
    if (!mg_rect_is_empty(offsets)) {
        mg_surface surface = mg_ncc_fft_surface(map, &turned, offsets);
        double deviation = 1 / sqrt(surface.samples * side * side);
        size_t count;
        mg_peak *peaks = mg_find_peaks(&surface.values, mg_rect_grow(offsets, -1),
                                       (float)(least_peak * deviation), MG_ADJACENT, &count);
        mg_sort_peaks(peaks, count);
        for (; (size_t)p->peak_count < MG_MIN(count, PEAKS); p->peak_count++) {
            mg_peak peak = peaks[p->peak_count];
            p->peaks[p->peak_count] = mg_pixel_of_bin(
                mg_add(mg_peak_top(&surface.values, peak.x, peak.y), centre), s->overview->bin);
            /* A probe with many peaks of one height lies on a pattern, and any may be the true one.
             */
            bool crowded = count > PEAKS && peaks[PEAKS].value > rival_share * peak.value &&
                           peak.value > lone_peak * deviation / 2;
            p->heights[p->peak_count] = crowded ? 0 : peak.value / deviation;
            p->repeats |= crowded && peak.value > lone_peak * deviation;
        }
        free(peaks);
        mg_raster_free(&surface.values);
    }
    mg_raster_free(&padded);
    mg_raster_free(&turned);
    return 0;
}

typedef struct {
    mg_transform transform;
    double support; /* the heights of the agreeing peaks */
    int count;
} hypothesis;

/* Takes each probe's peak that lies where `t` puts the probe, within `slope` of the way to `from`.
 */
static hypothesis gather(const search *s, mg_transform t, mg_point from, double slope)
{
    mg_point_pair pairs[MOST_PROBES];
    hypothesis h = {t, .count = 0};
    mg_box box = MG_EMPTY_BOX;
    double side = s->overview->probe_side * s->overview->bin;
    for (const probe *p = s->probes; p < s->probes + s->count; p++) {
        mg_point expected = mg_transform_apply(&t, p->at);
        double reach = stage_error * side + slope * mg_distance_between(expected, from);
        for (int n = 0; n < p->peak_count; n++)
            if (p->heights[n] > 0 && mg_distance_between(p->peaks[n], expected) < reach) {
                pairs[h.count++] = (mg_point_pair){expected, p->peaks[n], {1, 0, 1}};
                h.support += p->heights[n];
                box = mg_box_add(box, expected);
                break;
            }
    }
    bool spread = h.count > 2 && hypot(box.x1 - box.x0, box.y1 - box.y0) > side;
    mg_transform change =
        h.count ? mg_fit(pairs, (size_t)h.count, spread ? MG_SIMILARITY : MG_TRANSLATION)
                : mg_translation(0, 0);
    h.transform = mg_transform_compose(&change, &t);
    return h;
}

static hypothesis grow(const search *s, const probe *seed, int peak)
{
    mg_point at = seed->peaks[peak];
    hypothesis h = gather(s, mg_similarity_about(s->factor, seed->at, at), at, turn_error);
    h = gather(s, h.transform, at, turn_error / 3);
    return gather(s, h.transform, at, 0);
}

static mg_cycle_finding judge(const search *s, mg_transform *found)
{
    hypothesis all[MOST_PROBES * PEAKS], best = {.count = 0};
    int count = 0;
    bool crowded = false;
    for (const probe *p = s->probes; p < s->probes + s->count; p++)
        for (int n = 0; n < p->peak_count; n++) {
            crowded |= p->repeats;
            all[count++] = grow(s, p, n);
            best = all[count - 1].support > best.support ? all[count - 1] : best;
        }
    /* Any two peaks lie at about the right distance now and then, and more do among many probes. */
    if (best.count < (s->any_turn ? MOST_PROBES : 3 + s->count / 8) &&
        best.support < lone_peak * (best.count + 1) / 2 + (s->count > 2) * lone_peak)
        return crowded ? MG_CYCLE_AMBIGUOUS : MG_CYCLE_UNSEEN;
    *found = best.transform;
    double apart = 2 * stage_error * s->overview->probe_side * s->overview->bin;
    for (int n = 0; n < count; n++) {
        double nearest = INFINITY;
        for (const probe *p = s->probes; p < s->probes + s->count; p++)
            nearest =
                fmin(nearest, mg_distance_between(mg_transform_apply(&all[n].transform, p->at),
                                                  mg_transform_apply(found, p->at)));
        if (nearest > apart && all[n].support > rival_share * best.support)
            return MG_CYCLE_AMBIGUOUS;
    }
    return MG_CYCLE_FOUND;
}

/* The squares of the thumbnails that show most, spread among those. */
static void choose_probes(search *s, const mg_stream *cycle, const int *tiles,
                          const mg_raster *thumbnails, int count, size_t wanted)
{
    int side = (int)lround(s->overview->probe_side * s->overview->bin /
                           (s->bin * hypot(s->factor.x, s->factor.y)));
    probe *all = NULL;
    size_t total = 0;
    for (int n = 0; n < count; n++) {
        mg_rect rect = thumbnails[n].rect;
        int columns = MG_MAX(rect.x1 / side, 1), rows = MG_MAX(rect.y1 / side, 1);
        for (int k = 0; k < columns * rows && !mg_rect_is_empty(rect); k++) {
            int x = (2 * (k % columns) + 1) * rect.x1 / (2 * columns);
            int y = (2 * (k / columns) + 1) * rect.y1 / (2 * rows);
            const mg_tile *tile = &cycle->tiles[tiles[n]];
            mg_point middle = {x - 0.5, y - 0.5};
            *MG_PUSH(all, total) =
                (probe){&thumbnails[n], middle,
                        .at = mg_add(mg_pixel_of_bin(middle, s->bin), (mg_point){tile->x, tile->y}),
                        .heights[0] = mg_raster_mean_square(
                            &thumbnails[n],
                            mg_rect_meet(rect, mg_rect_grow(mg_rect_at(x, y, 0, 0), side / 2)))};
        }
    }
    mg_keyed_index *order = mg_alloc(total, sizeof *order);
    for (size_t n = 0; n < total; n++)
        order[n] = (mg_keyed_index){{-all[n].heights[0]}, n};
    mg_sort_keyed(order, total);
    size_t among = MG_MIN(total, MG_MAX(wanted, total / 4));
    for (s->count = 0; all && (size_t)s->count < MG_MIN(wanted, total); s->count++)
        s->probes[s->count] = all[order[mg_spread((size_t)s->count, among)].index];
    free(order);
    free(all);
}

static mg_cycle_finding try_turns(search *s, double scale, size_t count, mg_transform *found)
{
    mg_cycle_finding finding = MG_CYCLE_UNSEEN;
    for (size_t n = 0; n < count && finding != MG_CYCLE_FOUND; n++) {
        s->factor = mg_cycle_factor(
            &(mg_cycle){.turn = s->any_turn ? turn_step * (double)n : turns[n], .scale = scale});
        mg_parallel(NULL, (size_t)s->count, seek_probe, s);
        mg_cycle_finding own = judge(s, found);
        finding = MG_MAX(finding, own);
    }
    return finding;
}

int mg_overview_find(const mg_overview *overview, const mg_stream *cycle, double scale,
                     mg_channel channel, mg_cycle_finding *finding, mg_transform *to_overview)
{
    search s = {overview, {scale, 0}, .bin = (int)fmax(round(overview->bin / scale), 1)};
    int *tiles = mg_alloc((size_t)cycle->tile_count, sizeof *tiles), status = 0;
    for (int n = 0; n < cycle->tile_count; n++)
        tiles[n] = (int)mg_spread((size_t)n, (size_t)cycle->tile_count);
    *finding = MG_CYCLE_UNSEEN;
    bool last = false;
    for (int wanted = FIRST_TILES; !last && *finding != MG_CYCLE_FOUND && status == 0;
         wanted *= 4) {
        int count = MG_MIN(wanted, cycle->tile_count);
        bool first = wanted == FIRST_TILES;
        last = count == cycle->tile_count && !first;
        mg_raster *thumbnails = mg_read_thumbnails(cycle, tiles, count, s.bin, channel);
        status = thumbnails ? 0 : -1;
        if (thumbnails) {
            choose_probes(&s, cycle, tiles, thumbnails, count, first ? FIRST_PROBES : MOST_PROBES);
            *finding = try_turns(&s, scale, first ? 1 : MG_COUNT(turns), to_overview);
            if ((s.any_turn = last && *finding == MG_CYCLE_UNSEEN)) {
                s.count = MG_MIN(s.count, 2 * FIRST_PROBES);
                *finding = try_turns(&s, scale, (size_t)(360 / turn_step), to_overview);
            }
        }
        for (int n = 0; thumbnails && n < count; n++)
            mg_raster_free(&thumbnails[n]);
        free(thumbnails);
    }
    free(tiles);
    return status;
}
