/* Small symmetric positive definite systems, by GSL's Cholesky factorisation. Thread-safe.
 *
 * A matrix is stored by rows, `stride` values apart. Only its lower triangle is read, and it is
 * overwritten. Both calls give false if it is not positive definite or the result is not finite. */
#ifndef MG_MATH_DENSE_H
#define MG_MATH_DENSE_H

#include <stdbool.h>
#include <stddef.h>

/* Solves matrix * x = right. `right` is overwritten, and on a failure x stays as it was. */
bool mg_dense_solve(double *matrix, size_t size, size_t stride, double *right, double *x);

/* Replaces the matrix with its inverse or, on a failure, with zeros. */
bool mg_dense_invert(double *matrix, size_t size, size_t stride);

static inline double mg_dense_dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t n = 0; n < count; n++)
        sum += a[n] * b[n];
    return sum;
}

#endif
