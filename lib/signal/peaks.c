#include "signal/peaks.h"

#include <stdlib.h>

bool mg_is_peak(const mg_raster *raster, int x, int y, double radius)
{
    mg_rect near = mg_rect_meet(raster->rect, mg_rect_grow(mg_rect_at(x, y, 1, 1), (int)radius));
    const float *centre = mg_raster_at(raster, x, y);
    for (int v = near.y0; v < near.y1; v++) {
        const float *p = mg_raster_at(raster, near.x0, v);
        for (int u = near.x0; u < near.x1; u++, p++)
            if ((p < centre ? *p >= *centre : *p > *centre) &&
                (u - x) * (u - x) + (v - y) * (v - y) <= radius * radius)
                return false;
    }
    return true;
}

mg_peak *mg_find_peaks(const mg_raster *raster, mg_rect rect, float least, double radius,
                       size_t *count)
{
    mg_rect all = raster->rect;
    mg_peak *peaks = NULL;
    *count = 0;
    for (int y = rect.y0; y < rect.y1 && rect.x0 < rect.x1; y++) {
        ptrdiff_t up = y > all.y0 ? raster->block.stride : 0,
                  down = y + 1 < all.y1 ? raster->block.stride : 0;
        const float *p = mg_raster_at(raster, rect.x0, y);
        for (int x = rect.x0; x < rect.x1; x++, p++) {
            /* The four neighbours rule out most places, at the cost of one branch. */
            float across = MG_MAX(p[-(x > all.x0)], p[x + 1 < all.x1]),
                  along = MG_MAX(p[-up], p[down]);
            if (*p >= MG_MAX(MG_MAX(across, along), least) && *p > least &&
                mg_is_peak(raster, x, y, radius))
                *MG_PUSH(peaks, *count) = (mg_peak){x, y, *p};
        }
    }
    return peaks;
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
