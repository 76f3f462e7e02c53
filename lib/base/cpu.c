#include "base/cpu.h"

#include <stdatomic.h>
#include <stdlib.h>

bool mg_cpu_avx2(void)
{
#ifdef MG_AVX2
    static atomic_int known = -1;
    int usable = atomic_load_explicit(&known, memory_order_relaxed);
    if (usable < 0) {
        const char *portable = getenv("MG_PORTABLE");
        usable = !(portable && *portable) && __builtin_cpu_supports("avx2") &&
                 __builtin_cpu_supports("fma");
        atomic_store(&known, usable);
    }
    return usable;
#else
    return false;
#endif
}
