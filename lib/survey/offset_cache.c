#include "survey/offset_cache.h"

#include <stdlib.h>

#include "base/parallel.h"
#include "base/words.h"
#include "formats/read.h"
#include "math/statistics.h"
#include "survey/dust.h"

enum {
    SLOTS = 160,       /* thumbnails kept, of at most 400 KB each */
    BATCH = SLOTS / 2, /* pairs whose thumbnails surely fit */
    /* Tiles from which the sensor's pattern is learnt. Fewer than the least agree by chance. */
    PATTERN_TILES = 12,
    LEAST_PATTERN_TILES = 5,
};

typedef struct {
    mg_thumbnail thumbnail;
    mg_dust specks;
    int tile;
    size_t used; /* the last batch that needed it, from 1 */
} slot;

struct mg_offset_cache {
    mg_scan_pixels pixels;
    int width, height, bin; /* of the largest thumbnail */
    mg_survey_cue evidence;
    /* What is on the sensor: its pattern, or the specks of a few tiles that others share. */
    mg_thumbnail pattern;
    mg_dust sensor_dust[PATTERN_TILES];
    slot slots[SLOTS];
    slot **slot_of; /* by tile; NULL if it has none */
    mg_ncc_fft *overlays;
    int overlay_count;
    /* Pairs with i < j, numbered as first asked for, and their results. */
    mg_words known;
    mg_arena keys;
    mg_offset_peaks *results;
    int result_count;
    /* The batch in hand. */
    size_t batch;
    slot *missing[SLOTS];
    size_t missing_count;
};

int mg_scan_pixels_read(const mg_scan_pixels *pixels, int tile, mg_image *image)
{
    int flags = pixels->channel.sample < 0 ? MG_READ_GREY : 0;
    if (mg_tile_read(pixels->stream, tile, pixels->channel.number, flags, image) == 0)
        return 0;
    *image = (mg_image){0};
    return pixels->skip_unreadable ? 0 : -1;
}

/* Gives the tile the slot that has gone unused longest, unless it has one. */
static void reserve(mg_offset_cache *cache, int tile)
{
    if (!cache->slot_of[tile]) {
        slot *oldest = cache->slots;
        for (slot *s = cache->slots; s < cache->slots + SLOTS; s++)
            if (s->used < oldest->used)
                oldest = s;
        if (oldest->used)
            cache->slot_of[oldest->tile] = NULL;
        mg_thumbnail_free(&oldest->thumbnail);
        oldest->tile = tile;
        cache->slot_of[tile] = cache->missing[cache->missing_count++] = oldest;
    }
    cache->slot_of[tile]->used = cache->batch;
}

static int cut_thumbnail(void *context, size_t index, int worker)
{
    mg_offset_cache *cache = context;
    slot *s = cache->missing[index];
    mg_image image;
    if (mg_scan_pixels_read(&cache->pixels, s->tile, &image))
        return -1;
    mg_box whole = {0, 0, image.width, image.height};
    s->thumbnail = mg_thumbnail_cut(&image, cache->pixels.channel.sample, whole, cache->bin);
    mg_image_free(&image);
    if (cache->evidence == MG_BY_DUST) {
        s->specks = mg_dust_find(&cache->overlays[worker], &s->thumbnail);
        mg_thumbnail_free(&s->thumbnail);
    }
    return 0;
}

static int clean_thumbnail(void *context, size_t index, int worker)
{
    (void)worker;
    mg_offset_cache *cache = context;
    slot *s = cache->missing[index];
    mg_thumbnail_level(&s->thumbnail, &cache->pattern);
    mg_dust_drop_shared(&s->specks, cache->sensor_dust, PATTERN_TILES);
    return 0;
}

/* Gives an overlay to each thread that so many jobs can keep busy. */
static void equip_threads(mg_offset_cache *cache, size_t jobs)
{
    while (cache->overlay_count < MG_MIN((int)jobs, mg_threads()))
        cache->overlays[cache->overlay_count++] =
            mg_ncc_fft_new(2 * cache->width, 2 * cache->height);
}

static void learn_sensor_dust(mg_offset_cache *cache)
{
    for (size_t n = 0; n < cache->missing_count; n++) {
        mg_dust own = cache->missing[n]->specks;
        for (size_t k = 0; k < n; k++)
            mg_dust_drop_shared(&own, &cache->missing[k]->specks, 1);
        cache->sensor_dust[n] = cache->missing[n]->specks;
        mg_dust_drop_shared(&cache->sensor_dust[n], &own, 1);
    }
}

static int learn_sensor(mg_offset_cache *cache)
{
    size_t tiles = (size_t)cache->pixels.stream->tile_count;
    cache->batch++;
    for (size_t n = 0; n < MG_MIN(tiles, PATTERN_TILES); n++)
        reserve(cache, (int)mg_spread(n, tiles));
    equip_threads(cache, cache->missing_count);
    if (mg_parallel("reading a sample of the tiles", cache->missing_count, cut_thumbnail, cache))
        return -1;
    mg_thumbnail thumbnails[PATTERN_TILES];
    int count = 0;
    for (size_t n = 0; n < cache->missing_count; n++)
        if (cache->missing[n]->thumbnail.values)
            thumbnails[count++] = cache->missing[n]->thumbnail;
    if (count >= LEAST_PATTERN_TILES)
        cache->pattern = mg_thumbnail_common(thumbnails, count);
    learn_sensor_dust(cache);
    return mg_parallel(NULL, cache->missing_count, clean_thumbnail, cache);
}

int mg_offset_cache_open(mg_offset_cache **cache, const mg_scan_pixels *pixels,
                         mg_survey_cue evidence)
{
    const mg_stream *stream = pixels->stream;
    mg_offset_cache *g = *cache = mg_alloc(1, sizeof *g);
    int width = (int)pixels->size.x, height = (int)pixels->size.y;
    g->pixels = *pixels;
    g->evidence = evidence;
    g->bin = mg_thumbnail_bin(width, height);
    g->width = width / g->bin;
    g->height = height / g->bin;
    g->slot_of = (slot **)mg_alloc((size_t)stream->tile_count, sizeof(slot *));
    g->overlays = mg_alloc(SLOTS, sizeof *g->overlays);
    return learn_sensor(g);
}

void mg_offset_cache_free(mg_offset_cache *cache)
{
    if (!cache)
        return;
    for (int n = 0; n < SLOTS; n++)
        mg_thumbnail_free(&cache->slots[n].thumbnail);
    for (int n = 0; n < cache->overlay_count; n++)
        mg_ncc_fft_free(&cache->overlays[n]);
    mg_thumbnail_free(&cache->pattern);
    mg_words_free(&cache->known);
    mg_arena_free(&cache->keys);
    free((void *)cache->slot_of);
    free(cache->overlays);
    free(cache->results);
    free(cache);
}

static mg_pair known_pair(const mg_offset_cache *cache, int number)
{
    return *(const mg_pair *)(const void *)cache->known.words[number].at;
}

static int sight_pair(void *context, size_t index, int worker)
{
    mg_offset_cache *cache = context;
    int number = cache->result_count + (int)index;
    mg_pair pair = known_pair(cache, number);
    const slot *a = cache->slot_of[pair.i], *b = cache->slot_of[pair.j];
    cache->results[number] =
        cache->evidence == MG_BY_DUST
            ? mg_dust_offset_peaks(&a->specks, &b->specks)
            : mg_find_offset_peaks(&cache->overlays[worker], &a->thumbnail, &b->thumbnail);
    return 0;
}

/* Measures the next batch of the pairs that have a number but no result. */
static int measure_batch(mg_offset_cache *cache)
{
    int count = MG_MIN(cache->known.count - cache->result_count, BATCH);
    cache->batch++;
    cache->missing_count = 0;
    for (int n = 0; n < count; n++) {
        mg_pair pair = known_pair(cache, cache->result_count + n);
        reserve(cache, pair.i);
        reserve(cache, pair.j);
    }
    equip_threads(cache, MG_MAX((size_t)count, cache->missing_count));
    if (mg_parallel(NULL, cache->missing_count, cut_thumbnail, cache) ||
        mg_parallel(NULL, cache->missing_count, clean_thumbnail, cache) ||
        mg_parallel(NULL, (size_t)count, sight_pair, cache))
        return -1;
    cache->result_count += count;
    return 0;
}

static int pair_number(mg_offset_cache *cache, mg_pair pair)
{
    mg_pair *key = mg_arena_alloc(&cache->keys, sizeof *key);
    *key = (mg_pair){MG_MIN(pair.i, pair.j), MG_MAX(pair.i, pair.j)};
    return mg_words_add(&cache->known, (mg_span){(const char *)key, sizeof *key});
}

int mg_offset_cache_measure(mg_offset_cache *cache, const mg_pair *pairs, size_t count,
                            mg_offset_peaks *results)
{
    int first = cache->result_count;
    for (size_t n = 0; n < count; n++)
        pair_number(cache, pairs[n]);
    size_t work = (size_t)(cache->known.count - first);
    cache->results = mg_resize(cache->results, (size_t)cache->known.count, sizeof *results);
    while (cache->result_count < cache->known.count) {
        mg_progress("surveying", (size_t)(cache->result_count - first), work);
        if (measure_batch(cache))
            return -1;
    }
    mg_progress("surveying", work, work);
    for (size_t n = 0; results && n < count; n++) {
        results[n] = cache->results[pair_number(cache, pairs[n])];
        for (int k = 0; pairs[n].i > pairs[n].j && k < results[n].count; k++)
            results[n].items[k].offset = mg_scale(results[n].items[k].offset, -1);
    }
    return 0;
}
