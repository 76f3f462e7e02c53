#include "stage/spacing.h"

#include <math.h>

#include "base/memory.h"
#include "math/statistics.h"

enum { SAMPLES = 63 }; /* enough for a median, and each costs a pass over all points */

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
    return mg_quantile(steps, (size_t)samples, 0.5);
}
