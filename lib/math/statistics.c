#include "math/statistics.h"

#include <gsl/gsl_statistics_double.h>

double mg_quantile(double *values, size_t count, double share)
{
    return count ? gsl_stats_select(values, 1, count, (size_t)(share * (double)(count - 1) + 0.5))
                 : 0;
}

double mg_median(double *values, size_t count)
{
    return count ? gsl_stats_median(values, 1, count) : 0;
}

size_t mg_spread(size_t n, size_t count)
{
    /* Strides of the golden section leave the most even gaps; a coprime one visits every item. */
    for (size_t stride = (size_t)(0.618 * (double)count) + 1; count; stride++) {
        size_t divisor = stride;
        for (size_t rest = count; rest;) {
            size_t next = divisor % rest;
            divisor = rest;
            rest = next;
        }
        if (divisor == 1)
            return (count / 2 + n * stride) % count;
    }
    return 0;
}
