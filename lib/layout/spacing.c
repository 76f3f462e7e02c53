#include "layout/spacing.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

enum { SAMPLES = 63 }; /* enough for a median, and each costs a pass over all points */

static int compare_values(const void *a, const void *b)
{
    return MG_ORDER(*(const double *)a, *(const double *)b);
}

double mg_upper_median(double *values, int count)
{
    qsort(values, (size_t)count, sizeof *values, compare_values);
    return values[count / 2];
}

double mg_typical_step(const mg_point *points, int count, mg_point size)
{
    double steps[SAMPLES];
    int samples = MG_MIN(count, SAMPLES);
    for (int sample = 0; sample < samples; sample++) {
        mg_point from = points[(size_t)sample * (size_t)count / (size_t)samples];
        steps[sample] = 0;
        for (int n = 0; n < count; n++) {
            double step =
                MG_MAX(fabs(points[n].x - from.x) / size.x, fabs(points[n].y - from.y) / size.y);
            if (step > 0 && (steps[sample] == 0 || step < steps[sample]))
                steps[sample] = step;
        }
    }
    return samples ? mg_upper_median(steps, samples) : 0;
}
