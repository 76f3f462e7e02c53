#include "correlate/stacks/pair.h"

#include <math.h>
#include <stdlib.h>

#include "correlate/candidate.h"
#include "math/statistics.h"
#include "signal/evidence.h"
#include "stream/pairs.h"

enum {
    PEAKS = 2 * MG_STACK_CANDIDATES,
    WINDOW = 36,
    WINDOW_DEPTH = 16, /* voxels */
    MARGIN = 5,
    MARGIN_DEPTH = 4, /* of J's window round I's: the way to go, and the cubic's reach */
    BORDER = 3,       /* of a tile, where the band-pass has seen repeated pixels */
    FINER = 6,        /* the most that windows are than the thumbnails */
};

static const double least_correlation = 0.3; /* chance gives a window a deviation of 0.03 */
static const double stray = 1.5;             /* voxels from the windows' median */

int mg_window_bin(mg_stack_bins bins)
{
    return (bins.bin - 1) / FINER + 1;
}

/* The products of two thumbnails along one axis of a box, summed over the others. */
static void sum_along(const mg_volume *a, const mg_volume *b, const int *offset, mg_cuboid box,
                      double *profiles[MG_SPACE])
{
    for (int z = box.low[2]; z < box.high[2]; z++)
        for (int y = box.low[1]; y < box.high[1]; y++) {
            const float *p = mg_volume_at(a, box.low[0], y, z);
            const float *q = mg_volume_at(b, box.low[0] - offset[0], y - offset[1], z - offset[2]);
            double sum = 0;
            for (int x = 0; x < mg_cuboid_side(box, 0); x++) {
                profiles[0][x] += p[x] * q[x];
                sum += p[x] * q[x];
            }
            profiles[1][y - box.low[1]] += sum;
            profiles[2][z - box.low[2]] += sum;
        }
}

/* Narrows a box to the run of `sides` along each axis in which the thumbnails agree most. Gives the
 * sum of their products there, as far as the last axis tells it. */
static double narrow_to_detail(const mg_volume *a, const mg_volume *b, const int *offset,
                               const int *sides, mg_cuboid *box)
{
    double *profiles[MG_SPACE], best = 0;
    for (int n = 0; n < MG_SPACE; n++)
        profiles[n] = mg_alloc((size_t)mg_cuboid_side(*box, n), sizeof **profiles);
    sum_along(a, b, offset, *box, profiles);
    for (int n = 0; n < MG_SPACE; n++) {
        int length = MG_MIN(sides[n], mg_cuboid_side(*box, n)), first = box->low[n],
            count = mg_cuboid_side(*box, n);
        double sum = 0;
        best = -INFINITY;
        for (int at = 0; at < count; at++) {
            sum += profiles[n][at] - (at >= length ? profiles[n][at - length] : 0);
            if (at + 1 >= length && sum > best) {
                best = sum;
                box->high[n] = first + at + 1;
            }
        }
        box->low[n] = box->high[n] - length;
        free(profiles[n]);
    }
    return best;
}

/* From a thumbnail's box to a window round its middle, within `room`. */
static mg_cuboid window_at(mg_cuboid box, mg_stack_bins bins, mg_cuboid room)
{
    const double factors[] = {(double)bins.bin / mg_window_bin(bins),
                              (double)bins.bin / mg_window_bin(bins), bins.z_bin};
    mg_cuboid window;
    for (int n = 0; n < MG_SPACE; n++) {
        int side = MG_MIN(n == 2 ? WINDOW_DEPTH : WINDOW, mg_cuboid_side(room, n));
        int low = (int)lround(((box.low[n] + box.high[n]) * factors[n] - side) / 2);
        window.low[n] = MG_CLAMP(low, room.low[n], room.high[n] - side);
        window.high[n] = window.low[n] + side;
    }
    return window;
}

static mg_cuboid finer_box(mg_cuboid box, mg_stack_bins bins)
{
    int fine = mg_window_bin(bins);
    return (mg_cuboid){
        {0},
        {box.high[0] * bins.bin / fine, box.high[1] * bins.bin / fine, box.high[2] * bins.z_bin}};
}

/* The overlap is cut into cells, and the best of those each get a window. */
static void choose_windows(mg_stack_candidate *c, const mg_volume *a, const mg_volume *b,
                           mg_stack_bins bins, const mg_volume_peak *peak)
{
    enum { MOST_CELLS = 2 * MG_STACK_WINDOWS };
    int fine = mg_window_bin(bins), coarse[MG_SPACE], offset[MG_SPACE];
    for (int n = 0; n < MG_SPACE; n++) {
        coarse[n] = (int)lround(peak->offset[n]);
        offset[n] = (int)lround(c->offset[n] / (n < 2 ? fine : 1));
    }
    mg_cuboid both = mg_cuboid_meet(a->box, mg_cuboid_move(b->box, coarse, 1)),
              of_b = finer_box(b->box, bins);
    mg_cuboid room = mg_cuboid_grow(
        mg_cuboid_meet(finer_box(a->box, bins), mg_cuboid_move(of_b, offset, 1)), -BORDER, 0);
    if (!mg_cuboid_size(both) || !mg_cuboid_size(room))
        return;
    int side = MG_MAX(WINDOW * fine / bins.bin, 1),
        sides[] = {side, side, MG_MAX(WINDOW_DEPTH / bins.z_bin, 1)};
    int width = mg_cuboid_side(both, 0), height = mg_cuboid_side(both, 1);
    double cell = fmax(sqrt((double)width * height / MOST_CELLS), side);
    int columns = (int)MG_CLAMP(width / cell, 1, MOST_CELLS),
        rows = MG_CLAMP((int)(height / cell), 1, MOST_CELLS / columns);
    mg_cuboid boxes[MOST_CELLS];
    mg_keyed_index order[MOST_CELLS];
    for (int n = 0; n < columns * rows; n++) {
        boxes[n] = (mg_cuboid){{both.low[0] + n % columns * width / columns,
                                both.low[1] + n / columns * height / rows, both.low[2]},
                               {both.low[0] + (n % columns + 1) * width / columns,
                                both.low[1] + (n / columns + 1) * height / rows, both.high[2]}};
        order[n] = (mg_keyed_index){{-narrow_to_detail(a, b, coarse, sides, &boxes[n])}, (size_t)n};
    }
    mg_sort_keyed(order, (size_t)columns * (size_t)rows);
    for (int n = 0; n < MG_MIN(columns * rows, MG_STACK_WINDOWS) && order[n].key[0] < 0; n++) {
        mg_stack_window *w = &c->windows[c->window_count++];
        w->in[0].box = window_at(boxes[order[n].index], bins, room);
        w->in[1].box = mg_cuboid_meet(mg_cuboid_grow(mg_cuboid_move(w->in[0].box, offset, -1),
                                                     MARGIN, MARGIN_DEPTH + bins.z_bin / 2),
                                      of_b);
    }
}

/* The solver tells candidates apart by x and y. So a rival that differs only in z is no candidate,
 * but a doubt. */
static bool add_doubt(mg_stack_pair *pair, const mg_stack_candidate *rival, int bin)
{
    for (mg_stack_candidate *c = pair->candidates; c && c < pair->candidates + pair->count; c++)
        if (hypot(c->offset[0] - rival->offset[0], c->offset[1] - rival->offset[1]) < 1.5 * bin) {
            if (c->evidence - rival->evidence < MG_SURE_LEAD)
                c->z_doubt = fmax(c->z_doubt, fabs(c->offset[2] - rival->offset[2]));
            return true;
        }
    return false;
}

/* Bins blur the periods of a pattern unequally, so a rival counts from half the best's height. */
static bool repeats(const mg_volume_peak *peaks, int count)
{
    /* Only a few lines or waves match so well, and yet prove so little. */
    if (count && peaks->correlation > 2 * least_correlation &&
        mg_correlation_evidence(peaks->correlation, peaks->samples) < MG_SURE_LEAD)
        return true;
    for (const mg_volume_peak *p = peaks + 1; p < peaks + count; p++)
        if (p->correlation > fmax(peaks->correlation / 2, least_correlation) &&
            p->height > peaks->height / 3 &&
            hypot(p->offset[0] - peaks->offset[0], p->offset[1] - peaks->offset[1]) > 1.5)
            return true;
    return false;
}

mg_stack_pair mg_stack_pair_search(const mg_volume *a, const mg_volume *b, mg_stack_bins bins,
                                   const double expected[MG_SPACE], const double reach[MG_SPACE])
{
    const int factors[] = {bins.bin, bins.bin, bins.z_bin};
    mg_cuboid offsets;
    for (int n = 0; n < MG_SPACE; n++) {
        offsets.low[n] = (int)floor((expected[n] - reach[n]) / factors[n]);
        offsets.high[n] = (int)ceil((expected[n] + reach[n]) / factors[n]) + 1;
    }
    mg_volume_peak peaks[PEAKS];
    int count = mg_ncc_volume_peaks(a, b, offsets, peaks, PEAKS);
    mg_stack_pair pair = {.repeats = repeats(peaks, count)};
    for (int k = 0; k < count && peaks[k].height > MG_RIVAL_SHARE * peaks->height; k++) {
        mg_stack_candidate c = {
            .evidence = mg_correlation_evidence(peaks[k].correlation, peaks[k].samples) -
                        log(1 + (double)mg_cuboid_size(offsets) / MG_SAMPLE_AREA)};
        for (int n = 0; n < MG_SPACE; n++)
            c.offset[n] = peaks[k].offset[n] * factors[n];
        if (c.evidence < 0 || add_doubt(&pair, &c, bins.bin) || pair.count == MG_STACK_CANDIDATES)
            continue;
        choose_windows(&c, a, b, bins, &peaks[k]);
        *MG_PUSH(pair.candidates, pair.count) = c;
    }
    for (int k = 0; k < pair.count && pair.repeats; k++)
        pair.candidates[k].evidence = fmin(pair.candidates[k].evidence, MG_PERIOD_EVIDENCE);
    return pair;
}

static void drop_strays(mg_stack_candidate *c)
{
    for (int axis = 0; axis < MG_SPACE; axis++) {
        double values[MG_STACK_WINDOWS];
        size_t count = 0;
        for (int n = 0; n < c->window_count; n++)
            if (c->windows[n].fit.matched)
                values[count++] = c->windows[n].fit.offset[axis];
        double median = mg_median(values, count);
        for (int n = 0; n < c->window_count; n++)
            c->windows[n].fit.matched &= fabs(c->windows[n].fit.offset[axis] - median) < stray;
    }
}

void mg_stack_candidate_refine(mg_stack_candidate *c, mg_stack_bins bins)
{
    int fine = mg_window_bin(bins);
    const double start[] = {c->offset[0] / fine, c->offset[1] / fine, c->offset[2]};
    for (mg_stack_window *w = c->windows; w < c->windows + c->window_count; w++) {
        w->fit = mg_lucas_kanade_volume(&w->in[0], &w->in[1], start);
        w->fit.matched &= w->fit.correlation >= least_correlation;
        for (int side = 0; side < 2; side++) {
            free(w->in[side].values);
            w->in[side].values = NULL;
        }
    }
    drop_strays(c);
    mg_point pull = {0};
    double z = 0;
    for (mg_stack_window *w = c->windows; w < c->windows + c->window_count; w++) {
        if (!w->fit.matched)
            continue;
        w->fit.offset[0] *= fine;
        w->fit.offset[1] *= fine;
        w->fit.precision = mg_sym_scale(w->fit.precision, 1.0 / (fine * fine));
        pull = mg_add(
            pull, mg_sym_apply(w->fit.precision, (mg_point){w->fit.offset[0], w->fit.offset[1]}));
        c->precision = mg_sym_add(c->precision, w->fit.precision);
        z += w->fit.z_precision * w->fit.offset[2];
        c->z_precision += w->fit.z_precision;
        c->score += w->fit.correlation;
        c->match_count++;
    }
    if (!c->match_count)
        return;
    pull = mg_sym_apply(mg_sym_inverse(c->precision), pull);
    c->offset[0] = pull.x;
    c->offset[1] = pull.y;
    c->offset[2] = z / c->z_precision;
    c->z_precision = 1 / (1 / c->z_precision + c->z_doubt * c->z_doubt);
    c->score /= c->match_count;
    /* One window may have matched a cell that only looks alike. */
    c->evidence = fmin(c->evidence, 0.8 * MG_SURE_LEAD * c->match_count);
}
