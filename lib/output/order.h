/* Pieces of a file that are made on all threads and written in a fixed order. */
#ifndef MG_OUTPUT_ORDER_H
#define MG_OUTPUT_ORDER_H

#include "output/bytes.h"

/* Like an mg_job. It may leave `piece` empty, and may wait for a piece of a lower index. */
typedef int mg_maker(void *context, size_t index, int worker, mg_bytes *piece);
/* Is called for each index in turn, by one thread at a time. */
typedef int mg_taker(void *context, size_t index, const mg_bytes *piece);

/* As mg_parallel, with a bound on the pieces that await their turn. */
int mg_in_order(const char *task, size_t count, mg_maker *make, mg_taker *take, void *context);

#endif
