/* The weight by which iteratively reweighted least squares discounts outliers. */
#ifndef MG_MATH_ROBUST_H
#define MG_MATH_ROBUST_H

/* Cauchy's weight: 1 for no error, and a half where the squared error is `half`. */
static inline double mg_robust_weight(double squared, double half)
{
    return 1 / (1 + squared / half);
}

/* The median of chi-square with two degrees of freedom, 2 log 2. A median of squared errors in the
 * plane, divided by this, estimates the variance along one axis. */
#define MG_MEDIAN_CHI_SQUARE 1.3862943611198906

#endif
