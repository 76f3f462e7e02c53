#include "survey/peaks.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

/* Lengths are in bins. */
enum {
    CORE = 3,    /* the radius of one peak, which a slight twist between tiles may split */
    SLOPE = 8,   /* the radius beyond which the band-pass leaves nothing of a peak */
    BLOCK = 16,  /* offsets are searched in squares of this side */
    AROUND = 32, /* a peak's rivals lie within this, which spans the periods that filters pass */
    LEAST_AREA = 400, /* a smaller overlap holds one or two specks, which match any others */
    EXAMINED = 10,    /* peaks of a pair that are looked at closely */
};

/* The highest of the 4000 values around a peak is 3.5 deviations of noise, so these leads are 7
 * deviations, which chance does not reach in any scan, and 4.5, which it does once in a few pairs.
 */
static const double SURE_LEAD = 2, HINT_LEAD = 1.3;
/* A peak whose correlation a neighbour reaches to this share is a period of the subject. */
static const double RIVAL_SHARE = 0.8;
/* Unless it leaves half as much unexplained, by a margin beyond what falling between bins costs. */
static const double LEAST_MARGIN = 0.08;
/* Where tiles truly overlap, all but the noise matches. Look-alikes, such as the outlines of two
 * tissue cores, correlate by less than this share of that. */
static const double FIDELITY = 0.45;
/* Chance leaves about this many hints for every sure peak that it would. */
static const double HINTS_TO_ONE = 8;

/* Overlaps above 75% are rare, which decides where a subject repeats exactly. */
static const double SHORT_STEP = 0.25, SHORT_STEP_ODDS = 0.5;

typedef struct {
    int x, y;
    float height, lead;
} summit;

static bool within_core(int dx, int dy)
{
    return abs(dx) <= CORE && abs(dy) <= CORE;
}

/* The zero offset, where the sensor's own pattern matches, is none. */
static bool is_summit(const mg_ncc_fft *s, const float *at, int x, int y)
{
    const float *up = at - s->stride, *down = at + s->stride;
    return *at >= at[-1] && *at >= at[1] && *at >= up[-1] && *at >= up[0] && *at >= up[1] &&
           *at >= down[-1] && *at >= down[0] && *at >= down[1] && !within_core(x, y);
}

/* The highest summit of the whitened correlation in each block. */
static summit *block_summits(const mg_ncc_fft *s, int columns, int rows)
{
    summit *blocks = mg_alloc((size_t)columns * rows, sizeof *blocks);
    for (int y = s->y0 + 1; y < s->y1; y++) {
        summit *block = blocks + (size_t)((y - s->y0) / BLOCK) * columns;
        for (int start = s->x0 + 1; start < s->x1; start += BLOCK, block++) {
            const float *at = s->white + mg_ncc_fft_index(s, start, y);
            for (int x = start; x < MG_MIN(start + BLOCK, s->x1); x++, at++)
                if (*at > block->height && is_summit(s, at, x, y))
                    *block = (summit){x, y, *at, 0};
        }
    }
    return blocks;
}

static float lead_among_blocks(const summit *blocks, int columns, int rows, int column, int row)
{
    enum { SPAN = AROUND / BLOCK };
    const summit *own = &blocks[row * columns + column];
    float rival = 0;
    for (int r = MG_MAX(row - SPAN, 0); r <= MG_MIN(row + SPAN, rows - 1); r++)
        for (int c = MG_MAX(column - SPAN, 0); c <= MG_MIN(column + SPAN, columns - 1); c++) {
            const summit *other = &blocks[r * columns + c];
            if (other->height > own->height)
                return 0;
            if (!within_core(other->x - own->x, other->y - own->y))
                rival = MG_MAX(rival, other->height);
        }
    return rival > 0 ? own->height / rival : 0;
}

static int compare_leads(const void *a, const void *b)
{
    const summit *p = a, *q = b;
    if (p->lead != q->lead)
        return MG_ORDER(q->lead, p->lead);
    return p->y != q->y ? MG_ORDER(p->y, q->y) : MG_ORDER(p->x, q->x);
}

/* The peaks that most clearly top the blocks around them; release with free. */
static summit *leading_summits(const mg_ncc_fft *s, int *count)
{
    int columns = (s->x1 - s->x0) / BLOCK + 1, rows = (s->y1 - s->y0) / BLOCK + 1;
    summit *blocks = block_summits(s, columns, rows);
    for (int n = 0; n < columns * rows; n++)
        blocks[n].lead = lead_among_blocks(blocks, columns, rows, n % columns, n / columns);
    *count = 0;
    for (int n = 0; n < columns * rows; n++)
        if (blocks[n].lead >= HINT_LEAD &&
            mg_ncc_fft_area(s, blocks[n].x, blocks[n].y) >= LEAST_AREA)
            blocks[(*count)++] = blocks[n];
    qsort(blocks, (size_t)*count, sizeof *blocks, compare_leads);
    *count = MG_MIN(*count, EXAMINED);
    return blocks;
}

/* The highest other summits nearby, of the whitened correlation and of the correlation. */
static void find_rivals(const mg_ncc_fft *s, const summit *peak, double *height, double *rho)
{
    double area = mg_ncc_fft_area(s, peak->x, peak->y);
    *height = peak->height / peak->lead;
    *rho = 0;
    for (int y = MG_MAX(peak->y - AROUND, s->y0 + 1); y < MG_MIN(peak->y + AROUND, s->y1); y++)
        for (int x = MG_MAX(peak->x - AROUND, s->x0 + 1); x < MG_MIN(peak->x + AROUND, s->x1);
             x++) {
            size_t at = mg_ncc_fft_index(s, x, y);
            if (within_core(x - peak->x, y - peak->y))
                continue;
            if (s->white[at] > *height && is_summit(s, s->white + at, x, y))
                *height = s->white[at];
            /* A ridge has no summits, so away from the peak's own slopes every offset counts. */
            bool far = abs(x - peak->x) > SLOPE || abs(y - peak->y) > SLOPE;
            if (s->plain[at] > 0 &&
                (far ? !within_core(x, y) : is_summit(s, s->plain + at, x, y))) {
                /* Chance gives a smaller overlap a higher correlation. */
                double share = fmin(1, mg_ncc_fft_area(s, x, y) / area);
                *rho = fmax(*rho, mg_ncc_fft_rho(s, x, y) * sqrt(share));
            }
        }
}

/* Where a parabola through three values has its top, from the middle one. */
static double vertex(double before, double at, double after)
{
    double bend = 2 * at - before - after;
    return bend > 0 ? (after - before) / (2 * bend) : 0;
}

/* True if the match comes from the bold parts of the overlap, and yet those match poorly. */
static bool looks_alike(const mg_ncc_fft *s, int x, int y)
{
    const mg_thumbnail *a = s->a, *b = s->b;
    int width = mg_shared_length(a->width, b->width, x);
    double products = 0, first = 0, second = 0;
    for (int row = MG_MAX(y, 0); row < MG_MIN(a->height, b->height + y); row++) {
        size_t i = (size_t)row * a->width + MG_MAX(x, 0);
        size_t j = (size_t)(row - y) * b->width + MG_MAX(-x, 0);
        for (size_t end = i + width; i < end; i++, j++)
            if (a->bold[i] || b->bold[j]) {
                products += a->values[i] * b->values[j];
                first += a->values[i] * a->values[i];
                second += b->values[j] * b->values[j];
            }
    }
    return 2 * products > s->plain[mg_ncc_fft_index(s, x, y)] &&
           products < FIDELITY * sqrt(first * second);
}

static bool outdoes(double rho, double rival)
{
    return rival < RIVAL_SHARE * rho || (rho - rival > LEAST_MARGIN && 1 - rival > 2 * (1 - rho));
}

/* False if the peak is not even a hint. */
static bool examine(const mg_ncc_fft *s, const summit *peak, mg_offset_peak *out)
{
    double rho = mg_ncc_fft_rho(s, peak->x, peak->y), rival_height, rival_rho;
    if (rho <= FIDELITY * (s->a->signal + s->b->signal) / 2 || looks_alike(s, peak->x, peak->y))
        return false;
    find_rivals(s, peak, &rival_height, &rival_rho);
    const float *at = s->white + mg_ncc_fft_index(s, peak->x, peak->y);
    double lead = peak->height / rival_height;
    *out = (mg_offset_peak){
        .offset = mg_scale((mg_point){peak->x + vertex(at[-1], *at, at[1]),
                                      peak->y + vertex(*(at - s->stride), *at, at[s->stride])},
                           s->a->bin),
        .rho = (float)rho,
        .lead = (float)lead,
        .sure = lead >= SURE_LEAD,
    };
    return lead >= HINT_LEAD && outdoes(rho, rival_rho);
}

mg_offset_peaks mg_find_offset_peaks(mg_ncc_fft *overlay, const mg_thumbnail *a,
                                     const mg_thumbnail *b)
{
    mg_offset_peaks found = {0};
    if (a->energy == 0 || b->energy == 0)
        return found;
    mg_ncc_fft_fill(overlay, a, b);
    int count;
    summit *peaks = leading_summits(overlay, &count);
    for (int n = 0; n < count && found.count < MG_MAX_OFFSET_PEAKS; n++)
        found.count += examine(overlay, &peaks[n], &found.items[found.count]);
    free(peaks);
    return found;
}

double mg_offset_peak_weight(const mg_offset_peak *sighting)
{
    return sighting->rho * sighting->rho / (sighting->sure ? 1 : HINTS_TO_ONE);
}

double mg_step_odds(mg_point step, mg_point tile_size)
{
    double length = fmax(fabs(step.x) / tile_size.x, fabs(step.y) / tile_size.y);
    return length < SHORT_STEP ? SHORT_STEP_ODDS : 1;
}

const mg_offset_peak *mg_offset_peak_near(const mg_offset_peaks *seen, mg_point offset,
                                          double reach)
{
    const mg_offset_peak *nearest = NULL;
    for (const mg_offset_peak *s = seen->items; s < seen->items + seen->count; s++)
        if (mg_distance_between(s->offset, offset) <= reach) {
            reach = mg_distance_between(s->offset, offset);
            nearest = s;
        }
    return nearest;
}
