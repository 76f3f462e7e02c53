#include "render/cache.h"

#include <stdlib.h>

#include "base/parallel.h"

void mg_visits_start(mg_visits *cache)
{
    pthread_mutex_init(&cache->lock, NULL);
    pthread_cond_init(&cache->changed, NULL);
}

void mg_visits_free(mg_visits *cache)
{
    for (int n = 0; n < cache->count; n++)
        if (cache->visits[n].state == MG_VISIT_READY)
            mg_image_free(&cache->visits[n].source.image);
    free(cache->visits);
    pthread_mutex_destroy(&cache->lock);
    pthread_cond_destroy(&cache->changed);
}

static size_t size_of(const mg_visit *visit)
{
    return visit->source.image.stride * (size_t)visit->source.image.height;
}

/* Called with the lock, which it gives up while decoding. */
static int load(mg_visits *cache, mg_visit *visit)
{
    visit->state = MG_VISIT_LOADING;
    pthread_mutex_unlock(&cache->lock);
    int status = cache->load(cache->context, visit->placement, &visit->source);
    pthread_mutex_lock(&cache->lock);
    visit->state = status == 0 ? MG_VISIT_READY : MG_VISIT_ABSENT;
    cache->bytes += status == 0 ? size_of(visit) : 0;
    pthread_cond_broadcast(&cache->changed);
    return status;
}

/* A failure here is met again, and reported, by the block that needs the tile. */
static bool load_ahead(mg_visits *cache)
{
    if (cache->fresh == cache->count || cache->early >= mg_threads() ||
        cache->bytes > cache->budget)
        return false;
    mg_visit *visit = &cache->visits[cache->fresh++];
    visit->early = true;
    cache->early++;
    load(cache, visit);
    return true;
}

const mg_source_image *mg_visit_hold(mg_visits *cache, int visit)
{
    mg_visit *v = &cache->visits[visit];
    pthread_mutex_lock(&cache->lock);
    cache->fresh = MG_MAX(cache->fresh, visit + 1);
    cache->early -= v->early;
    v->early = false;
    v->holders++;
    while (v->state == MG_VISIT_LOADING)
        if (!load_ahead(cache))
            pthread_cond_wait(&cache->changed, &cache->lock);
    int status = v->state == MG_VISIT_READY ? 0 : load(cache, v);
    v->holders -= status != 0;
    pthread_mutex_unlock(&cache->lock);
    return status == 0 ? &v->source : NULL;
}

void mg_visit_release(mg_visits *cache, int visit)
{
    mg_visit *v = &cache->visits[visit];
    mg_image dropped = {0};
    pthread_mutex_lock(&cache->lock);
    v->uses--;
    if (--v->holders == 0 && (v->uses == 0 || cache->bytes > cache->budget)) {
        cache->bytes -= size_of(v);
        dropped = v->source.image;
        v->state = MG_VISIT_ABSENT;
    }
    pthread_mutex_unlock(&cache->lock);
    if (dropped.pixels)
        mg_image_free(&dropped);
}
