/* Decoded tiles, kept for exactly as long as a known plan needs them. Private to render/. */
#ifndef MG_RENDER_CACHE_H
#define MG_RENDER_CACHE_H

#include <pthread.h>

#include "render/source.h"

/* A stretch of the plan over which one tile is kept. */
typedef struct {
    const mg_placement *placement;
    int uses; /* still to come */
    int holders;
    enum { MG_VISIT_ABSENT, MG_VISIT_LOADING, MG_VISIT_READY } state;
    bool early; /* loaded before its first use */
    mg_source_image source;
} mg_visit;

typedef int mg_source_loader(void *context, const mg_placement *placement, mg_source_image *source);

/* The owner sets the first five members, and then calls mg_visits_start. */
typedef struct {
    mg_visit *visits; /* in the order of their first use; freed with the cache */
    int count;
    mg_source_loader *load;
    void *context;
    size_t budget; /* bytes; past it, a tile is dropped after each use and decoded again */
    size_t bytes;
    int fresh; /* the first visit that nobody has begun */
    int early;
    pthread_mutex_t lock;
    pthread_cond_t changed;
} mg_visits;

void mg_visits_start(mg_visits *cache);
void mg_visits_free(mg_visits *cache);

/* Gives a visit's pixels for one use, or NULL for a failure. A thread that would have to wait for
 * another's decoding decodes a later tile meanwhile. */
const mg_source_image *mg_visit_hold(mg_visits *cache, int visit);
void mg_visit_release(mg_visits *cache, int visit);

#endif
