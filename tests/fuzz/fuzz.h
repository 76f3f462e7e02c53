/* What the libFuzzer targets of the text parsers share. */
#ifndef MG_TESTS_FUZZ_H
#define MG_TESTS_FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Stops the run if something that must hold for every input does not. */
#define INSIST(condition)                                                                          \
    ((condition)                                                                                   \
         ? (void)0                                                                                 \
         : (printf("%s:%d: %s\n", __FILE__, __LINE__, #condition), fflush(stdout), abort()))

/* The input with a NUL after it; release with free. */
static inline char *fuzz_string(const uint8_t *data, size_t size)
{
    return memcpy(mg_alloc(size + 1, 1), data, size);
}

#endif
