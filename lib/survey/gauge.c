#include "survey/gauge.h"

#include <stdlib.h>

#include "base/parallel.h"
#include "base/words.h"
#include "survey/dust.h"

enum {
    SLOTS = 160,       /* sketches kept, of at most 400 KB each */
    BATCH = SLOTS / 2, /* pairs whose sketches surely fit */
    /* Tiles from which the sensor's pattern is learnt. Fewer than the least agree by chance. */
    PATTERN_TILES = 12,
    LEAST_PATTERN_TILES = 5,
};

typedef struct {
    mg_sketch sketch;
    mg_dust specks;
    int tile;
    size_t used; /* the last batch that needed it, from 1 */
} slot;

struct mg_gauge {
    mg_scan_pixels pixels;
    int width, height, bin; /* of the largest sketch */
    mg_evidence evidence;
    /* What is on the sensor: its pattern, or the specks of a few tiles that others share. */
    mg_sketch pattern;
    mg_dust sensor_dust[PATTERN_TILES];
    slot slots[SLOTS];
    slot **slot_of; /* by tile; NULL if it has none */
    mg_overlay *overlays;
    int overlay_count;
    /* Pairs with i < j, numbered as first asked for, and their results. */
    mg_words known;
    mg_arena keys;
    mg_sightings *results;
    int result_count;
    /* The batch in hand. */
    size_t batch;
    slot *missing[SLOTS];
    size_t missing_count;
};

size_t mg_spread(size_t n, size_t count)
{
    /* Strides of the golden section leave the most even gaps; a coprime one visits every item. */
    for (size_t stride = (size_t)(0.618 * (double)count) + 1;; stride++) {
        size_t divisor = stride;
        for (size_t rest = count; rest;) {
            size_t next = divisor % rest;
            divisor = rest;
            rest = next;
        }
        if (divisor == 1)
            return (count / 2 + n * stride) % count;
    }
}

int mg_scan_pixels_read(const mg_scan_pixels *pixels, int tile, mg_image *image)
{
    int flags = pixels->channel.sample < 0 ? MG_READ_GREY : 0;
    if (mg_tile_read(pixels->stream, tile, pixels->channel.number, flags, image) == 0)
        return 0;
    *image = (mg_image){0};
    return pixels->skip_unreadable ? 0 : -1;
}

/* Gives the tile the slot that has gone unused longest, unless it has one. */
static void reserve(mg_gauge *gauge, int tile)
{
    if (!gauge->slot_of[tile]) {
        slot *oldest = gauge->slots;
        for (slot *s = gauge->slots; s < gauge->slots + SLOTS; s++)
            if (s->used < oldest->used)
                oldest = s;
        if (oldest->used)
            gauge->slot_of[oldest->tile] = NULL;
        mg_sketch_free(&oldest->sketch);
        oldest->tile = tile;
        gauge->slot_of[tile] = gauge->missing[gauge->missing_count++] = oldest;
    }
    gauge->slot_of[tile]->used = gauge->batch;
}

static int cut_sketch(void *context, size_t index, int worker)
{
    mg_gauge *gauge = context;
    slot *s = gauge->missing[index];
    mg_image image;
    if (mg_scan_pixels_read(&gauge->pixels, s->tile, &image))
        return -1;
    mg_box whole = {0, 0, image.width, image.height};
    s->sketch = mg_sketch_cut(&image, gauge->pixels.channel.sample, whole, gauge->bin);
    mg_image_free(&image);
    if (gauge->evidence == MG_BY_DUST) {
        s->specks = mg_dust_find(&gauge->overlays[worker], &s->sketch);
        mg_sketch_free(&s->sketch);
    }
    return 0;
}

static int clean_sketch(void *context, size_t index, int worker)
{
    (void)worker;
    mg_gauge *gauge = context;
    slot *s = gauge->missing[index];
    mg_sketch_level(&s->sketch, &gauge->pattern);
    mg_dust_drop_shared(&s->specks, gauge->sensor_dust, PATTERN_TILES);
    return 0;
}

/* Gives an overlay to each thread that so many jobs can keep busy. */
static void equip_threads(mg_gauge *gauge, size_t jobs)
{
    while (gauge->overlay_count < MG_MIN((int)jobs, mg_threads()))
        gauge->overlays[gauge->overlay_count++] =
            mg_overlay_new(2 * gauge->width, 2 * gauge->height);
}

static void learn_sensor_dust(mg_gauge *gauge)
{
    for (size_t n = 0; n < gauge->missing_count; n++) {
        mg_dust own = gauge->missing[n]->specks;
        for (size_t k = 0; k < n; k++)
            mg_dust_drop_shared(&own, &gauge->missing[k]->specks, 1);
        gauge->sensor_dust[n] = gauge->missing[n]->specks;
        mg_dust_drop_shared(&gauge->sensor_dust[n], &own, 1);
    }
}

static int learn_sensor(mg_gauge *gauge)
{
    size_t tiles = (size_t)gauge->pixels.stream->tile_count;
    gauge->batch++;
    for (size_t n = 0; n < MG_MIN(tiles, PATTERN_TILES); n++)
        reserve(gauge, (int)mg_spread(n, tiles));
    equip_threads(gauge, gauge->missing_count);
    if (mg_parallel("reading a sample of the tiles", gauge->missing_count, cut_sketch, gauge))
        return -1;
    mg_sketch sketches[PATTERN_TILES];
    int count = 0;
    for (size_t n = 0; n < gauge->missing_count; n++)
        if (gauge->missing[n]->sketch.values)
            sketches[count++] = gauge->missing[n]->sketch;
    if (count >= LEAST_PATTERN_TILES)
        gauge->pattern = mg_sketch_common(sketches, count);
    learn_sensor_dust(gauge);
    return mg_parallel(NULL, gauge->missing_count, clean_sketch, gauge);
}

int mg_gauge_open(mg_gauge **gauge, const mg_scan_pixels *pixels, mg_evidence evidence)
{
    const mg_stream *stream = pixels->stream;
    mg_gauge *g = *gauge = mg_alloc(1, sizeof *g);
    int width = (int)pixels->size.x, height = (int)pixels->size.y;
    g->pixels = *pixels;
    g->evidence = evidence;
    g->bin = mg_sketch_bin(width, height);
    g->width = width / g->bin;
    g->height = height / g->bin;
    g->slot_of = (slot **)mg_alloc((size_t)stream->tile_count, sizeof(slot *));
    g->overlays = mg_alloc(SLOTS, sizeof *g->overlays);
    return learn_sensor(g);
}

void mg_gauge_free(mg_gauge *gauge)
{
    if (!gauge)
        return;
    for (int n = 0; n < SLOTS; n++)
        mg_sketch_free(&gauge->slots[n].sketch);
    for (int n = 0; n < gauge->overlay_count; n++)
        mg_overlay_free(&gauge->overlays[n]);
    mg_sketch_free(&gauge->pattern);
    mg_words_free(&gauge->known);
    mg_arena_free(&gauge->keys);
    free((void *)gauge->slot_of);
    free(gauge->overlays);
    free(gauge->results);
    free(gauge);
}

static mg_pair known_pair(const mg_gauge *gauge, int number)
{
    return *(const mg_pair *)(const void *)gauge->known.words[number].at;
}

static int sight_pair(void *context, size_t index, int worker)
{
    mg_gauge *gauge = context;
    int number = gauge->result_count + (int)index;
    mg_pair pair = known_pair(gauge, number);
    const slot *a = gauge->slot_of[pair.i], *b = gauge->slot_of[pair.j];
    gauge->results[number] = gauge->evidence == MG_BY_DUST
                                 ? mg_dust_sight(&a->specks, &b->specks)
                                 : mg_sight(&gauge->overlays[worker], &a->sketch, &b->sketch);
    return 0;
}

/* Measures the next batch of the pairs that have a number but no result. */
static int measure_batch(mg_gauge *gauge)
{
    int count = MG_MIN(gauge->known.count - gauge->result_count, BATCH);
    gauge->batch++;
    gauge->missing_count = 0;
    for (int n = 0; n < count; n++) {
        mg_pair pair = known_pair(gauge, gauge->result_count + n);
        reserve(gauge, pair.i);
        reserve(gauge, pair.j);
    }
    equip_threads(gauge, MG_MAX((size_t)count, gauge->missing_count));
    if (mg_parallel(NULL, gauge->missing_count, cut_sketch, gauge) ||
        mg_parallel(NULL, gauge->missing_count, clean_sketch, gauge) ||
        mg_parallel(NULL, (size_t)count, sight_pair, gauge))
        return -1;
    gauge->result_count += count;
    return 0;
}

static int pair_number(mg_gauge *gauge, mg_pair pair)
{
    mg_pair *key = mg_arena_alloc(&gauge->keys, sizeof *key);
    *key = (mg_pair){MG_MIN(pair.i, pair.j), MG_MAX(pair.i, pair.j)};
    return mg_words_add(&gauge->known, (mg_span){(const char *)key, sizeof *key});
}

int mg_gauge_measure(mg_gauge *gauge, const mg_pair *pairs, size_t count, mg_sightings *results)
{
    int first = gauge->result_count;
    for (size_t n = 0; n < count; n++)
        pair_number(gauge, pairs[n]);
    size_t work = (size_t)(gauge->known.count - first);
    gauge->results = mg_resize(gauge->results, (size_t)gauge->known.count, sizeof *results);
    while (gauge->result_count < gauge->known.count) {
        mg_progress("surveying", (size_t)(gauge->result_count - first), work);
        if (measure_batch(gauge))
            return -1;
    }
    mg_progress("surveying", work, work);
    for (size_t n = 0; results && n < count; n++) {
        results[n] = gauge->results[pair_number(gauge, pairs[n])];
        for (int k = 0; pairs[n].i > pairs[n].j && k < results[n].count; k++)
            results[n].items[k].offset = mg_scale(results[n].items[k].offset, -1);
    }
    return 0;
}
