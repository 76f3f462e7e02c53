#include "math/dense.h"
#include "check.h"

static void a_system_is_solved_from_its_lower_triangle(void)
{
    double matrix[2][3] = {{4, 99}, {2, 3}}, x[2] = {0};
    CHECK(mg_dense_solve(matrix[0], 2, 3, (double[]){8, 8}, x));
    CHECK(fabs(x[0] - 1) < 1e-12 && fabs(x[1] - 2) < 1e-12);
    double other[2][2] = {{4, 99}, {2, 3}};
    CHECK(mg_dense_invert(other[0], 2, 2));
    CHECK(fabs(other[0][0] - 0.375) < 1e-12 && fabs(other[0][1] + 0.25) < 1e-12);
}

static void a_bad_system_is_a_failure_that_leaves_no_nan(void)
{
    const double corners[] = {1, -1, NAN};
    for (int n = 0; n < 3; n++) {
        double matrix[] = {1, 0, 1, corners[n]}, same[] = {1, 0, 1, corners[n]}, x[] = {5, 6};
        CHECK(!mg_dense_solve(matrix, 2, 2, (double[]){1, 2}, x) && x[0] == 5 && x[1] == 6);
        CHECK(!mg_dense_invert(same, 2, 2) && same[0] == 0 && same[3] == 0);
    }
}

int main(void)
{
    RUN(a_system_is_solved_from_its_lower_triangle);
    RUN(a_bad_system_is_a_failure_that_leaves_no_nan);
    return finish();
}
