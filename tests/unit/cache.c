/* The tile cache, and the addresses of planes. */
#include <stdatomic.h>
#include <string.h>
#include <time.h>

#include "base/parallel.h"
#include "check.h"
#include "scan/cache.h"

enum { TILES = 12, ROUNDS = 5, USES = TILES * ROUNDS, COST = 1000, NO_TILE = -1 };

static atomic_int loads, alive, wrong;
static int broken, slow;

static int load(void *context, mg_plane_address address, int worker, void *value, size_t *cost)
{
    (void)context, (void)worker;
    if (address.tile == broken)
        return mg_fail("tile %d is broken", address.tile);
    /* The slow tile ends only after another has been loaded, or after ten seconds. */
    for (int n = 0; address.tile == slow && !loads && n < 10000; n++)
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    wrong += address.tile == slow && !loads;
    loads++;
    alive++;
    *(mg_plane_address *)value = address;
    *cost = COST;
    return 0;
}

static void unload(void *value)
{
    (void)value;
    alive--;
}

static mg_cache *start(int fit, bool keep_unplanned, int threads)
{
    loads = alive = wrong = 0;
    broken = slow = NO_TILE;
    mg_threads_set(threads);
    return mg_cache_new((mg_cache_setup){sizeof(mg_plane_address), load, unload, NULL,
                                         (size_t)fit * COST, keep_unplanned});
}

static void plan(mg_cache *cache, int tile)
{
    mg_cache_plan(cache, (mg_plane_address){tile, .channel = 1});
}

/* Round all the tiles again and again, which is the worst for a cache that is too small. */
static void plan_rounds(mg_cache *cache)
{
    for (int n = 0; n < USES; n++)
        plan(cache, n % TILES);
}

static int use_in_rounds(void *context, size_t index, int worker, void *const *values)
{
    (void)context, (void)worker;
    wrong += ((const mg_plane_address *)*values)->tile != (int)(index % TILES);
    return 0;
}

static int idle(void *context, size_t index, int worker, void *const *values)
{
    (void)context, (void)index, (void)worker, (void)values;
    return 0;
}

static void a_tile_is_decoded_once_and_dropped_after_its_last_use(void)
{
    mg_cache *cache = start(TILES, false, 4);
    plan_rounds(cache);
    REQUIRE(mg_cache_run(cache, NULL, USES, 1, use_in_rounds, NULL));
    CHECK(loads == TILES && wrong == 0 && alive == 0);
    mg_cache_free(cache);
}

static void the_budget_holds_and_what_fits_stays(void)
{
    enum { FIT = 4 };
    mg_cache *cache = start(FIT, false, 1);
    plan_rounds(cache);
    for (size_t n = 0; n < USES; n++) {
        use_in_rounds(NULL, n, 0, (void *[]){mg_cache_hold(cache, n, 0)});
        mg_cache_release(cache, n);
        CHECK(alive <= FIT);
    }
    CHECK(loads <= FIT + (TILES - FIT) * ROUNDS && wrong == 0);
    mg_cache_free(cache);
}

static void threads_get_the_right_values_with_no_budget_at_all(void)
{
    mg_cache *cache = start(0, false, 4);
    plan_rounds(cache);
    REQUIRE(mg_cache_run(cache, NULL, USES, 1, use_in_rounds, NULL));
    CHECK(wrong == 0 && alive == 0);
    mg_cache_free(cache);
}

static void only_a_held_value_crosses_a_gap(void)
{
    mg_cache *cache = start(TILES, false, 1);
    for (int n = 0; n < 2; n++) {
        mg_cache_plan_pair(cache, (mg_pair){0, 1}, 1);
        mg_cache_plan_gap(cache);
    }
    mg_cache_hold(cache, 0, 0);
    REQUIRE(mg_cache_run(cache, NULL, 2, 2, idle, NULL));
    CHECK(loads == 3 && alive == 1);
    mg_cache_free(cache);
    CHECK(alive == 0);
}

static void unplanned_values_go_oldest_first(void)
{
    static const int tiles[] = {0, 1, 0, 2, 0, 1}, loaded[] = {1, 2, 2, 3, 3, 4};
    mg_cache *cache = start(2, true, 1);
    for (size_t n = 0; n < MG_COUNT(tiles); n++) {
        plan(cache, tiles[n]);
        REQUIRE(mg_cache_run(cache, NULL, 1, 1, idle, NULL));
        CHECK(loads == loaded[n]);
    }
    mg_cache_free(cache);
}

static void a_thread_loads_ahead_rather_than_wait(void)
{
    mg_cache *cache = start(TILES, false, 2);
    slow = 0;
    plan(cache, 0);
    mg_cache_plan_pair(cache, (mg_pair){0, 1}, 1);
    REQUIRE(mg_cache_run(cache, NULL, 2, 1, idle, NULL));
    CHECK(loads == 2 && wrong == 0);
    mg_cache_free(cache);
}

static void a_failed_load_is_reported(void)
{
    mg_cache *cache = start(TILES, false, 4);
    broken = 7;
    plan_rounds(cache);
    CHECK(mg_cache_run(cache, NULL, USES / 2, 2, idle, NULL) != 0);
    CHECK(strcmp(mg_error(), "tile 7 is broken") == 0);
    mg_cache_free(cache);
    CHECK(alive == 0);
}

static void each_part_of_an_address_tells_planes_apart(void)
{
    static const mg_plane_address planes[] = {
        {0, 1, 0, 0}, {1, 1, 0, 0}, {0, 2, 0, 0}, {0, 1, 1, 0}, {0, 1, 0, 1}};
    mg_cache *cache = start(TILES, false, 1);
    for (size_t n = 0; n < MG_COUNT(planes); n++)
        mg_cache_plan(cache, planes[n]);
    for (size_t n = 0; n < MG_COUNT(planes); n++)
        CHECK(memcmp(mg_cache_hold(cache, n, 0), &planes[n], sizeof *planes) == 0);
    mg_cache_free(cache);
}

static void a_plain_stream_has_only_the_first_z_and_time(void)
{
    mg_stream stream = {0};
    mg_plane plane;
    REQUIRE(mg_stream_parse(&stream, "s", "mg 1\ntile a 0 0 8 8 a.tif page=3\nend\n", 0));
    CHECK(mg_plane_find(&stream, (mg_plane_address){.channel = 1}, &plane) == 0 && plane.page == 3);
    CHECK(mg_plane_find(&stream, (mg_plane_address){.channel = 1, .z = 2}, &plane) != 0);
    CHECK(strstr(mg_error(), "tile a has no slices record for z 2 at time 1") != NULL);
    CHECK(mg_plane_find(&stream, (mg_plane_address){.channel = 1, .time = 2}, &plane) != 0);
    mg_stream_free(&stream);
}

int main(void)
{
    RUN(a_tile_is_decoded_once_and_dropped_after_its_last_use);
    RUN(the_budget_holds_and_what_fits_stays);
    RUN(threads_get_the_right_values_with_no_budget_at_all);
    RUN(only_a_held_value_crosses_a_gap);
    RUN(unplanned_values_go_oldest_first);
    RUN(a_thread_loads_ahead_rather_than_wait);
    RUN(a_failed_load_is_reported);
    RUN(each_part_of_an_address_tells_planes_apart);
    RUN(a_plain_stream_has_only_the_first_z_and_time);
    return finish();
}
