#include "signal/peaks.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

/* Runs of a fixed length are what the compiler turns into vectors. */
enum { RUN = 8, LONG_RUN = 64 };

static bool any_reaches(const float *values, int count, float level)
{
    int reached = 0, n = 0;
    for (; n + RUN <= count; n += RUN)
        for (int k = 0; k < RUN; k++)
            reached |= values[n + k] >= level;
    for (; n < count; n++)
        reached |= values[n] >= level;
    return reached;
}

/* The rows are taken from the middle outward, since a higher value is likeliest there. */
bool mg_is_peak(const mg_raster *raster, int x, int y, double radius)
{
    mg_rect all = raster->rect;
    float level = *mg_raster_at(raster, x, y), higher = nextafterf(level, INFINITY);
    for (int down = 0, half = (int)radius; down <= (int)radius; down++) {
        while (half * half + down * down > radius * radius)
            half--;
        int left = MG_MAX(x - half, all.x0), right = MG_MIN(x + half + 1, all.x1);
        int before = down ? right : x, after = down ? left : x + 1;
        if ((y - down >= all.y0 &&
             any_reaches(mg_raster_at(raster, left, y - down), before - left, level)) ||
            (y + down < all.y1 &&
             any_reaches(mg_raster_at(raster, after, y + down), right - after, higher)))
            return false;
    }
    return true;
}

/* Marks the values of a run that are above `least`, and peaks among their eight neighbours. */
static void mark_run(int32_t *restrict marks, const float *restrict p, ptrdiff_t stride,
                     float least)
{
    const float *up = p - stride, *down = p + stride;
    for (int n = 0; n < LONG_RUN; n++)
        marks[n] = (p[n] > least) & !(up[n - 1] >= p[n]) & !(up[n] >= p[n]) & !(up[n + 1] >= p[n]) &
                   !(p[n - 1] >= p[n]) & !(p[n + 1] > p[n]) & !(down[n - 1] > p[n]) &
                   !(down[n] > p[n]) & !(down[n + 1] > p[n]);
}

typedef struct {
    const mg_raster *raster;
    float least;
    double radius;
    mg_peak *peaks;
    size_t count;
} search;

static void search_run(search *s, int x, int y)
{
    const float *p = mg_raster_at(s->raster, x, y);
    int32_t marks[LONG_RUN];
    int marked[LONG_RUN], count = 0;
    mark_run(marks, p, s->raster->block.stride, s->least);
    for (int n = 0; n < LONG_RUN; n++) {
        marked[count] = n;
        count += marks[n];
    }
    for (int k = 0; k < count; k++)
        if (s->radius < 2 || mg_is_peak(s->raster, x + marked[k], y, s->radius))
            *MG_PUSH(s->peaks, s->count) = (mg_peak){x + marked[k], y, p[marked[k]]};
}

mg_peak *mg_find_peaks(const mg_raster *raster, mg_rect rect, float least, double radius,
                       size_t *count)
{
    mg_rect all = raster->rect;
    search s = {raster, least, radius, .count = 0};
    for (int y = rect.y0; y < rect.y1; y++) {
        ptrdiff_t up = y > all.y0 ? raster->block.stride : 0,
                  down = y + 1 < all.y1 ? raster->block.stride : 0;
        for (int x = rect.x0; x < rect.x1; x++) {
            if (up && down && radius >= MG_ADJACENT && x > all.x0 &&
                x + LONG_RUN <= MG_MIN(rect.x1, all.x1 - 1)) {
                search_run(&s, x, y);
                x += LONG_RUN - 1;
                continue;
            }
            /* The four neighbours rule out most places, at the cost of one branch. */
            const float *p = mg_raster_at(raster, x, y);
            float across = MG_MAX(p[-(x > all.x0)], p[x + 1 < all.x1]),
                  along = MG_MAX(p[-up], p[down]);
            if (*p >= MG_MAX(MG_MAX(across, along), least) && *p > least &&
                mg_is_peak(raster, x, y, radius))
                *MG_PUSH(s.peaks, s.count) = (mg_peak){x, y, *p};
        }
    }
    *count = s.count;
    return s.peaks;
}

static int compare_peaks(const void *a, const void *b)
{
    const mg_peak *p = a, *q = b;
    if (p->value != q->value)
        return MG_ORDER(q->value, p->value);
    return p->y != q->y ? MG_ORDER(p->y, q->y) : MG_ORDER(p->x, q->x);
}

void mg_sort_peaks(mg_peak *peaks, size_t count)
{
    if (count)
        qsort(peaks, count, sizeof *peaks, compare_peaks);
}

static double vertex(const float *p, ptrdiff_t step)
{
    double bend = 2.0 * p[0] - p[-step] - p[step];
    return bend > 0 ? (p[step] - p[-step]) / (2 * bend) : 0;
}

mg_point mg_peak_top(const mg_raster *raster, int x, int y)
{
    const float *p = mg_raster_at(raster, x, y);
    return (mg_point){x + vertex(p, 1), y + vertex(p, raster->block.stride)};
}
