#include "render/pass.h"

#include <stdlib.h>

#include "base/parallel.h"
#include "flatfield/exposure.h"
#include "render/resample.h"
#include "render/sheet.h"

enum {
    /* A stripe at least this many tiles wide decodes one tile in eight twice, or fewer. */
    STRIPE_TILES = 8,
    /* Decoded tiles take half of the 1 GiB that a run may, unless that is under six tiles. */
    CACHE_BYTES = 512 << 20,
    CACHE_TILES = 6,
};
/* Tiles in memory for each tile's width of a stripe: two rows that overlap by a fifth. */
#define TILES_HELD (2 / 0.8)

struct mg_pass {
    mg_sheet sheet;
    const mg_canvas *canvas; /* the sheet's */
    const mg_layer *layer;
    const mg_walk *walk;
    /* Block n draws the placements from lists[starts[n]] to before lists[starts[n + 1]]. A place in
     * `lists` is also the number of that use in the cache. */
    size_t *starts;
    int *lists;
    int *placement_of; /* by tile */
    mg_cache *cache;
    mg_blender *blenders; /* one for each worker */
};

/* The width in the picture, and the bytes, of the largest tile. */
static void measure_tiles(const mg_canvas *canvas, double *width, double *bytes)
{
    size_t depth = 1;
    for (int n = 0; n < canvas->layer_count; n++)
        depth = MG_MAX(depth, mg_depth_size(canvas->layers[n].kind.depth));
    *width = *bytes = 1;
    for (int n = 0; n < canvas->placement_count; n++) {
        const mg_placement *p = &canvas->placements[n];
        size_t pixel = (size_t)canvas->layers[0].kind.samples *
                       (p->step > 1 || canvas->volume ? sizeof(float) : depth);
        *width = MG_MAX(*width, mg_rect_width(p->box));
        *bytes = MG_MAX(*bytes, (double)pixel * p->width * p->height);
    }
}

static double cache_budget(double tile_bytes)
{
    return MG_MAX(CACHE_BYTES, CACHE_TILES * tile_bytes);
}

static int stripe_of(const mg_canvas *canvas, int side)
{
    double width, bytes;
    measure_tiles(canvas, &width, &bytes);
    /* A stripe also holds the tiles that reach over its borders. */
    double affordable = (cache_budget(bytes) / bytes / TILES_HELD - 1) * width;
    /* The tile's box has a fringe, which must not double the stripe. */
    double wanted = STRIPE_TILES * (width - 1);
    int stripe = 1;
    while ((double)stripe * side < wanted && 2.0 * stripe * side <= affordable)
        stripe *= 2;
    return stripe;
}

mg_tiling mg_tiling_of(const mg_canvas *canvas, int level, int side)
{
    int width = ((canvas->width - 1) >> level) + 1, height = ((canvas->height - 1) >> level) + 1;
    return (mg_tiling){width, height, side, (width - 1) / side + 1, (height - 1) / side + 1};
}

mg_rect mg_block_area(mg_tiling t, mg_cell block)
{
    return mg_rect_meet(mg_rect_at(block.column * t.side, block.row * t.side, t.side, t.side),
                        mg_rect_at(0, 0, t.width, t.height));
}

mg_walk mg_walk_plan(const mg_canvas *canvas, mg_tiling t)
{
    mg_walk walk = {t, stripe_of(canvas, t.side),
                    .blocks = mg_alloc(mg_block_count(t), sizeof(mg_cell))};
    for (int first = 0; first < t.columns; first += walk.stripe)
        for (int row = 0; row < t.rows; row++)
            for (int column = first; column < MG_MIN(first + walk.stripe, t.columns); column++)
                walk.blocks[walk.count++] = (mg_cell){column, row};
    return walk;
}

/* The two halves of a counting sort of the placements, by the blocks of the walk that they touch.
 * Without `lists`, it adds to each block's count. With them, `counts` must hold where each block's
 * list ends; it fills the lists backwards, and so leaves where each starts. */
static void sort_into_blocks(const mg_canvas *canvas, const mg_walk *walk, size_t *counts,
                             int *lists)
{
    mg_tiling t = walk->tiling;
    size_t *places = mg_alloc(mg_block_count(t), sizeof *places); /* in the walk, from 1 */
    for (size_t n = 0; n < walk->count; n++)
        places[mg_block_index(t, walk->blocks[n])] = n + 1;
    for (int n = canvas->placement_count - 1; n >= 0; n--) {
        mg_rect box = canvas->placements[n].box;
        for (int row = box.y0 / t.side; row * t.side < box.y1; row++)
            for (int column = box.x0 / t.side; column * t.side < box.x1; column++) {
                size_t place = places[mg_block_index(t, (mg_cell){column, row})];
                if (place && lists)
                    lists[--counts[place - 1]] = n;
                else if (place)
                    counts[place - 1]++;
            }
    }
    free(places);
}

size_t *mg_walk_count_tiles(const mg_canvas *canvas, const mg_walk *walk)
{
    size_t *counts = mg_alloc(walk->count + 1, sizeof *counts);
    sort_into_blocks(canvas, walk, counts, NULL);
    return counts;
}

static void list_placements(mg_pass *pass)
{
    pass->starts = mg_walk_count_tiles(pass->canvas, pass->walk);
    for (size_t n = 1; n <= pass->walk->count; n++)
        pass->starts[n] += pass->starts[n - 1];
    pass->lists = mg_alloc(pass->starts[pass->walk->count], sizeof *pass->lists);
    sort_into_blocks(pass->canvas, pass->walk, pass->starts, pass->lists);
}

/* A tile that is in two stripes is not kept from one to the next. */
static void plan_uses(mg_pass *pass)
{
    const mg_walk *r = pass->walk;
    pass->placement_of =
        mg_alloc((size_t)pass->canvas->stream->tile_count, sizeof *pass->placement_of);
    for (size_t n = 0; n < r->count; n++) {
        if (n && r->blocks[n].column / r->stripe != r->blocks[n - 1].column / r->stripe)
            mg_cache_plan_gap(pass->cache);
        for (size_t use = pass->starts[n]; use < pass->starts[n + 1]; use++) {
            int tile = pass->canvas->placements[pass->lists[use]].tile;
            pass->placement_of[tile] = pass->lists[use];
            mg_cache_plan(pass->cache,
                          (mg_plane_address){tile, .channel = pass->layer->kind.channel});
        }
    }
}

static int load_source(void *context, mg_plane_address address, int worker, void *value,
                       size_t *bytes)
{
    const mg_pass *pass = context;
    const mg_layer *layer = pass->layer;
    const mg_placement *placement = &pass->canvas->placements[pass->placement_of[address.tile]];
    mg_source_image *source = value;
    (void)worker;
    const struct mg_corrections *by = pass->canvas->corrections;
    float gain = layer->gain * (by->exposures ? by->exposures[placement->tile] : 1);
    *source = (mg_source_image){.shading = by->shading.gain.pixels ? &by->shading : NULL,
                                .gain = gain,
                                .offset = layer->offset + gain * by->shading.pedestal};
    if (mg_sheet_read(&pass->sheet, layer, pass->placement_of[address.tile], &source->image) != 0)
        return -1;
    if (placement->step > 1)
        mg_source_reduce(source, placement);
    *bytes = source->image.stride * (size_t)source->image.height;
    return 0;
}

static void free_source(void *source)
{
    mg_image_free(&((mg_source_image *)source)->image);
}

static int load_corrections(const mg_canvas *canvas, const mg_layer *layer)
{
    const mg_render_options *o = &canvas->options;
    struct mg_corrections *c = canvas->corrections;
    if (c->layer == layer)
        return 0;
    mg_shading_free(&c->shading);
    free(c->exposures);
    *c = (struct mg_corrections){0};
    if (mg_shading_load(&c->shading, &layer->kind, o->flat, o->dark) != 0 ||
        (o->even_exposure && !(c->exposures = mg_exposures(&layer->kind, &c->shading))))
        return -1;
    c->layer = layer;
    return 0;
}

mg_pass *mg_pass_open(const mg_canvas *canvas, int plane, const mg_walk *walk)
{
    double width, bytes;
    mg_memory_reuse(MG_HUGE_PAGE);
    measure_tiles(canvas, &width, &bytes);
    mg_pass *pass = mg_alloc(1, sizeof *pass);
    *pass = (mg_pass){
        .canvas = &pass->sheet.canvas,
        .layer = mg_layer_of(canvas, plane),
        .walk = walk,
        .cache = mg_cache_new((mg_cache_setup){sizeof(mg_source_image), load_source, free_source,
                                               pass, .budget = (size_t)cache_budget(bytes)}),
        .blenders = mg_alloc((size_t)mg_threads(), sizeof *pass->blenders)};
    if (mg_sheet_open(&pass->sheet, canvas, plane) != 0 ||
        load_corrections(canvas, pass->layer) != 0) {
        mg_pass_close(pass);
        return NULL;
    }
    list_placements(pass);
    plan_uses(pass);
    return pass;
}

void mg_pass_close(mg_pass *pass)
{
    for (int n = 0; n < mg_threads(); n++)
        mg_blender_free(&pass->blenders[n]);
    mg_cache_free(pass->cache);
    mg_sheet_close(&pass->sheet);
    free(pass->blenders);
    free(pass->placement_of);
    free(pass->starts);
    free(pass->lists);
    free(pass);
}

int mg_pass_draw(mg_pass *pass, size_t index, int worker, mg_image **image)
{
    const mg_canvas *canvas = pass->canvas;
    size_t first = pass->starts[index], end = pass->starts[index + 1];
    mg_blender *blender = &pass->blenders[worker];
    *image = NULL;
    if (first == end)
        return 0;
    if (!blender->values)
        mg_blender_init(blender, canvas, pass->layer, pass->walk->tiling.side);
    mg_blender_start(blender, mg_block_area(pass->walk->tiling, pass->walk->blocks[index]));
    for (size_t use = first; use < end; use++) {
        const mg_placement *placement = &canvas->placements[pass->lists[use]];
        const mg_source_image *source = mg_cache_hold(pass->cache, use, worker);
        if (!source)
            return -1;
        (placement->shifted ? mg_resample_shifted : mg_resample_warped)(blender, placement, source);
        mg_cache_release(pass->cache, use);
    }
    for (size_t use = first; canvas->options.outlines && use < end; use++)
        mg_blender_outline(blender, canvas->placements[pass->lists[use]].tile);
    *image = mg_blender_finish(blender);
    return 0;
}

typedef struct {
    mg_pass *pass;
    mg_block_taker *take;
    void *context;
} drawing;

static int draw_block(void *context, size_t index, int worker)
{
    const drawing *d = context;
    mg_image *image;
    int status = mg_pass_draw(d->pass, index, worker, &image);
    return image ? d->take(d->context, d->pass->blenders[worker].area, image) : status;
}

int mg_draw_blocks(const mg_canvas *canvas, int plane, int side, const char *task,
                   mg_block_taker *take, void *context)
{
    mg_walk walk = mg_walk_plan(canvas, mg_tiling_of(canvas, 0, side));
    drawing d = {mg_pass_open(canvas, plane, &walk), take, context};
    int status = d.pass ? mg_parallel(task, walk.count, draw_block, &d) : -1;
    if (d.pass)
        mg_pass_close(d.pass);
    free(walk.blocks);
    return status;
}
