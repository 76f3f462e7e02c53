#include "base/statistics.h"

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
