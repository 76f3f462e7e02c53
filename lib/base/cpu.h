/* The choice, at run time, between vector code and the portable code beside it. */
#ifndef MG_BASE_CPU_H
#define MG_BASE_CPU_H

#include <stdbool.h>

/* MG_AVX2 marks a function that uses <immintrin.h>. It is defined only where that compiles. */
#if defined(__x86_64__) && defined(__GNUC__)
#define MG_AVX2 __attribute__((target("avx2,fma,popcnt")))
#endif

/* True if MG_AVX2 functions may be called: the processor has them, and MG_PORTABLE is not set. */
bool mg_cpu_avx2(void);

#endif
