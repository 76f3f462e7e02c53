#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "signal/fft.h"
#include "signal/volumes.h"

enum { NARROWEST = 4, THINNEST = 2 }; /* of an overlap, in x and y, and in z */

/* The band-pass makes at least this many voxels one effective sample. */
static const double least_sample_size = 5;
/* Below this share of the product of the volumes' energies, the transform's rounding would show. */
static const double least_energy = 1e-8;

/* Sums of squares from a box's corner, with a layer of zeros before them along each axis. */
typedef struct {
    mg_cuboid box;
    ptrdiff_t row, plane;
    double *sums;
} energy_table;

static energy_table sum_energies(const mg_volume *v, mg_cuboid box)
{
    energy_table t = {box, .row = mg_cuboid_side(box, 0) + 1};
    t.plane = t.row * (mg_cuboid_side(box, 1) + 1);
    t.sums = mg_alloc((size_t)(t.plane * (mg_cuboid_side(box, 2) + 1)), sizeof *t.sums);
    for (int z = 0; z < mg_cuboid_side(box, 2); z++)
        for (int y = 0; y < mg_cuboid_side(box, 1); y++) {
            const float *in = mg_volume_at(v, box.low[0], box.low[1] + y, box.low[2] + z);
            double *out = t.sums + (z + 1) * t.plane + (y + 1) * t.row + 1, across = 0;
            for (int x = 0; x < t.row - 1; x++) {
                across += in[x] * in[x];
                out[x] = across + out[x - t.row] + out[x - t.plane] - out[x - t.row - t.plane];
            }
        }
    return t;
}

static double energy_in(const energy_table *t, mg_cuboid part)
{
    part = mg_cuboid_move(part, t->box.low, -1);
    double sum = 0;
    for (int side = 0; side < 2; side++) {
        const double *plane = t->sums + (side ? part.high : part.low)[2] * t->plane;
        const double *top = plane + part.low[1] * t->row, *bottom = plane + part.high[1] * t->row;
        sum =
            bottom[part.high[0]] - bottom[part.low[0]] - top[part.high[0]] + top[part.low[0]] - sum;
    }
    return sum;
}

/* A part of a volume among zeros, as FFTW wants it. Its box starts at 0. */
static mg_volume lay_out(const mg_volume *in, mg_cuboid part, const int *at, const int *sides)
{
    mg_volume out = {{{0}, {sides[0] + 2, sides[1], sides[2]}}, NULL};
    size_t size =
        (mg_cuboid_size(out.box) * sizeof(float) / MG_FFT_ALIGNMENT + 1) * MG_FFT_ALIGNMENT;
    if (!(out.values = aligned_alloc(MG_FFT_ALIGNMENT, size)))
        mg_check(mg_fail("out of memory"));
    else
        memset(out.values, 0, size);
    for (int z = 0; z < mg_cuboid_side(part, 2); z++)
        for (int y = 0; y < mg_cuboid_side(part, 1); y++)
            memcpy(mg_volume_at(&out, at[0], at[1] + y, at[2] + z),
                   mg_volume_at(in, part.low[0], part.low[1] + y, part.low[2] + z),
                   (size_t)mg_cuboid_side(part, 0) * sizeof(float));
    return out;
}

/* The sums of products of parts p and q, from the first offset on. */
static mg_volume sum_products(const mg_volume *a, mg_cuboid p, const mg_volume *b, mg_cuboid q,
                              mg_cuboid offsets)
{
    int sides[MG_SPACE], in_a[MG_SPACE], in_b[MG_SPACE];
    for (int n = 0; n < MG_SPACE; n++) {
        sides[n] = mg_fft_period(p.low[n], p.high[n], q.low[n], q.high[n], offsets.low[n],
                                 offsets.high[n] - 1);
        in_a[n] = MG_MAX(p.low[n] - q.low[n] - offsets.low[n], 0);
        in_b[n] = MG_MAX(q.low[n] + offsets.low[n] - p.low[n], 0);
    }
    mg_volume first = lay_out(a, p, in_a, sides), second = lay_out(b, q, in_b, sides);
    fftwf_complex *spectrum = (fftwf_complex *)first.values;
    mg_fft_plan plan = mg_fft_plan_for(sides[0], sides[1], sides[2], spectrum);
    mg_fft_correlate(plan, spectrum, (fftwf_complex *)second.values);
    fftwf_execute_dft_c2r(plan.backward, spectrum, first.values);
    free(second.values);
    first.box = mg_cuboid_move(first.box, offsets.low, 1);
    return first;
}

typedef struct {
    mg_volume values; /* by offset */
    double samples;   /* of one voxel, as mg_surface has them */
} surface;

static surface correlate(const mg_volume *a, mg_cuboid p, const mg_volume *b, mg_cuboid q,
                         mg_cuboid offsets)
{
    mg_volume products = sum_products(a, p, b, q, offsets), values = mg_volume_zeros(offsets);
    energy_table of_a = sum_energies(a, p), of_b = sum_energies(b, q);
    double least = least_energy * energy_in(&of_a, p) * energy_in(&of_b, q), negative = 0,
           count = 0;
    for (int z = offsets.low[2]; z < offsets.high[2]; z++)
        for (int y = offsets.low[1]; y < offsets.high[1]; y++)
            for (int x = offsets.low[0]; x < offsets.high[0]; x++) {
                int at[] = {x, y, z};
                mg_cuboid both = mg_cuboid_meet(p, mg_cuboid_move(q, at, 1));
                double energy =
                    energy_in(&of_a, both) * energy_in(&of_b, mg_cuboid_move(both, at, -1));
                double rho = energy > least ? *mg_volume_at(&products, x, y, z) / sqrt(energy) : 0;
                *mg_volume_at(&values, x, y, z) = (float)rho;
                negative += rho < 0 ? rho * rho * (double)mg_cuboid_size(both) : 0;
                count += rho != 0;
            }
    free(products.values);
    free(of_a.sums);
    free(of_b.sums);
    return (surface){values, count / fmax(2 * negative, least_sample_size * fmax(count, 1))};
}

/* Of equal values, the first wins. */
static bool is_peak(const mg_volume *v, const float *at)
{
    ptrdiff_t row = mg_cuboid_side(v->box, 0), plane = row * mg_cuboid_side(v->box, 1);
    for (int n = 0; n < 27; n++) {
        ptrdiff_t step = n % 3 - 1 + (n / 3 % 3 - 1) * row + (n / 9 - 1) * plane;
        if (at[step] > *at || (step < 0 && at[step] == *at))
            return false;
    }
    return true;
}

static mg_volume_peak describe_peak(const surface *s, const int *at, double voxels)
{
    const float *value = mg_volume_at(&s->values, at[0], at[1], at[2]);
    mg_volume_peak peak = {.correlation = *value, .samples = s->samples * voxels};
    peak.height = peak.correlation * sqrt(peak.samples);
    ptrdiff_t step = 1;
    for (int axis = 0; axis < MG_SPACE; step *= mg_cuboid_side(s->values.box, axis++)) {
        double bend = value[-step] - 2.0 * *value + value[step];
        peak.offset[axis] = at[axis] + (bend < 0 ? (value[-step] - value[step]) / (2 * bend) : 0);
    }
    return peak;
}

int mg_ncc_volume_peaks(const mg_volume *a, const mg_volume *b, mg_cuboid offsets,
                        mg_volume_peak *peaks, int most)
{
    mg_cuboid p = a->box, q = b->box;
    offsets = mg_cuboid_grow(offsets, 1, 1);
    for (int n = 0; n < MG_SPACE; n++) {
        int least = MG_MIN(n == 2 ? THINNEST : NARROWEST, mg_cuboid_side(a->box, n) - 1);
        offsets.low[n] = MG_MAX(offsets.low[n], a->box.low[n] - b->box.high[n] + MG_MAX(least, 1));
        offsets.high[n] =
            MG_MIN(offsets.high[n], a->box.high[n] - b->box.low[n] - MG_MAX(least, 1) + 1);
        p.low[n] = MG_MAX(p.low[n], b->box.low[n] + offsets.low[n]);
        p.high[n] = MG_MIN(p.high[n], b->box.high[n] + offsets.high[n] - 1);
        q.low[n] = MG_MAX(q.low[n], a->box.low[n] - offsets.high[n] + 1);
        q.high[n] = MG_MIN(q.high[n], a->box.high[n] - offsets.low[n]);
    }
    mg_cuboid inner = mg_cuboid_grow(offsets, -1, -1);
    if (!mg_cuboid_size(inner) || !mg_cuboid_size(p) || !mg_cuboid_size(q))
        return 0;
    surface s = correlate(a, p, b, q, offsets);
    int count = 0;
    for (int z = inner.low[2]; z < inner.high[2]; z++)
        for (int y = inner.low[1]; y < inner.high[1]; y++)
            for (int x = inner.low[0]; x < inner.high[0]; x++) {
                const float *value = mg_volume_at(&s.values, x, y, z);
                if (!(*value > 0) || !is_peak(&s.values, value))
                    continue;
                int at[] = {x, y, z}, place = count;
                mg_volume_peak peak = describe_peak(
                    &s, at, (double)mg_cuboid_size(mg_cuboid_meet(p, mg_cuboid_move(q, at, 1))));
                for (; place && peaks[place - 1].height < peak.height; place--)
                    if (place < most)
                        peaks[place] = peaks[place - 1];
                if (place < most)
                    peaks[place] = peak;
                count += count < most;
            }
    free(s.values.values);
    return count;
}
