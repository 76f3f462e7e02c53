/* The tile cache: what a stage derives from each plane, kept for as long as its plan needs it.
 *
 * The owner first lists its uses of planes, in the order of its work. Threads then take them in
 * about that order. A plane is loaded at its first use and dropped after its last. A thread that
 * would have to wait for another's loading loads a later plane meanwhile. Since a load must always
 * give the same value, no result depends on the threads or on the budget. */
#ifndef MG_SCAN_CACHE_H
#define MG_SCAN_CACHE_H

#include "graph/adjacency.h"
#include "scan/channel.h"

typedef struct {
    size_t value_size;
    /* Fills a zeroed value, which will not move. It may set the value's cost, which is otherwise 1.
     * `worker` is that of the thread, as in mg_job. */
    int (*load)(void *context, mg_plane_address address, int worker, void *value, size_t *cost);
    void (*free)(void *value); /* releases what a successful load put in it */
    void *context;
    /* The most that the values may cost together, apart from those that threads hold or load. Past
     * it, the one whose next use is farthest is dropped, and loaded again then. */
    size_t budget;
    bool keep_unplanned; /* a value with no use left stays, within the budget, for a later plan */
} mg_cache_setup;

typedef struct mg_cache mg_cache;

mg_cache *mg_cache_new(mg_cache_setup setup);
/* Frees the values that are still held, too. `cache` may be NULL. */
void mg_cache_free(mg_cache *cache);

/* Appends a use to the plan, or one for each tile of a pair. Uses are numbered from 0. Plan only
 * while no other thread uses the cache. */
void mg_cache_plan(mg_cache *cache, mg_plane_address address);
void mg_cache_plan_pair(mg_cache *cache, mg_pair pair, int channel);
/* No value will be kept across this point of the plan, unless it is held. */
void mg_cache_plan_gap(mg_cache *cache);

/* Gives the value for a use, or NULL for a failure. It stays until each hold is released. */
void *mg_cache_hold(mg_cache *cache, size_t use, int worker);
void mg_cache_release(mg_cache *cache, size_t use);

/* Runs `count` jobs as mg_parallel does. Each gets the values of the next `width` uses (1 or 2),
 * from where the last run stopped. */
typedef int mg_cache_job(void *context, size_t index, int worker, void *const *values);
int mg_cache_run(mg_cache *cache, const char *task, size_t count, size_t width, mg_cache_job *job,
                 void *context);

#endif
