/* The renderer's cache of decoded tiles. */
#include <stdatomic.h>

#include "base/parallel.h"
#include "check.h"
#include "render/cache.h"

enum { TILES = 12, USES = 5, BYTES = 1000 };

static mg_placement placements[TILES];
static atomic_int loads, wrong;

static int load(void *context, const mg_placement *placement, mg_source_image *source)
{
    (void)context;
    loads++;
    source->image = mg_image_new(BYTES, 1, 1, MG_U8);
    source->image.pixels[0] = (unsigned char)placement->tile;
    return 0;
}

/* Goes round all the tiles again and again, which is the worst for a cache that is too small. */
static int use(void *cache, size_t index, int worker)
{
    int tile = (int)(index % TILES);
    (void)worker;
    wrong += mg_visit_hold(cache, tile)->image.pixels[0] != tile;
    mg_visit_release(cache, tile);
    return 0;
}

static mg_visits plan(size_t budget)
{
    mg_visits cache = {mg_alloc(TILES, sizeof(mg_visit)), TILES, load, .budget = budget};
    for (int n = 0; n < TILES; n++) {
        placements[n].tile = n;
        cache.visits[n] = (mg_visit){&placements[n], .uses = USES};
    }
    loads = wrong = 0;
    return cache;
}

static void a_tile_is_decoded_once_and_dropped_after_its_last_use(void)
{
    mg_visits cache = plan((size_t)TILES * BYTES);
    mg_visits_start(&cache);
    mg_threads_set(4);
    REQUIRE(mg_parallel(NULL, (size_t)TILES * USES, use, &cache));
    CHECK(loads == TILES && wrong == 0 && cache.bytes == 0);
    mg_visits_free(&cache);
}

static void the_budget_holds_and_what_fits_stays(void)
{
    enum { FIT = 4 };
    mg_visits cache = plan((size_t)FIT * BYTES);
    mg_visits_start(&cache);
    for (size_t n = 0; n < (size_t)TILES * USES; n++) {
        use(&cache, n, 0);
        CHECK(cache.bytes <= cache.budget);
    }
    CHECK(loads == FIT + (TILES - FIT) * USES && wrong == 0);
    mg_visits_free(&cache);
}

int main(void)
{
    RUN(a_tile_is_decoded_once_and_dropped_after_its_last_use);
    RUN(the_budget_holds_and_what_fits_stays);
    return finish();
}
