#include "scan/cache.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/parallel.h"

#define NO_USE SIZE_MAX

typedef struct {
    size_t next; /* the same plane's next use, or NO_USE */
    int entry;
    bool done;
    bool final; /* no other use of the plane follows it before a gap */
} planned_use;

/* A plane that the plan names. */
typedef struct {
    mg_plane_address address;
    void *value; /* or NULL */
    size_t cost;
    size_t next, last; /* its first use that is not done, or NO_USE; and its last */
    int holders;
    int place; /* among the loaded ones */
    bool loading;
    bool early; /* it was loaded ahead, and nobody has asked for it yet */
} entry;

struct mg_cache {
    mg_cache_setup setup;
    mg_words addresses; /* numbers the entries */
    mg_arena keys;
    entry *entries;
    planned_use *uses;
    size_t use_count;
    size_t gap; /* the first use after the latest gap */
    size_t run; /* the first use that is left for mg_cache_run */
    /* The lock guards the entries, the uses and all below. */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    int *loaded, loaded_count;
    size_t cost;
    size_t fresh; /* the first use that no thread has reached */
    int early_count;
};

mg_cache *mg_cache_new(mg_cache_setup setup)
{
    mg_cache *cache = mg_alloc(1, sizeof *cache);
    cache->setup = setup;
    pthread_mutex_init(&cache->lock, NULL);
    pthread_cond_init(&cache->changed, NULL);
    return cache;
}

static void free_value(const mg_cache *cache, void *value)
{
    cache->setup.free(value);
    free(value);
}

void mg_cache_free(mg_cache *cache)
{
    if (!cache)
        return;
    for (int n = 0; n < cache->loaded_count; n++)
        free_value(cache, cache->entries[cache->loaded[n]].value);
    pthread_mutex_destroy(&cache->lock);
    pthread_cond_destroy(&cache->changed);
    mg_words_free(&cache->addresses);
    mg_arena_free(&cache->keys);
    free(cache->entries);
    free(cache->uses);
    free(cache->loaded);
    free(cache);
}

void mg_cache_plan(mg_cache *cache, mg_plane_address address)
{
    int count = cache->addresses.count;
    int number = mg_words_add(&cache->addresses, (mg_span){(const char *)&address, sizeof address});
    size_t use = cache->use_count;
    if (number == count) {
        /* The table only points to its words, so a new one needs a lasting copy. */
        cache->addresses.words[number].at =
            mg_arena_copy(&cache->keys, (const char *)&address, sizeof address);
        *MG_PUSH(cache->entries, count) = (entry){address, .next = NO_USE};
    }
    entry *e = &cache->entries[number];
    if (e->next == NO_USE) {
        e->next = use;
    } else {
        cache->uses[e->last].next = use;
        cache->uses[e->last].final = e->last < cache->gap;
    }
    e->last = use;
    *MG_PUSH(cache->uses, cache->use_count) = (planned_use){NO_USE, number, .final = true};
}

void mg_cache_plan_pair(mg_cache *cache, mg_pair pair, int channel)
{
    mg_cache_plan(cache, (mg_plane_address){pair.i, .channel = channel});
    mg_cache_plan(cache, (mg_plane_address){pair.j, .channel = channel});
}

void mg_cache_plan_gap(mg_cache *cache)
{
    cache->gap = cache->use_count;
}

/* This and `drop` are called with the lock, and give it up while they work. */
static void load(mg_cache *cache, entry *e, int worker)
{
    e->loading = true;
    pthread_mutex_unlock(&cache->lock);
    size_t cost = 1;
    void *value = mg_alloc(1, cache->setup.value_size);
    int status = cache->setup.load(cache->setup.context, e->address, worker, value, &cost);
    pthread_mutex_lock(&cache->lock);
    e->loading = false;
    if (status == 0) {
        e->value = value;
        cache->cost += e->cost = cost;
        e->place = cache->loaded_count;
        *MG_PUSH(cache->loaded, cache->loaded_count) = (int)(e - cache->entries);
    } else {
        free(value);
    }
    pthread_cond_broadcast(&cache->changed);
}

static void drop(mg_cache *cache, entry *e)
{
    void *value = e->value;
    int moved = cache->loaded[e->place] = cache->loaded[--cache->loaded_count];
    cache->entries[moved].place = e->place;
    cache->cost -= e->cost;
    e->value = NULL;
    pthread_mutex_unlock(&cache->lock);
    free_value(cache, value);
    pthread_mutex_lock(&cache->lock);
}

/* False if there is nothing to load. A failure here is met again, and reported, by the use. */
static bool load_ahead(mg_cache *cache, int worker)
{
    while (cache->fresh < cache->use_count && cache->early_count < mg_threads() &&
           cache->cost <= cache->setup.budget) {
        entry *e = &cache->entries[cache->uses[cache->fresh++].entry];
        if (!e->value && !e->loading && !e->early) {
            e->early = true;
            cache->early_count++;
            load(cache, e, worker);
            return true;
        }
    }
    return false;
}

void *mg_cache_hold(mg_cache *cache, size_t use, int worker)
{
    entry *e = &cache->entries[cache->uses[use].entry];
    pthread_mutex_lock(&cache->lock);
    cache->fresh = MG_MAX(cache->fresh, use + 1);
    cache->early_count -= e->early;
    e->early = false;
    e->holders++;
    while (e->loading)
        if (!load_ahead(cache, worker))
            pthread_cond_wait(&cache->changed, &cache->lock);
    if (!e->value)
        load(cache, e, worker);
    void *value = e->value;
    e->holders -= !value;
    pthread_mutex_unlock(&cache->lock);
    return value;
}

/* Of the values that nobody holds, the one whose next use is farthest (Belady's rule), or NULL.
 * Among those with no use left, it is the one that was used longest ago. */
static entry *least_needed(mg_cache *cache)
{
    entry *least = NULL;
    for (int n = 0; n < cache->loaded_count; n++) {
        entry *e = &cache->entries[cache->loaded[n]];
        if (!e->holders &&
            (!least || e->next > least->next || (e->next == least->next && e->last < least->last)))
            least = e;
    }
    return least;
}

void mg_cache_release(mg_cache *cache, size_t use)
{
    entry *e = &cache->entries[cache->uses[use].entry];
    bool finished = false;
    pthread_mutex_lock(&cache->lock);
    cache->uses[use].done = true;
    for (; e->next != NO_USE && cache->uses[e->next].done; e->next = cache->uses[e->next].next)
        finished = cache->uses[e->next].final;
    if (--e->holders == 0 && finished && !cache->setup.keep_unplanned)
        drop(cache, e);
    while (cache->cost > cache->setup.budget && (e = least_needed(cache)))
        drop(cache, e);
    pthread_mutex_unlock(&cache->lock);
}

typedef struct {
    mg_cache *cache;
    size_t first, width;
    mg_cache_job *job;
    void *context;
} batch;

static int run_job(void *context, size_t index, int worker)
{
    const batch *b = context;
    size_t first = b->first + index * b->width, held = 0;
    void *values[2];
    while (held < b->width && (values[held] = mg_cache_hold(b->cache, first + held, worker)))
        held++;
    int status = held == b->width ? b->job(b->context, index, worker, values) : -1;
    while (held)
        mg_cache_release(b->cache, first + --held);
    return status;
}

int mg_cache_run(mg_cache *cache, const char *task, size_t count, size_t width, mg_cache_job *job,
                 void *context)
{
    batch b = {cache, cache->run, width, job, context};
    cache->run += count * width;
    return mg_parallel(task, count, run_job, &b);
}
