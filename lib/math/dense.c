#include "math/dense.h"

#include <gsl/gsl_linalg.h>
#include <math.h>
#include <pthread.h>
#include <string.h>

/* By default GSL aborts where it would return an error. */
static void let_gsl_return(void)
{
    gsl_set_error_handler_off();
}

static bool factor(gsl_matrix *matrix)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, let_gsl_return);
    return gsl_linalg_cholesky_decomp1(matrix) == 0;
}

static bool are_finite(const double *values, size_t count)
{
    while (count && isfinite(values[count - 1]))
        count--;
    return count == 0;
}

bool mg_dense_solve(double *matrix, size_t size, size_t stride, double *right, double *x)
{
    gsl_matrix_view a = gsl_matrix_view_array_with_tda(matrix, size, size, stride);
    gsl_vector_view b = gsl_vector_view_array(right, size);
    if (!factor(&a.matrix) || gsl_linalg_cholesky_svx(&a.matrix, &b.vector) != 0 ||
        !are_finite(right, size))
        return false;
    memcpy(x, right, size * sizeof *x);
    return true;
}

bool mg_dense_invert(double *matrix, size_t size, size_t stride)
{
    gsl_matrix_view a = gsl_matrix_view_array_with_tda(matrix, size, size, stride);
    bool inverted = factor(&a.matrix) && gsl_linalg_cholesky_invert(&a.matrix) == 0;
    for (size_t row = 0; row < size; row++)
        inverted = inverted && are_finite(matrix + row * stride, size);
    if (!inverted)
        gsl_matrix_set_zero(&a.matrix);
    return inverted;
}
