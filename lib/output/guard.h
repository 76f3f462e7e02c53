/* Output never overwrites an input. */
#ifndef MG_OUTPUT_GUARD_H
#define MG_OUTPUT_GUARD_H

#include "stream/stream.h"

/* Fails if `path` is, or is a folder that holds, a file that the stream was read from or names, or
 * one of `others`, which may be NULL. */
int mg_guard_inputs(const char *path, const mg_stream *stream, const char *const *others,
                    size_t count);

#endif
