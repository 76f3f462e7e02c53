/* The C tests' harness. Each file is a program that prints TAP:
 *
 *     static void sums_add_up(void) { CHECK_NEAR(0.1 + 0.2, 0.3, 1e-12); }
 *     int main(void) { RUN(sums_add_up); return finish(); }
 */
#ifndef MG_TESTS_CHECK_H
#define MG_TESTS_CHECK_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"

static int tests_run, tests_failed, checks_made, checks_failed;

static inline bool check(bool held, const char *text, const char *file, int line)
{
    checks_made++;
    if (!held && checks_failed++ < 10)
        printf("# %s:%d: %s\n", file, line, text);
    return held;
}

static inline void check_near(double got, double wanted, double tolerance, const char *text,
                              const char *file, int line)
{
    bool near = isfinite(tolerance) && fabs(got - wanted) <= tolerance;
    if (!check(near, text, file, line) && checks_failed <= 10)
        printf("#   is %.10g, not %.10g within %g\n", got, wanted, tolerance);
}

static inline void require(int status, const char *text, const char *file, int line)
{
    if (check(status == 0, text, file, line))
        return;
    printf("not ok %d %s\n", tests_run + 1, mg_error());
    exit(EXIT_FAILURE);
}

static inline void run(void (*test)(void), const char *name)
{
    /* A check that failed between two tests counts against the next. */
    checks_made = 0;
    test();
    bool passed = checks_made > 0 && checks_failed == 0;
    tests_failed += !passed;
    printf("%s %d %s\n", passed ? "ok" : "not ok", ++tests_run, name);
    checks_failed = 0;
}

static inline int finish(void)
{
    printf("1..%d\n", tests_run);
    return tests_failed || checks_failed || !tests_run ? EXIT_FAILURE : EXIT_SUCCESS;
}

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define CHECK_NEAR(got, wanted, tolerance)                                                         \
    check_near(got, wanted, tolerance, #got, __FILE__, __LINE__)
/* A library call that must succeed for the program to go on. */
#define REQUIRE(call) require(call, #call, __FILE__, __LINE__)
#define RUN(test) run(test, #test)

#endif
