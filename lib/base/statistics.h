/* Order statistics. Both reorder the values, and give 0 if there are none. */
#ifndef MG_BASE_STATISTICS_H
#define MG_BASE_STATISTICS_H

#include <stddef.h>

/* The value that has that share of the others below it, in linear time. */
double mg_quantile(double *values, size_t count, double share);

/* Of an even count, the mean of the middle two. */
double mg_median(double *values, size_t count);

#endif
