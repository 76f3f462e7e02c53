/* Threads. */
#ifndef MG_BASE_PARALLEL_H
#define MG_BASE_PARALLEL_H

#include <stddef.h>

/* What -j asked for, else the number of processors that this process may use. */
int mg_threads(void);
void mg_threads_set(int count);

/* One piece of work. `worker`, below mg_threads(), indexes per-thread scratch space. */
typedef int mg_job(void *context, size_t index, int worker);

/* Runs job for each index below count, handing the indices out in rising order. After a failure no
 * more are started, and the lowest failed index gives the message, so it does not depend on the
 * number of threads. `task` names the work for mg_progress, or is NULL. */
int mg_parallel(const char *task, size_t count, mg_job *job, void *context);

#endif
