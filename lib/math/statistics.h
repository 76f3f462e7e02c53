/* Order statistics, and sampling. */
#ifndef MG_MATH_STATISTICS_H
#define MG_MATH_STATISTICS_H

#include <stddef.h>

/* The value that has that share of the others below it, in linear time. Like the median, it
 * reorders the values, and is 0 if there are none. */
double mg_quantile(double *values, size_t count, double share);

/* Of an even count, the mean of the middle two. */
double mg_median(double *values, size_t count);

/* The n-th of `count` items, in an order whose every beginning is spread over them all. */
size_t mg_spread(size_t n, size_t count);

#endif
